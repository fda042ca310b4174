"""Writes the benchmark's graphs: graphs.py DATA OUT COUNT.

A graph is GROUP.NAME.graph, all little-endian float64: width, height, depth
and the number of offsets; for each offset x, y, z and the number of weights
(one, or one per pixel), then the weights; last, a gain per pixel.
"""
import csv
import sys
from pathlib import Path

import nibabel
import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

Array = NDArray[np.float64]
Offset = tuple[int, int, int]
Edges = dict[Offset, Array]

FOUR = [(1, 0, 0), (0, 1, 0)]
EIGHT = FOUR + [(1, 1, 0), (-1, 1, 0)]
SIX = FOUR + [(0, 0, 1)]
# The weight of an edge, in units of the mean absolute gain. Trained models
# lie near the first two, and early rounds of training near the last.
SMOOTHNESS = {"weak": 0.25, "medium": 2.0, "strong": 16.0}


def write(path: Path, gain: Array, edges: Edges) -> None:
    depth, height, width = ((1,) + gain.shape)[-3:]
    parts = [np.array([width, height, depth, len(edges)])]
    for offset, weights in edges.items():
        parts += [np.array([*offset, weights.size]), weights.ravel()]
    np.concatenate(parts + [gain.ravel()]).astype("<f8").tofile(path)


def write_levels(out: Path, group: str, name: str, gain: Array,
                 edges: Edges) -> None:
    unit = np.abs(gain[np.isfinite(gain)]).mean()
    for level, factor in SMOOTHNESS.items():
        scaled = {o: w * factor * unit for o, w in edges.items()}
        write(out / f"{group}-{level}.{name}.graph", gain, scaled)


def uniform(offsets: list[Offset]) -> Edges:
    return {offset: np.ones(1) for offset in offsets}


def contrast(rgb: Array) -> Edges:
    edges = {}
    for x, y, z in EIGHT:
        change = ((rgb - np.roll(rgb, (-y, -x), (0, 1))) ** 2).sum(2)
        weights = 0.1 + np.exp(-change / (2 * change.mean()))
        edges[x, y, z] = weights / (2 * np.hypot(x, y))
    return edges


def log_odds(bins: Array, inside: Array, outside: Array) -> Array:
    """Compares the two classes' histograms at each pixel's bin."""
    index = bins.astype(int)

    def density(where: Array) -> Array:
        counts = np.bincount(index[where > 0], minlength=index.max() + 1)
        return np.array(0.95 * counts / counts.sum() + 0.05 / len(counts))

    return np.array(np.log(density(inside) / density(outside))[index])


def fit(features: list[Array], truth: Array) -> Array:
    """Returns the least-squares linear score for the truth."""
    x = np.stack([f.ravel() for f in features] + [np.ones(truth.size)], 1)
    w = np.linalg.lstsq(x, 2.0 * truth.ravel() - 1, rcond=None)[0]
    return np.array(x @ w).reshape(truth.shape)


def with_strokes(gain: Array, strokes: Array) -> Array:
    return np.select([strokes == 1, strokes == 2], [np.inf, -np.inf], gain)


def photo(out: Path, path: Path, shrink: int) -> None:
    root, name = path.parent.parent, path.stem
    files = [Image.open(path).convert("RGB"),
             Image.open(root / "images-gt" / f"{name}.png").convert("L"),
             Image.open(root / "images-labels" / f"{name}-anno.png")]
    rgb, truth, strokes = (np.array(f, float)[::shrink, ::shrink]
                           for f in files)
    bins = (rgb // 32) @ np.array([64, 8, 1])
    near, far = (ndimage.distance_transform_edt(strokes != s) for s in (1, 2))
    features = [log_odds(bins, strokes == 1, strokes == 2), near, far]
    gain = fit(features + list(rgb.transpose(2, 0, 1)), 1.0 * (truth > 128))
    gain = with_strokes(gain, strokes)
    write_levels(out, "photo4", name, gain, uniform(FOUR))
    write_levels(out, "photo8", name, gain, contrast(rgb))


def volume(out: Path, path: Path, zoom: int) -> None:
    image = nibabel.load(path).get_fdata()
    labels = nibabel.load(path.parent.parent / "labels" / path.name)
    image = ndimage.zoom(image, zoom, order=1)
    truth = ndimage.zoom(labels.get_fdata(), zoom, order=0) > 0
    bins = np.searchsorted(np.quantile(image, np.linspace(0, 1, 32)), image)
    prior = ndimage.gaussian_filter(truth * 1.0, 3 * zoom).clip(0.01, 0.99)
    gain = log_odds(np.array(bins), truth, ~truth) + np.log(prior / (1 - prior))
    write_levels(out, "volume6", path.name.split(".")[0], gain, uniform(SIX))


def cases(out: Path, folder: Path) -> None:
    """Writes the large inference cases, with the Hamming loss folded in."""
    with open(folder / "expected.tsv") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    for row in rows:
        if row["loss"] != "hamming" or int(row["pixels"]) < 40000:
            continue
        case = folder / row["case"]
        truth = np.array(Image.open(case / "truth.png"))
        gain = np.load(case / "unary.npy") + (truth == 0) - (truth == 255)
        strokes = np.array(Image.open(case / "strokes.png"))
        edges = {o: np.array([float(row["smooth"])]) for o in FOUR}
        write(out / f"photo4-trained.{case.name}.graph",
              with_strokes(gain, strokes), edges)


def cancelling(out: Path) -> None:
    """Writes boards of gains ±1, which leave no excess for a cut to follow."""
    for side in 1, 2, 8:
        for group, shape, offsets in (("board4", (320, 480), FOUR),
                                      ("board8", (320, 480), EIGHT),
                                      ("board6", (48, 48, 48), SIX)):
            gain = (np.indices(shape) // side).sum(0) % 2 * 2.0 - 1
            write_levels(out, group, f"side{side}", gain, uniform(offsets))


def spread(folder: Path, count: int) -> list[Path]:
    files = sorted(folder.iterdir())
    return files[::max(1, len(files) // count)][:count]


def main(data: Path, out: Path, count: int) -> None:
    # Every other input is resized, so that each group has two sizes.
    for i, path in enumerate(spread(data / "data/iseg/images", count)):
        photo(out, path, 1 + i % 2)
    for i, path in enumerate(spread(data / "data/hippocampus/images", count)):
        volume(out, path, 1 + i % 2)
    cancelling(out)
    cases(out, data / "cases/inference")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
