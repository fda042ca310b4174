"""Draws a set with 11 classes, or turns predicted probabilities into their most likely class.

    shapes.py draw DIR        writes DIR/train and DIR/test
    shapes.py likeliest DIR   reads DIR/model/*.prob.tif, and writes DIR/likeliest
"""
import colorsys
import sys
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

CLASSES = 11
SIDE = 128
# The areas run from about 2,800 pixels down to 20.
RADII = np.geomspace(30, 2.5, CLASSES)


def picture(seed: int) -> tuple[Image.Image, Image.Image]:
    """Returns noisy ellipses on stripes, and their mask. Each class is missing from one picture in five."""
    random = np.random.default_rng(seed)
    y, x = np.mgrid[:SIDE, :SIDE]
    mask = np.zeros((SIDE, SIDE), np.uint8)
    colours = [(0.5, 0.5, 0.5)]
    for k, radius in enumerate(RADII):
        colours.append(colorsys.hsv_to_rgb(k * 4 % CLASSES / CLASSES, 0.5, 0.55 + 0.2 * (k % 2)))
        if random.random() < 0.8:
            cx, cy = random.uniform(6, SIDE - 6, 2)
            stretch = random.uniform(0.75, 1.33)
            mask[((x - cx) * stretch) ** 2 + ((y - cy) / stretch) ** 2 < radius**2] = k + 1
    shades = (np.array(colours) + random.normal(0, 0.015, (CLASSES + 1, 3)))[mask]
    stripes = 0.06 * np.sin(x * random.uniform(-0.3, 0.3) + y * random.uniform(-0.3, 0.3))
    image = shades + stripes[..., None] + random.normal(0, 0.1, shades.shape)
    return Image.fromarray((255 * image.clip(0, 1)).astype(np.uint8)), Image.fromarray(mask)


def draw(root: Path) -> None:
    for part, seeds in (("train", range(32)), ("test", range(100, 140))):
        for seed in seeds:
            for folder, content in zip(("images", "masks"), picture(seed)):
                (root / part / folder).mkdir(parents=True, exist_ok=True)
                content.save(root / part / folder / f"{seed:03}.png")


def likeliest(root: Path) -> None:
    (root / "likeliest").mkdir(exist_ok=True)
    for path in (root / "model").glob("*.prob.tif"):
        channels = tifffile.imread(path)
        labels = channels.argmax(channels.shape.index(CLASSES + 1)).astype(np.uint8)
        Image.fromarray(labels).save(root / "likeliest" / path.name.replace(".prob.tif", ".png"))


if __name__ == "__main__":
    {"draw": draw, "likeliest": likeliest}[sys.argv[1]](Path(sys.argv[2]))
