"""Cuts MRI volumes into grey pictures with simulated strokes, and segments them with a random walker.

usage: slices.py DATA LIST OUT

Writes images/, masks/, strokes/ and walker/ in OUT: three slices along each axis of each volume.
"""
import sys
from pathlib import Path

import nibabel
import numpy as np
from PIL import Image
from scipy import ndimage
from skimage.morphology import skeletonize
from skimage.segmentation import random_walker

FOREGROUND, BACKGROUND = 1, 2
random = np.random.default_rng(0)


def simulate(mask: np.ndarray, style: int) -> np.ndarray:
    """Draws a centre line and two arcs, or both classes' skeletons, or a dab and a box."""
    depth, distance = ndimage.distance_transform_edt(mask), ndimage.distance_transform_edt(~mask)
    size, strokes = np.sqrt(mask.sum()), np.zeros(mask.shape, np.uint8)
    if style == 0:
        (rows, columns), (y, x) = np.indices(mask.shape), ndimage.center_of_mass(mask)
        angle = np.arctan2(rows - y, columns - x) + random.uniform(0, 2 * np.pi)
        ring = abs(distance - max(3, size * random.uniform(0.25, 0.6))) < 0.7
        inner, outer = skeletonize(depth > 0.4 * depth.max()), ring & (np.sin(2 * angle) > -0.3)
    elif style == 1:
        inner = skeletonize(depth > 0.3 * depth.max())
        outer = skeletonize(ndimage.binary_erosion(distance > 2, iterations=2))
    else:
        box, gap = np.zeros_like(mask), int(max(3, size / 2))
        box[tuple(slice(max(at.min() - gap, 0), at.max() + gap) for at in np.nonzero(mask))] = True
        inner, outer = depth > 0.8 * depth.max(), box & ~ndimage.binary_erosion(box) & ~mask
    strokes[inner], strokes[outer] = FOREGROUND, BACKGROUND
    return strokes


def load(data: str, folder: str, name: str) -> np.ndarray:
    return np.asarray(nibabel.Nifti1Image.load(next(Path(data, folder).glob(name + ".*"))).dataobj, float)


def main(data: str, names: str, out: str) -> None:
    for name in Path(names).read_text().split():
        volume, labels = load(data, "images", name), load(data, "labels", name) > 0
        volume = np.clip(volume / np.percentile(volume, 99.8), 0, 1)
        for axis, style in np.ndindex(3, 3):
            areas = np.moveaxis(labels, axis, 0).sum((1, 2))
            index = random.choice(np.flatnonzero(areas > areas.max() / 2))
            image, mask = volume.take(index, axis), labels.take(index, axis)
            strokes = simulate(mask, style)
            walker = random_walker(image, strokes, mode="bf") == FOREGROUND
            layers = {"images": 255 * image, "masks": 255 * mask, "strokes": strokes, "walker": 255 * walker}
            for folder, values in layers.items():
                Path(out, folder).mkdir(parents=True, exist_ok=True)
                Image.fromarray(values.astype(np.uint8)).save(Path(out, folder, f"{name}-{axis}-{style}.png"))


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
