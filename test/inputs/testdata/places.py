"""Writes one small set of scans in several formats, and checks the masks that are predicted.

    places.py write DIR         makes a data set in each folder of DIR
    places.py check DIR MASKS   compares the masks of DIR's sets "map" and "flat" with their images
"""
import gzip
import sys
import zlib
from pathlib import Path
from typing import Any, Callable

import nibabel
import numpy as np
import tifffile
from PIL import Image

ROOT = Path(sys.argv[2])
RNG = np.random.default_rng(3)
AFFINE = nibabel.affines.from_matvec(np.array([[-0.8, 0.6, 0], [-0.6, -0.8, 0], [0, 0, 1]]) * [1, 1, 2], [7, -9, 30])
TO_LPS = np.diag([-1, -1, 1, 1])
GEO = [(33550, "d", 3, (0.5, 0.5, 0)), (33922, "d", 6, (0, 0, 0, 4e5, 5e6, 0)),
       (34735, "H", 8, (1, 1, 0, 1, 3072, 0, 1, 32633))]
# Takes a name without an extension, an array of x, y and z, and its place in RAS.
Writer = Callable[[Path, Any, Any], None]


def nifti(unit: str = "mm", scale: float = 1) -> Writer:
    def write(stem: Path, xyz: Any, affine: Any) -> None:
        image = nibabel.Nifti1Image(xyz, np.diag([scale, scale, scale, 1]) @ affine)
        image.header.set_xyzt_units(unit)
        nibabel.save(image, stem.with_suffix(".nii.gz"))
    return write


def nrrd(stem: Path, array: Any, affine: Any, keys: str = "") -> None:
    *steps, origin = ["(" + ",".join(map(str, column)) + ")" for column in (TO_LPS @ affine)[:3].T]
    header = (f"NRRD0004\ntype: uchar\ndimension: {array.ndim}\nsizes: {' '.join(map(str, array.shape))}\n"
              f"space: left-posterior-superior\nspace directions: {'none ' * (array.ndim - 3)}{' '.join(steps)}\n"
              f"space origin: {origin}\nencoding: gzip\n{keys}\n")
    stem.with_suffix(".seg.nrrd" if keys else ".nrrd").write_bytes(header.encode() + gzip.compress(array.T.tobytes()))


def metaimage(stem: Path, xyz: Any, affine: Any) -> None:
    lps = (TO_LPS @ affine)[:3]
    spacing = np.linalg.norm(lps[:, :3], axis=0)
    fields = {"DimSize": xyz.shape, "ElementSpacing": spacing, "Offset": lps[:, 3],
              "TransformMatrix": (lps[:, :3] / spacing).T.ravel()}
    lines = "".join(f"{name} = {' '.join(map(str, values))}\n" for name, values in fields.items())
    stem.with_suffix(".mhd").write_text(
        f"NDims = 3\n{lines}CompressedData = True\nElementType = MET_UCHAR\nElementDataFile = {stem.name}.zraw\n")
    stem.with_suffix(".zraw").write_bytes(zlib.compress(xyz.T.tobytes()))


def turned(write: Writer) -> Writer:
    def turn(stem: Path, xyz: Any, affine: Any) -> None:
        image = nibabel.Nifti1Image(xyz, affine).as_reoriented([[1, -1], [2, 1], [0, -1]])
        write(stem, np.asarray(image.dataobj), image.affine)
    return turn


def moved(voxels: list[float]) -> Any:
    return nibabel.affines.from_matvec(np.eye(3), voxels)


def slicer(stem: Path, xyz: Any, affine: Any) -> None:
    """Crops the labels, and lays a second segment of the same value over half of them."""
    box = tuple(slice(indices.min(), indices.max() + 1) for indices in xyz.nonzero())
    layers = np.stack([xyz[box], np.zeros_like(xyz[box])])
    layers[1, :3] = 1
    keys = "".join(f"Segment{k}_Name:={name}\nSegment{k}_Layer:={k}\nSegment{k}_LabelValue:=1\n"
                   for k, name in enumerate(["organ", "other"]))
    nrrd(stem, layers, affine @ moved([part.start for part in box]), keys)


def tiff(**options: Any) -> Writer:
    return lambda stem, xyz, _: tifffile.imwrite(stem.with_suffix(".tif"), xyz[..., 4].T, **options)


def stack(unit: str, scale: float) -> Writer:
    return lambda stem, xyz, _: tifffile.imwrite(stem.with_suffix(".tif"), xyz.T, imagej=True,
                                                 resolution=(2 / scale, 2 / scale),
                                                 metadata={"axes": "ZYX", "unit": unit, "spacing": 2 * scale})


def gif(stem: Path, xyz: Any, _: Any) -> None:
    picture = Image.fromarray(1 - xyz[..., 4].T, "P")
    picture.putpalette([255, 255, 255, 0, 0, 0])
    picture.save(stem.with_suffix(".gif"))


SETS: dict[str, tuple[Writer, Writer]] = {
    "clean": (nifti(), nifti()), "same-nrrd": (nrrd, nifti()), "same-metaimage": (metaimage, nrrd),
    "same-turned-image": (turned(nrrd), nifti()), "same-turned-mask": (nifti(), turned(metaimage)),
    "same-slicer": (nifti(), slicer), "same-microns": (nifti("micron", 1000), nifti()),
    "shifted": (nrrd, lambda stem, xyz, affine: nrrd(stem, xyz, affine @ moved([2, 0, 0]))),
    "between": (nrrd, lambda stem, xyz, affine: slicer(stem, xyz, affine @ moved([0.5, 0, 0]))),
    "mirrored": (nifti(), lambda stem, xyz, affine: nrrd(stem, xyz, TO_LPS @ affine)),
    "map": (tiff(extratags=GEO), gif), "flat": (tiff(imagej=True, resolution=(4, 4), metadata={"unit": "um"}), gif),
    "stack-um": (stack("um", 1), stack("um", 1)), "stack-nm": (stack("nm", 1000), stack("nm", 1000)),
    "pages": (lambda stem, xyz, _: tifffile.imwrite(stem.with_suffix(".tif"), xyz[..., 2:7].T), gif),
}


def write_sets() -> None:
    for number in range(3):
        labels = np.zeros((16, 14, 9), "u1")
        labels[2 + number:9 + number, 3:9 + number, 2:7] = 1
        labels[2 + number, 3] = 0
        scan = (60 + 90 * labels + RNG.integers(60, size=labels.shape)).astype("u1")
        for name, writers in SETS.items():
            for folder, write, xyz in zip(["images", "masks"], writers, [scan, labels]):
                (ROOT / name / folder).mkdir(parents=True, exist_ok=True)
                write(ROOT / name / folder / f"scan{number}", xyz, AFFINE)


def check(masks: Path) -> None:
    with tifffile.TiffFile(masks / "map/scan0.tif") as file:
        assert all(file.pages[0].tags[tag].value == value for tag, _, _, value in GEO)
    assert np.allclose(Image.open(masks / "flat/scan0.png").info["dpi"], 4 * 25400)


if sys.argv[1] == "write":
    write_sets()
else:
    check(Path(sys.argv[3]))
