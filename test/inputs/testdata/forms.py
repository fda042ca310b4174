"""Saves a data set again in many forms, with Pillow, tifffile and NumPy.

    forms.py SOURCE OUT KIND LONGEST NAME...

The named photos are shrunk to LONGEST pixels a side, and their masks made binary. OUT gets a data
set for `clean`, and for each form whose name starts with KIND. A form that needs flags has them in
its file `flags.txt`, a word a line.
"""
import io
import sys
import unicodedata
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
import tifffile
from PIL import Image, ImageFilter

# A writer saves an array under a path that has no extension yet.
Writer = Callable[[Any, str], None]
STROKE_COLOURS = np.array([[0, 0, 0, 0], [0, 255, 0, 255], [255, 0, 0, 255]], "u1")
VOC = [0, 0, 0, 128, 0, 0, 0, 128, 0, 128, 128, 0]


def same(array: Any) -> Any:
    return array


def pillow(extension: str, change: Callable[[Any], Any] = same, mode: str = "", **options: Any) -> Writer:
    def write(array: Any, path: str) -> None:
        picture = change(array)
        picture = picture if isinstance(picture, Image.Image) else Image.fromarray(picture)
        (picture.convert(mode) if mode else picture).save(path + extension, **options)
    return write


def tiff(change: Callable[[Any], Any] = same, **options: Any) -> Writer:
    return lambda array, path: tifffile.imwrite(path + ".tiff", change(array), **options)


def npy(change: Callable[[Any], Any] = same) -> Writer:
    return lambda array, path: np.save(path + ".npy", change(array))


def turned(extension: str, orientation: int, quarter_turns: int, **options: Any) -> Writer:
    exif = Image.Exif()
    exif[274] = orientation
    return pillow(extension, lambda a: np.rot90(a, quarter_turns), exif=exif, **options)


def indexed(palette: list[int], factor: int = 1) -> Callable[[Any], Any]:
    def change(array: Any) -> Any:
        picture = Image.fromarray(array * np.uint8(factor), "P")
        picture.putpalette(palette + [0] * (768 - len(palette)))
        return picture
    return change


def times(factor: float, dtype: str = "u1") -> Callable[[Any], Any]:
    return lambda array: (array.astype("f8") * factor).astype(dtype)


def layers(*factors: int) -> Callable[[Any], Any]:
    return lambda array: np.stack([array * np.uint8(f) for f in factors], -1)


def resampled(mask: Any) -> Any:
    picture = Image.fromarray(255 * mask)
    return picture.resize((3 * picture.width, 3 * picture.height), Image.BICUBIC).resize(picture.size, Image.LANCZOS)


def once_jpeg(mask: Any) -> Any:
    file = io.BytesIO()
    Image.fromarray(255 * mask).save(file, "JPEG", quality=90)
    return Image.open(file)


def blurred(mask: Any) -> Any:
    return np.asarray(Image.fromarray(255 * mask).filter(ImageFilter.GaussianBlur(0.7)))


IMAGES = [
    pillow(".PNG", mode="RGBA"), pillow(".bmp"), pillow(".bmp", mode="RGBA"), pillow(".webp", lossless=True),
    pillow(".tif"), pillow(".TIF", compression="tiff_lzw"), pillow(".tif", compression="packbits"),
    pillow(".tif", mode="CMYK"), tiff(tile=(32, 32), compression="zlib"), tiff(times(257, "u2")),
    tiff(times(257, "u2"), byteorder=">", bigtiff=True),
    tiff(lambda a: np.moveaxis(a, 2, 0), photometric="rgb", planarconfig="separate"),
    npy(), npy(np.asfortranarray), npy(times(257, ">u2")),
    turned(".png", 3, 2), turned(".png", 6, 1), turned(".webp", 8, 3, lossless=True),
]
MASKS = [
    pillow(".png"), pillow(".png", times(1, "?")), pillow(".png", times(255), "RGB"),
    pillow(".png", times(255), "RGBA"), pillow(".png", times(255), "LA"), pillow(".png", layers(255, 0, 0)),
    pillow(".png", layers(255, 255, 255, 255)), pillow(".png", layers(0, 0, 0, 255)),
    pillow(".png", indexed(VOC)), pillow(".png", indexed(VOC, 15)), pillow(".png", indexed([68, 1, 84, 253, 231, 36])),
    pillow(".png", indexed([0, 0, 0, 0, 0, 0])), pillow(".png", indexed([0, 0, 0, 0, 0, 255]), transparency=0),
    pillow(".png", times(255), "P"), pillow(".png", times(65535, "u2")), pillow(".png", times(1, "u2")),
    pillow(".bmp", times(255)), pillow(".bmp", times(1, "?")), pillow(".webp", times(255), lossless=True),
    pillow(".tif", times(1, "?"), compression="group4"), tiff(times(1, "f4")), tiff(times(7, "i4")),
    tiff(times(1, "?")), npy(times(1, "?")), npy(times(1, ">i8")), npy(times(255, "f8")),
    npy(lambda a: a[..., None]), turned(".png", 3, 2),
]
STROKES = [
    pillow(".png"), pillow(".png", mode="RGB"), pillow(".png", mode="LA"), pillow(".png", times(1, "u2")),
    pillow(".png", indexed([0, 0, 0, 255, 255, 207, 219, 0, 0]), transparency=0), pillow(".bmp", indexed(VOC)),
    pillow(".tif", compression="tiff_lzw"), pillow(".webp", lossless=True), npy(times(1, "i8")), npy(times(1, "f4")),
    turned(".png", 6, 1),
]
# Where an image, its mask and its strokes go. {} is the name, {upper} that in capitals, and {apart}
# that with its accents as separate characters.
PLACES = [
    ("images/{}", "labels/{}", "scribbles/{}"), ("images/{}", "images-gt/{}", "images-labels/{}-anno"),
    ("imagesTr/{}", "labelsTr/{}", "strokes/{}"), ("imagesTr/{}_0000", "labelsTr/{}", "scribbles/{}"),
    ("Images/{}", "MASKS/{}_mask", "Strokes/{}"), ("images/{}", "masks/{}_seg", "strokes/{}_strokes"),
    ("images/{}", "masks/{upper}", "strokes/{upper}-ANNO"), ("images/{}", "masks/{apart}", "strokes/{apart}"),
]
STRAYS = [".DS_Store", "._x.png", "Thumbs.db", "notes.txt", ".ipynb_checkpoints/x-checkpoint.png"]


class Form(NamedTuple):
    image: Writer = pillow(".png")
    mask: Writer = pillow(".png", times(255))
    strokes: Writer = pillow(".png", indexed([0, 0, 0, 255, 255, 255, 255, 0, 0]))
    places: tuple[str, str, str] = ("images/{}", "masks/{}", "strokes/{}")
    flags: str = ""


FORMS = {
    "clean": Form(),
    **{f"lossless-{i:02}": Form(IMAGES[i % len(IMAGES)], mask, STROKES[i % len(STROKES)], PLACES[i % len(PLACES)])
       for i, mask in enumerate(MASKS)},
    "lossless-picked": Form(mask=pillow(".png", lambda m: np.where(m, 12 + 39 * (np.indices(m.shape)[0] > 40), 7)
                                        .astype("u1")), flags="--foreground 12,51"),
    "lossless-coded-255-none": Form(
        strokes=pillow(".png", lambda s: np.array([255, 1, 0], "u1")[s]), flags="--stroke-values fg=1,bg=0"),
    "lossless-coded-greys": Form(
        strokes=pillow(".png", lambda s: np.array([0, 255, 128], "u1")[s]), flags="--stroke-values fg=255,bg=128"),
    "lossless-coded-colours": Form(
        strokes=pillow(".png", lambda s: STROKE_COLOURS[s, :3]), flags="--stroke-values fg=#00ff00,bg=#ff0000"),
    "lossless-coded-layer": Form(
        strokes=pillow(".png", lambda s: STROKE_COLOURS[s]), flags="--stroke-values fg=#00FF00,bg=#FF0000"),
    "lossy-jpeg": Form(pillow(".jpg", quality=95)),
    "lossy-progressive": Form(pillow(".JPEG", quality=95, progressive=True, subsampling=0)),
    "lossy-cmyk": Form(pillow(".jpg", mode="CMYK", quality=95)),
    "lossy-turned": Form(turned(".jpg", 6, 1, quality=95)),
    "lossy-webp": Form(pillow(".webp", quality=95)),
    "lossy-mask-jpeg": Form(mask=pillow(".jpg", times(255))),
    "lossy-mask-colour-jpeg": Form(mask=pillow(".jpg", times(255), "RGB", quality=50)),
    "lossy-mask-once-jpeg": Form(mask=pillow(".png", once_jpeg)),
    "lossy-mask-webp": Form(mask=pillow(".webp", times(255))),
    "lossy-mask-resampled": Form(mask=pillow(".png", resampled)),
    "lossy-mask-blurred": Form(mask=pillow(".png", blurred)),
    "lossy-mask-soft-alpha": Form(mask=pillow(".png", lambda m: np.stack([0 * m + 255, blurred(m)], -1))),
    "lossy-mask-probabilities": Form(mask=npy(lambda m: blurred(m) / 255)),
}


def load(source: Path, name: str, longest: int) -> tuple[Any, Any, Any]:
    folders = ["images", "images-gt", "images-labels"]
    if (source / "masks").exists():
        folders = ["images", "masks", "strokes"]
    photo, mask, strokes = (Image.open(next((source / folder).glob(f"{name}[.-]*"))) for folder in folders)
    photo = photo.convert("RGB")
    photo.thumbnail((longest, longest))
    binary = np.asarray(mask.resize(photo.size, Image.NEAREST)) == 255
    return np.asarray(photo), binary.astype("u1"), np.asarray(strokes.resize(photo.size, Image.NEAREST))


def save(out: Path, form: Form, examples: list[tuple[Any, Any, Any]]) -> None:
    for number, arrays in enumerate(examples):
        name = f"café n° {number}.v2"
        for array, writer, place in zip(arrays, (form.image, form.mask, form.strokes), form.places):
            path = out / place.format(name, upper=name.upper(), apart=unicodedata.normalize("NFD", name))
            for stray in STRAYS:
                (path.parent / stray).parent.mkdir(parents=True, exist_ok=True)
                (path.parent / stray).write_text("not a picture")
            writer(array, str(path))
    (out / "flags.txt").write_text("\n".join(form.flags.split()))


def main(source: str, out: str, kind: str, longest: str, *names: str) -> None:
    examples = [load(Path(source), name, int(longest)) for name in names]
    for name, form in FORMS.items():
        if name == "clean" or name.startswith(kind):
            save(Path(out) / name, form, examples)


main(*sys.argv[1:])
