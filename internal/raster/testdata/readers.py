"""Checks with other people's readers that each FILE.out.EXT in a folder lies where FILE does.

Each holds the numbers from 0 in turn, modulo 251, in one channel or, as floats, in two.
"""
import subprocess
import sys
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import tifffile
from osgeo import gdal


def through_itk(path: Path) -> Any:
    copy = path.parent / f"{path.name.replace('.', '_')}_itk.nii"
    subprocess.run(["plastimatch", "convert", "--input", path, "--output-img", copy], check=True, capture_output=True)
    return nibabel.load(copy)


def voxel_size(path: Path) -> list[float]:
    """Returns an ImageJ stack's voxel in micrometres."""
    with tifffile.TiffFile(path) as file:
        said, tags = file.imagej_metadata, file.pages[0].tags
        unit = {"nm": 1e-3, "mm": 1e3}
        across = [tags[name].value[1] / tags[name].value[0] for name in ["XResolution", "YResolution"]]
        along = said["spacing"] * unit.get(said.get("zunit", said["unit"]), 1)
        return [size * unit.get(said["unit"], 1) for size in across] + [along]


def check(written: Path) -> None:
    source = written.with_name(written.name.split(".out.")[0])
    if written.suffix != ".tif":
        image = nibabel.load(written) if written.suffix == ".gz" else through_itk(written)
        assert np.allclose(image.affine, nibabel.load(source.with_name("scan.nii")).affine, atol=1e-5)
        values = np.asarray(image.dataobj).T
    elif gdal.Open(str(source)).GetProjection():
        ours, theirs = gdal.Open(str(written)), gdal.Open(str(source))
        assert (ours.GetGeoTransform(), ours.GetProjection()) == (theirs.GetGeoTransform(), theirs.GetProjection())
        values = ours.ReadAsArray()
    else:
        assert np.allclose(voxel_size(written), [0.5, 0.25, 2])
        values = tifffile.imread(written)
        values = values.swapaxes(0, 1) if values.ndim == 4 else values
    assert values.size % (21 * 35) == 0 and (values.ravel() == np.arange(values.size) % 251).all()


for name in Path(sys.argv[1]).glob("*.out.*"):
    print(name.name, flush=True)
    check(name)
