"""Writes NIfTI data sets, and checks predicted masks, with nibabel.

    volumes.py write OUT
    volumes.py check IMAGES PREDICTIONS
"""
import sys
from pathlib import Path
from typing import Any, Callable

import nibabel
import numpy as np
from nibabel.orientations import axcodes2ornt

SHAPE = (14, 17, 12)
TILT = np.array([[0.96, -0.28, 0], [0.28, 0.96, 0], [0, 0, 1]])
AFFINE = nibabel.affines.from_matvec(TILT @ np.diag([0.8, 0.8, 2.5]), [-31.7, 12.25, 90.1])
Change = Callable[[Any], Any]


def scan(seed: int) -> tuple[Any, Any]:
    """Returns a noisy, brighter ball off the centre, and its mask."""
    rng = np.random.default_rng(seed)
    offsets = np.indices(SHAPE).T - (np.array([6, 9, 6]) + rng.uniform(-1, 1, 3))
    ball = (np.linalg.norm(offsets, axis=-1) < 4).T
    values = (300 + 200 * ball + rng.normal(0, 60, SHAPE)).astype("i2")
    return nibabel.Nifti1Image(values, AFFINE), nibabel.Nifti1Image(ball.astype("u1"), AFFINE)


def same(image: Any) -> Any:
    return image


def values_of(image: Any) -> Any:
    return np.asanyarray(image.dataobj)


def stored(kind: Any = nibabel.Nifti1Image, dtype: str = "i2", order: str = "<", axes: int = 3) -> Change:
    def change(image: Any) -> Any:
        values = values_of(image).astype(dtype).reshape(SHAPE + (1,) * (axes - 3))
        header = kind.header_class(endianness=order)
        header.set_data_dtype(dtype)
        return kind(values, image.affine, header)
    return change


def reoriented(codes: str) -> Change:
    turn = nibabel.orientations.ornt_transform(axcodes2ornt("RAS"), axcodes2ornt(codes))
    return lambda image: image.as_reoriented(turn)


def qform_only(image: Any) -> Any:
    image = nibabel.Nifti1Image(values_of(image), None)
    image.header.set_qform(AFFINE, 1)
    return image


def scaled(slope: float, factor: int) -> Change:
    def change(image: Any) -> Any:
        image = nibabel.Nifti1Image(values_of(image).astype("i2") * np.int16(factor), image.affine)
        image.header.set_slope_inter(slope, 0)
        return image
    return change


def moved(matrix: Any = np.eye(3), voxels: float = 0) -> Change:
    step = nibabel.affines.from_matvec(matrix, [voxels, 0, 0])
    return lambda image: nibabel.Nifti1Image(values_of(image), AFFINE @ step)


# The extension, and what is done to the image and to its mask.
FORMS: dict[str, tuple[str, Change, Change]] = {
    "clean": (".nii.gz", same, same),
    "same-plain": (".nii", same, same),
    "same-big-endian": (".nii.gz", stored(order=">"), stored(order=">")),
    "same-floats": (".nii.gz", stored(dtype="f4"), stored(dtype="f8")),
    "same-version-2": (".nii.gz", stored(nibabel.Nifti2Image), stored(nibabel.Nifti2Image)),
    "same-pair": (".hdr", stored(nibabel.Nifti1Pair), stored(nibabel.Nifti1Pair)),
    "same-fourth-axis": (".nii.gz", stored(axes=4), stored(axes=4)),
    "same-qform": (".nii.gz", qform_only, same),
    "same-lps": (".nii.gz", reoriented("LPS"), reoriented("LPS")),
    "same-pil": (".nii.gz", reoriented("PIL"), reoriented("PIL")),
    "same-slope": (".nii.gz", scaled(0.25, 4), scaled(0.988 / 255, 255)),
    "same-near-origin": (".nii.gz", same, moved(voxels=1e-5)),
    "flipped": (".nii.gz", same, moved(np.diag([-1, 1, 1]), SHAPE[0] - 1)),
    "shifted": (".nii.gz", same, moved(voxels=1)),
    "brighter": (".nii.gz", scaled(1000, 1), same),
}


def write(out: str) -> None:
    for name, (extension, *changes) in FORMS.items():
        for seed in range(3):
            for folder, change, image in zip(["imagesTr", "labelsTr"], changes, scan(seed)):
                (Path(out) / name / folder).mkdir(parents=True, exist_ok=True)
                nibabel.save(change(image), Path(out) / name / folder / f"scan{seed}{extension}")


def check(images: str, predictions: str) -> None:
    paths = sorted(Path(predictions).glob("*.nii.gz"))
    assert paths, "there are no predictions"
    for path in paths:
        mask = nibabel.load(path)
        image = nibabel.load(min(Path(images).glob(path.name.removesuffix(".nii.gz") + ".*")))
        assert mask.shape == image.shape[:3], (path, mask.shape)
        assert np.array_equal(mask.affine, image.affine), (path, mask.affine)
        assert mask.header.get_zooms() == image.header.get_zooms()[:3], path
        assert mask.header.get_xyzt_units()[0] == image.header.get_xyzt_units()[0], path
        for form in ["qform", "sform"]:
            assert mask.header[f"{form}_code"] == image.header[f"{form}_code"], (path, form)
            assert np.array_equal(getattr(mask, f"get_{form}")(), getattr(image, f"get_{form}")()), (path, form)
        values = values_of(mask)
        assert values.dtype == np.uint8 and set(np.unique(values)) == {0, 1}, (path, values.dtype, np.unique(values))


COMMANDS: dict[str, Callable[..., None]] = {"write": write, "check": check}
COMMANDS[sys.argv[1]](*sys.argv[2:])
