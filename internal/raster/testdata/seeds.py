"""Writes the small files in seeds/ that fuzzing starts from."""
import gzip
import struct
import zlib
from pathlib import Path

import nibabel
import numpy as np
import tifffile
from PIL import Image, PngImagePlugin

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

RGB.convert("L").save(OUT / "grey.gif")
RGB.quantize(3).save(OUT / "frames.gif", transparency=1, save_all=True, append_images=[RGB.quantize(2)])
RGB.save(OUT / "colour.ppm")
RGB.convert("1").save(OUT / "bits.pbm")
(OUT / "text.pbm").write_text("P1\n3 2\n0 1 0\n110\n")
(OUT / "text.pgm").write_text("P2\n# a remark\n3 2\n1000\n0 1 20\n300 1000 55\n")

PROFILE = PngImagePlugin.PngInfo()
PROFILE.add_text("Raw profile type exif", f"\nexif\n32\n{EXIF.tobytes().hex()}\n", zip=True)
RGB.save(OUT / "profile.png", pnginfo=PROFILE)
RGB.convert("1").save(OUT / "fax3.tif", compression="group3", strip_size=3)
tifffile.imwrite(OUT / "axes.tif", VALUES, photometric="minisblack", metadata={"axes": "ZYXC"})
tifffile.imwrite(OUT / "depth.tif", VALUES[..., 0], volumetric=True, tile=(2, 16, 16), compression="zlib")
tifffile.imwrite(OUT / "map.tif", VALUES[0, ..., 0].astype("f4"), extratags=[
    (33550, "d", 3, (2, 2, 0)), (34735, "H", 4, (1, 1, 0, 0)), (42113, "s", 0, "-9999")])

LABELS = (VALUES[..., :2] // 128).tobytes()
(OUT / "layers.nrrd").write_bytes(
    b"NRRD0004\ntype: uchar\ndimension: 4\nsizes: 2 5 4 2\nkinds: list domain domain domain\nspace: LPS\n"
    b"space directions: none (1,0,0) (0,2,0) (0,0,3)\nspace origin: (1,2,3)\nencoding: gzip\nSegment0_ID:=a\n"
    b"Segment1_ID:=b\nSegment1_Layer:=1\nSegment1_LabelValue:=1\n\n" + gzip.compress(LABELS, mtime=0))
FLAT = "NRRD0004\ntype: short\ndimension: 2\nsizes: 3 2\nendian: big\n"
(OUT / "text.nrrd").write_text(FLAT + 'spacings: 2 3\nunits: "nm" "um"\nencoding: text\n\n1 2 3\n4 -5 66\n')
(OUT / "hex.nrrd").write_text(FLAT + "space dimension: 2\nspace directions: (0,1) (1,0)\nencoding: hex\n\n" + "0a" * 12)
(OUT / "header.nhdr").write_text(FLAT + "encoding: raw\nline skip: 1\nbyte skip: -1\ndata file: a.raw\n")
(OUT / "zipped.mha").write_bytes(
    b"NDims = 3\nDimSize = 5 4 2\nElementSpacing = 1 2 3\nTransformMatrix = 1 0 0 0 1 0 0 0 1\nOffset = 1 2 3\n"
    b"CompressedData = True\nElementNumberOfChannels = 2\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n"
    + zlib.compress(LABELS))
(OUT / "header.mhd").write_text("NDims = 2\nDimSize = 3 2\nElementType = MET_SHORT\nHeaderSize = 4\n"
                                "ElementByteOrderMSB = True\nBinaryData = True\nElementDataFile = a.raw\n")
