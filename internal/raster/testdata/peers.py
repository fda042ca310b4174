"""Writes pictures and volumes with other people's libraries, into the folder given.

Beside each FILE goes FILE.want: the values that a reader must find, as little-endian float32
in the order channel, z, y, x, after four int32 with those lengths.
"""
import sys
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import tifffile
from PIL import Image

OUT = Path(sys.argv[1])
RNG = np.random.default_rng(1)
HEIGHT, WIDTH = 37, 45


def expect(name: str, czyx: Any) -> str:
    values = np.asarray(czyx, "<f4")
    (OUT / f"{name}.want").write_bytes(np.array(values.shape, "<i4").tobytes() + values.tobytes())
    return str(OUT / name)


def by_channel(picture: Any) -> Any:
    return np.moveaxis(np.atleast_3d(np.asarray(picture)), 2, 0)[:, None]


def noise(dtype: str, *shape: int) -> Any:
    kind = np.dtype(dtype)
    if kind.kind in "fb":
        return (100 * RNG.normal(size=shape) * RNG.integers(2, size=shape)).astype(kind)
    limits = np.iinfo(kind)
    return RNG.integers(max(limits.min, -10**6), min(limits.max, 10**6), shape, endpoint=True).astype(kind)


def save(name: str, picture: Any, want: Any = None, **options: Any) -> None:
    picture.save(expect(name, by_channel(picture if want is None else want)), **options)


def pillow() -> None:
    rgb = Image.fromarray(noise("u1", HEIGHT, WIDTH, 3))
    rgba = rgb.copy()
    rgba.putalpha(Image.fromarray(noise("u1", HEIGHT, WIDTH) | 1))
    grey, palette, bits = rgb.convert("L"), rgb.quantize(11), rgb.convert("1")
    pictures = {
        "rgb": (rgb, rgb), "rgba": (rgba, rgb), "grey": (grey, grey), "1bit": (bits, bits),
        "palette": (palette, palette.convert("RGB")), "grey-alpha": (rgba.convert("LA"), grey),
        "16bit": (Image.fromarray(noise("<u2", HEIGHT, WIDTH)), None),
    }
    for name, (picture, want) in pictures.items():
        save(f"{name}.png", picture, want)
        for compression in ["raw", "tiff_lzw", "tiff_adobe_deflate", "packbits"]:
            save(f"{name}-{compression}.tif", picture, want, compression=compression)
    for name in ["rgb", "rgba", "grey", "palette"]:
        save(f"{name}.bmp", *pictures[name])
    save("rgb.webp", rgb, lossless=True)
    save("rgba.webp", rgba, rgb, lossless=True)
    save("cmyk.tif", rgb.convert("CMYK"), rgb)
    save("fax3.tif", bits, compression="group3")
    save("fax4.tif", bits, compression="group4")
    save("fax4-strips.tif", bits, compression="group4", strip_size=60)
    save("fax4-reversed.tif", bits, compression="group4", tiffinfo={266: 2})
    save("predictor.tif", rgb, compression="tiff_lzw", tiffinfo={317: 2})
    save("zstd.tif", rgb, compression="zstd")
    save("float-predictor.tif", Image.fromarray(noise("<f4", HEIGHT, WIDTH)),
         compression="tiff_adobe_deflate", tiffinfo={317: 3})

    smooth = Image.fromarray(noise("u1", 2, 2, 3)).resize((WIDTH, HEIGHT), Image.BILINEAR)
    for subsampling in range(3):
        save(f"lossy-{subsampling}.jpg", smooth, quality=98, subsampling=subsampling, progressive=subsampling == 1)
    save("lossy-cmyk.jpg", smooth.convert("CMYK"), smooth, quality=98)
    save("lossy.webp", smooth, quality=98)
    for mode in ["RGB", "YCbCr"]:
        save(f"lossy-{mode}.tif", smooth.convert(mode), smooth, compression="jpeg", quality=98, strip_size=2200)
    save("lossy-grey.tif", smooth.convert("L"), compression="jpeg", quality=98)

    # What undoes each orientation, from the EXIF standard.
    turns = [Image.FLIP_LEFT_RIGHT, Image.ROTATE_180, Image.FLIP_TOP_BOTTOM, Image.TRANSPOSE,
             Image.ROTATE_90, Image.TRANSVERSE, Image.ROTATE_270]
    for orientation, turn in enumerate(turns, 2):
        exif = Image.Exif()
        exif[274] = orientation
        save(f"lossy-turned-{orientation}.jpg", smooth.transpose(turn), smooth, quality=98, exif=exif)
        save(f"turned-{orientation}.png", rgb.transpose(turn), rgb, exif=exif)
        save(f"turned-{orientation}.webp", rgb.transpose(turn), rgb, exif=exif, lossless=True)
        save(f"turned-{orientation}.tif", rgb.transpose(turn), rgb, tiffinfo={274: orientation})


def tiffs() -> None:
    forms: dict[str, dict[str, Any]] = {
        "plain": {}, "big": {"bigtiff": True}, "strips": {"rowsperstrip": 5, "compression": "zlib"},
        "tiled": {"tile": (16, 32)}, "motorola": {"byteorder": ">", "compression": "zlib"},
    }
    for dtype in ["u1", "i1", "u2", "i2", "u4", "i4", "f2", "f4", "f8"]:
        stack, colour = noise(dtype, 5, HEIGHT, WIDTH), noise(dtype, 3, HEIGHT, WIDTH)
        for name, options in forms.items():
            if "compression" in options and dtype[0] != "f":
                options = {**options, "predictor": True}
            tifffile.imwrite(expect(f"stack-{dtype}-{name}.tif", stack[None]), stack, **options)
            tifffile.imwrite(expect(f"planar-{dtype}-{name}.tif", colour[:, None]), colour,
                             photometric="rgb", planarconfig="separate", **options)
            tifffile.imwrite(expect(f"chunky-{dtype}-{name}.tif", colour[:, None]), np.moveaxis(colour, 0, 2),
                             photometric="rgb", **options)
    bits, czyx = noise("?", HEIGHT, WIDTH), noise("u2", 2, 5, HEIGHT, WIDTH)
    tifffile.imwrite(expect("bool.tif", by_channel(bits)), bits)
    tifffile.imwrite(expect("white-is-zero.tif", by_channel(~bits)), bits, metadata=None)
    tifffile.imwrite(expect("imagej.tif", czyx), czyx.swapaxes(0, 1), imagej=True, metadata={"axes": "ZCYX"})
    tifffile.imwrite(expect("imagej-one-page.tif", czyx[:1]), czyx[0], imagej=True, truncate=True,
                     metadata={"axes": "ZYX"})
    tifffile.imwrite(expect("czyx.ome.tif", czyx), czyx, metadata={"axes": "CZYX"})
    tifffile.imwrite(expect("zcyx.ome.tif", czyx), czyx.swapaxes(0, 1), metadata={"axes": "ZCYX"})
    with tifffile.TiffWriter(expect("preview.tif", czyx[:1, :1])) as writer:
        writer.write(czyx[0, 0])
        writer.write(czyx[0, 0, ::4, ::4], subfiletype=1)


def arrays() -> None:
    for number, dtype in enumerate("? u1 i1 <u2 >u2 >i2 <i4 >i8 <f2 <f4 >f4 <f8 >f8".split()):
        for channels in [1, 3, 4, 18]:
            yxc = noise(dtype, HEIGHT, WIDTH, channels)
            np.save(expect(f"c-{number}-{channels}.npy", by_channel(yxc)), yxc)
        zyxc = noise(dtype, 4, 5, 6, 2)
        np.save(expect(f"fortran-{number}.npy", by_channel(yxc[..., 0])), np.asfortranarray(yxc[..., 0]))
        np.save(expect(f"volume-{number}.npy", np.moveaxis(zyxc, 3, 0)), zyxc)
        np.save(expect(f"fortran-volume-{number}.npy", np.moveaxis(zyxc, 3, 0)), np.asfortranarray(zyxc))


def niftis() -> None:
    kinds = {"1.nii": nibabel.Nifti1Image, "1.nii.gz": nibabel.Nifti1Image, "2.nii.gz": nibabel.Nifti2Image,
             "1.hdr": nibabel.Nifti1Pair, "2.hdr.gz": nibabel.Nifti2Pair, "analyze.hdr": nibabel.AnalyzeImage}
    for name, kind in kinds.items():
        for dtype in ["u1", "i2", "i4", "f4", "f8"]:
            for order, word in [("<", "little"), (">", "big")]:
                xyzc = noise(dtype, 7, 6, 5, 1 if order == "<" else 2)
                image = kind(xyzc, np.eye(4), kind.header_class(endianness=order))
                image.set_data_dtype(dtype)
                nibabel.save(image, expect(f"{dtype}-{word}-{name}", xyzc.T))
    scaled = nibabel.Nifti1Image(noise("f4", 7, 6, 5), np.eye(4))
    scaled.set_data_dtype("i2")
    nibabel.save(scaled, OUT / "scaled.nii")
    expect("scaled.nii", nibabel.load(OUT / "scaled.nii").get_fdata().T[None])


pillow()
tiffs()
arrays()
niftis()
