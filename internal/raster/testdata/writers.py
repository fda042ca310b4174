"""Writes files in the ways of tifffile, libtiff, GDAL, Teem and ITK, into the folder given.

Beside each FILE go FILE.want, as peers.py describes it, and FILE.facts: JSON with what else a
reader must find.
"""
import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import tifffile
from osgeo import gdal
from PIL import Image, PngImagePlugin

OUT = Path(sys.argv[1])
RNG = np.random.default_rng(2)
CZYX = RNG.integers(1, 60000, (2, 5, 21, 35)).astype("u2")
ZYX = CZYX[0]
BANDS = RNG.integers(1, 256, (4, 1, 21, 35)).astype("u1")


def expect(name: str, czyx: Any, **facts: Any) -> str:
    values = np.asarray(czyx, "<f4")
    (OUT / f"{name}.want").write_bytes(np.array(values.shape, "<i4").tobytes() + values.tobytes())
    (OUT / f"{name}.facts").write_text(json.dumps(facts))
    return str(OUT / name)


def run(*words: Any) -> None:
    subprocess.run([str(word) for word in words], check=True, stdout=subprocess.DEVNULL)


def pictures() -> None:
    rgb = Image.fromarray(np.moveaxis(BANDS[:3, 0], 0, 2))
    grey, bits, colours = rgb.convert("L"), rgb.convert("1"), rgb.quantize(9)
    shades, ones = np.asarray(grey)[None, None], np.asarray(bits)[None, None]
    grey.save(expect("grey.gif", shades))
    grey.save(expect("frames.gif", shades, note="2 frames"), save_all=True, append_images=[grey.rotate(180)])
    colours.save(expect("colours.gif", np.moveaxis(np.asarray(colours.convert("RGB")), 2, 0)[:, None]), interlace=True)
    white_first = Image.fromarray(1 - ones[0, 0].astype("u1"), "P")
    white_first.putpalette([255, 255, 255, 0, 0, 0, 255, 0, 0])
    white_first.save(expect("white-first.gif", 255 * ones, indexed=False), optimize=False)
    rgb.save(expect("colour.ppm", BANDS[:3]))
    grey.save(expect("grey.ppm", shades))
    bits.save(expect("bits.pbm", ones))
    Image.fromarray(ZYX[0].astype("i4")).save(expect("deep.pgm", ZYX[None, :1]))
    for name, header, want, values in [
        ("text.pbm", "P1\n# 1 2\n35 21", ones, 1 - ones),
        ("text.pgm", "P2 35 # wide\n21\n60000", ZYX[None, :1], ZYX[0]),
        ("text.ppm", "P3\r\n35 21\r\n255\r", BANDS[:3], np.asarray(rgb)),
    ]:
        np.savetxt(expect(name, want), values.reshape(21, -1), "%d", header=header, comments="")
    bits.save(expect("short-strip.tif", ones), compression="group3", strip_size=40)
    for name, codec in [("fill-bits", "g3:1d:fill"), ("group4", "g4")]:
        run("tiffcp", "-c", codec, "-r", 8, OUT / "short-strip.tif", expect(f"{name}.tif", ones))
    run("tiffcp", "-c", "g3:1d:fill", "-t", "-w", 16, "-l", 16, OUT / "short-strip.tif", expect("fax-tiles.tif", ones))

    exif = Image.Exif()
    exif[274] = 6
    profile = f"\nexif\n{len(exif.tobytes()):8}\n" + re.sub("(.{24})", "\\1\n", exif.tobytes().hex()) + "\n"
    for method in ["add_text", "add_itxt"]:
        for zipped in [False, True]:
            info = PngImagePlugin.PngInfo()
            getattr(info, method)("Raw profile type exif", profile, zip=zipped)
            rgb.transpose(Image.ROTATE_90).save(expect(f"profile-{method}-{zipped}.png", BANDS[:3]), pnginfo=info)
    rgb.convert("RGBX").save(expect("padded.tif", BANDS[:3]))


def stacks() -> None:
    for axes in ["CZYX", "ZCYX", "ZYXC", "TCYX"]:
        array = CZYX.transpose(["CZYX".index(letter) for letter in axes.replace("T", "Z")])
        tifffile.imwrite(expect(f"axes-{axes}.tif", CZYX, has_spacing=False), array, metadata={"axes": axes})
    tifffile.imwrite(expect("axes-CYX.tif", ZYX[:, None]), ZYX, metadata={"axes": "CYX"})
    tifffile.imwrite(expect("axes-YXC.tif", ZYX[:, None]), np.moveaxis(ZYX, 0, 2), metadata={"axes": "YXC"})
    tifffile.imwrite(expect("four-channels.tif", BANDS), BANDS[:, 0], metadata={"axes": "CYX"})
    tifffile.imwrite(expect("three-slices.tif", ZYX[None, :3]), ZYX[:3], metadata={"axes": "ZYX"})
    tifffile.imwrite(expect("flag-zyx.tif", ZYX[None, :4], axes="zyx"), ZYX[:4])
    tifffile.imwrite(expect("flag-cyx.tif", ZYX[:, None], axes="cyx"), ZYX, metadata=None)
    tifffile.imwrite(expect("flag-yxc.tif", ZYX[:, None], axes="yxc"), np.moveaxis(ZYX, 0, 2))
    tifffile.imwrite(expect("flag-czyx.tif", CZYX, axes="cyx"), CZYX)
    tifffile.imwrite(expect("unnamed.tif", CZYX, refused="--axes cyx"), CZYX)
    tifffile.imwrite(expect("truncated.tif", ZYX[None]), ZYX, truncate=True, rowsperstrip=4)
    tifffile.imwrite(expect("depth-strips.tif", ZYX[None]), ZYX, volumetric=True, rowsperstrip=4, compression="zlib")
    tifffile.imwrite(expect("depth-tiles.tif", ZYX[None]), ZYX, volumetric=True, tile=(2, 16, 16), compression="zlib")
    tifffile.imwrite(expect("depth-channels.tif", CZYX), CZYX, volumetric=True, metadata={"axes": "CZYX"})
    for plane in ZYX:
        tifffile.imwrite(expect("appended.tif", ZYX[None]), plane, append=True)

    size = [0.5, 0.25, 2]
    units: list[tuple[float, dict[str, Any]]] = [
        (1, {"unit": "\\u00B5m", "spacing": 2}), (1000, {"unit": "nm", "zunit": "micron", "spacing": 2}),
        (0.001, {"unit": "mm", "spacing": 0.002}),
    ]
    for number, (scale, unit) in enumerate(units):
        tifffile.imwrite(expect(f"imagej-{number}.tif", ZYX[None], spacing=size, has_spacing=True), ZYX, imagej=True,
                         resolution=(2 / scale, 4 / scale), metadata={"axes": "ZYX", **unit}, byteorder=">")
    physical: dict[str, Any] = {"PhysicalSizeX": 500, "PhysicalSizeXUnit": "nm",
                                "PhysicalSizeY": 0.25, "PhysicalSizeZ": 2}
    tifffile.imwrite(expect("units.ome.tif", CZYX, spacing=size), CZYX, metadata={"axes": "CZYX", **physical})
    with tifffile.TiffWriter(expect("series.ome.tif", ZYX[None], note="first of its 2 images")) as writer:
        writer.write(ZYX, metadata={"axes": "ZYX"})
        writer.write(ZYX[0, :9])
    planes = [(int(k) % 2, int(k) // 2) for k in RNG.permutation(10)]
    ome = ('<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:0">'
           '<Image ID="Image:0"><Pixels DimensionOrder="XYZCT" Type="uint16" SizeX="35" SizeY="21" SizeZ="5" SizeC="2" '
           'SizeT="1">{}</Pixels></Image></OME>')
    runs = "".join(f'<TiffData IFD="{k}" FirstC="{c}" FirstZ="{z}"/>' for k, (c, z) in enumerate(planes))
    tifffile.imwrite(expect("shuffled.tif", CZYX), np.stack([CZYX[at] for at in planes]),
                     description=ome.format(runs), metadata=None)
    assert (tifffile.imread(OUT / "shuffled.tif") == CZYX).all()
    runs = "".join(f'<TiffData FirstC="{c}" PlaneCount="5"><UUID>urn:uuid:{1 - c}</UUID></TiffData>' for c in (0, 1))
    tifffile.imwrite(expect("one-of-two.tif", CZYX[1:], note="other files"), CZYX[1],
                     description=ome.format(runs), metadata=None)


def geotiff(name: str, bands: Any, *options: str, no_data: Any = None, hidden: Any = None, **facts: Any) -> None:
    kind = {"uint8": gdal.GDT_Byte, "float32": gdal.GDT_Float32, "float64": gdal.GDT_Float64}[bands.dtype.name]
    want = np.where(abs(bands) < 1e38, bands, 0)
    path = expect(name, want, spacing=[0.5, 0.25, 1], **facts)
    raster = gdal.GetDriverByName("GTiff").Create(path, 35, 21, len(bands), kind, list(options))
    raster.SetGeoTransform([4e5, 0.3, 0.2, 5e6, 0.4, -0.15] if hidden is not None else [4e5, 0.5, 0, 5e6, 0, -0.25])
    raster.SetProjection("EPSG:32633")
    raster.WriteArray(bands[:, 0])
    if no_data is not None:
        raster.GetRasterBand(1).SetNoDataValue(no_data)
    if hidden is not None:
        gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", "YES")
        raster.CreateMaskBand(gdal.GMF_PER_DATASET)
        raster.GetRasterBand(1).GetMaskBand().WriteArray(255 * ~hidden)


def maps() -> None:
    geotiff("infrared.tif", BANDS, "PHOTOMETRIC=RGB", "ALPHA=UNSPECIFIED", "ENDIANNESS=BIG", no_data_pixels=0)
    geotiff("cutout.tif", BANDS[:3], hidden=BANDS[0, 0] < 50, no_data_pixels=int((BANDS[0] < 50).sum()))
    black = BANDS[:3].copy()
    black[:, 0, 0], black[1, 0, 1] = 0, 0
    geotiff("black-edge.tif", black, "TILED=YES", "COMPRESS=LZW", no_data=0, no_data_pixels=35)
    lowest = float(np.finfo("f4").min)
    for number, (value, kind) in enumerate([(-9999.0, "f4"), (np.nan, "f4"), (lowest, "f4"), (-1e308, "f8")]):
        floats = BANDS[:2].astype(kind)
        floats[:, 0, 0], floats[1, 0, 1] = value, value
        geotiff(f"no-data-{number}.tif", floats, no_data=value, no_data_pixels=70)


def scans() -> None:
    turn = np.array([[0, -0.8, 0.6], [1, 0, 0], [0, 0.6, 0.8]])
    affine = nibabel.affines.from_matvec(turn * [0.5, 0.75, 2], [10, -20, 30])
    facts = {"affine": affine[:3].tolist(), "spacing": [0.5, 0.75, 2], "has_spacing": True}
    nibabel.save(nibabel.Nifti1Image(ZYX.T, affine), expect("scan.nii", ZYX[None], **facts))
    small = (ZYX % 100).astype("u1")
    nibabel.save(nibabel.Nifti1Image(small.T, affine), OUT / "small.nii")
    for kind, name in [("uchar", "itk.mha"), ("short", "itk.mhd"), ("float", "itk.nrrd"), ("ulong", "long.nhdr"),
                       ("double", "double.mha")]:
        run("plastimatch", "convert", "--input", OUT / "small.nii", "--output-type", kind,
            "--output-img", expect(name, small[None], **facts))
    for number, encoding in enumerate(["raw", "ascii", "hex", "gzip", "bzip2"]):
        name = expect(f"teem-{encoding}.{['nrrd', 'nhdr'][number % 2]}", small[None], **facts)
        order = "little" if encoding == "ascii" else "big"
        run("teem-unu", "save", "-i", OUT / "itk.nrrd", "-f", "nrrd", "-e", encoding, "-en", order, "-o", name)
    for place in range(4):
        (OUT / "skip.raw").write_bytes(b"a line\nxyz" + np.moveaxis(CZYX, 0, 3 - place).astype("<u2").tobytes())
        columns = ["(" + ",".join(map(str, column)) + ")" for column in affine[:3, :3].T]
        axes = list(zip([35, 21, 5], ["space"] * 3, columns))
        sizes, kinds, vectors = zip(*axes[:place], (2, "list", "none"), *axes[place:])
        run("teem-unu", "make", "-i", OUT / "skip.raw", "-t", "ushort", "-s", *sizes, "-k", *kinds, "-en", "little",
            "-ls", 1, "-bs", 3, "-spc", "RAS", "-orig", "(10,-20,30)", "-dirs", " ".join(vectors),
            "-o", expect(f"channels-{place}.nrrd", CZYX, **facts))


pictures()
stacks()
maps()
scans()
