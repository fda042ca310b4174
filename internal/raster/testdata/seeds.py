"""Writes the small files in seeds/ that fuzzing starts from."""
import struct
from pathlib import Path

import nibabel
import numpy as np
import tifffile
from PIL import Image

OUT = Path(__file__).parent / "seeds"
OUT.mkdir(exist_ok=True)
VALUES = np.random.default_rng(1).integers(256, size=(2, 4, 5, 3)).astype("u1")
RGB = Image.fromarray(VALUES[0])
EXIF = Image.Exif()
EXIF[274] = 6

RGB.convert("LA").save(OUT / "turned.png", exif=EXIF)
RGB.save(OUT / "turned.jpg", exif=EXIF, optimize=True)
RGB.save(OUT / "turned.webp", exif=EXIF, lossless=True)
RGB.convert("RGBA").save(OUT / "lossy.webp")

RGB.save(OUT / "rgb.bmp")
RGB.convert("1").save(OUT / "bits.bmp")
for name, bits, compression, table, pixels in [
    ("runs.bmp", 8, 1, bytes(range(12)), bytes([2, 1, 0, 0, 0, 3, 0, 1, 2, 0, 0, 1])),
    ("masks.bmp", 16, 3, struct.pack("<3I", 0xF800, 0x7E0, 0x1F), bytes(range(16))),
]:
    header = struct.pack("<2sIIIIiiHHI20x", b"BM", 0, 0, 54 + len(table), 40, 3, 2, 1, bits, compression)
    (OUT / name).write_bytes(header + table + pixels)

RGB.save(OUT / "lzw.tif", compression="tiff_lzw", tiffinfo={317: 2})
RGB.convert("CMYK").save(OUT / "cmyk.tif", compression="packbits")
RGB.convert("1").save(OUT / "fax.tif", compression="group4")
RGB.convert("L").save(OUT / "jpeg.tif", compression="jpeg")
RGB.convert("F").save(OUT / "floats.tif", compression="tiff_adobe_deflate", tiffinfo={317: 3})
RGB.quantize(3).save(OUT / "palette.tif")
tifffile.imwrite(OUT / "tiles.tif", VALUES, photometric="rgb", tile=(16, 16), compression="zlib", bigtiff=True)
tifffile.imwrite(OUT / "imagej.tif", VALUES[..., 0], imagej=True, truncate=True, metadata={"axes": "ZYX"})
tifffile.imwrite(OUT / "stack.ome.tif", VALUES[..., 0].astype(">i2"), metadata={"axes": "ZYX"})

np.save(OUT / "floats.npy", VALUES[0].astype("<f4"))
np.save(OUT / "fortran.npy", np.asfortranarray(VALUES.astype(">i2")))

AFFINE = np.diag([-1, 2, 3, 1])
nibabel.save(nibabel.Nifti1Image(VALUES[..., 0].astype("f4"), AFFINE), OUT / "one.nii")
nibabel.save(nibabel.Nifti2Image(VALUES, AFFINE), OUT / "two.nii")
nibabel.save(nibabel.Nifti1Image(VALUES, AFFINE), OUT / "zipped.nii.gz")
nibabel.save(nibabel.Nifti1Pair(VALUES, AFFINE), OUT / "pair.hdr")
(OUT / "pair.img").unlink()
