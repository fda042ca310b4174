"""Counts the strokes that a simulated user needs to reach an IoU of 0.90.

usage: user.py DATA LIST grabcut [ITERATIONS]
       user.py DATA LIST serve COORDINATOR [FLAG...]

The user starts with a stroke in the middle of the object and one in the middle of the background. Each
further stroke goes along the middle of the largest error. A photo that is not done after 20 counts as 20.
"""
import json
import shutil
import subprocess
import sys
import tempfile
import urllib.request
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import cv2
import numpy as np

GOAL, MOST_STROKES, RADIUS = 0.90, 20, 3.0
FOREGROUND, BACKGROUND = 1, 2


@dataclass
class Stroke:
    value: int
    ends: np.ndarray  # two pixels, as x and y
    radius: float


Segmenter = Callable[[list[Stroke]], np.ndarray]
"""Takes the new strokes, and returns the mask."""


def stroke_in(region: np.ndarray, value: int) -> Stroke:
    """Returns the longest straight stroke through the region's deepest point that stays half as deep."""
    depth = cv2.distanceTransform(np.pad(region, 1).astype(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    middle = np.array(np.unravel_index(depth.argmax(), depth.shape))[::-1]
    steps = np.arange(sum(depth.shape))[:, None]

    def farthest(direction: np.ndarray) -> np.ndarray:
        line = np.clip(np.rint(middle + steps * direction).astype(int), 0, np.array(depth.shape[::-1]) - 1)
        return np.asarray(line[np.argmax(depth[line[:, 1], line[:, 0]] < depth.max() / 2) - 1])

    directions = [np.array([np.cos(angle), np.sin(angle)]) for angle in np.arange(8) * np.pi / 8]
    lines = [np.array([farthest(direction), farthest(-direction)]) for direction in directions]
    ends = max(lines, key=lambda line: float(np.hypot(*(line[0] - line[1]))))
    return Stroke(value, ends - 1, float(np.clip(depth.max() / 2 - 1, 0.5, RADIUS)))


def largest(region: np.ndarray) -> np.ndarray:
    count, labels, stats, _ = cv2.connectedComponentsWithStats(region.astype(np.uint8), connectivity=4)
    return np.asarray(labels == 1 + stats[1:, cv2.CC_STAT_AREA].argmax()) if count > 1 else region


def simulate(segment: Segmenter, truth: np.ndarray) -> list[float]:
    """Returns the IoU after the second stroke and each later one."""
    inside, outside = truth == 255, truth == 0
    new = [stroke_in(largest(inside), FOREGROUND), stroke_in(largest(outside), BACKGROUND)]
    scores: list[float] = []
    while len(scores) + 1 < MOST_STROKES:
        mask = segment(new)
        scores.append(float((mask & inside).sum() / (inside | mask & outside).sum()))
        if scores[-1] >= GOAL:
            break
        missed, extra = largest(inside & ~mask), largest(outside & mask)
        new = [stroke_in(missed, FOREGROUND) if missed.sum() >= extra.sum() else stroke_in(extra, BACKGROUND)]
    return scores


def grabcut(path: Path, iterations: int) -> Segmenter:
    """Free pixels start with their nearest stroke's label, and get 5 iterations. Later strokes go on from there."""
    image = cv2.imread(str(path))
    state = np.full(image.shape[:2], cv2.GC_PR_BGD, np.uint8)
    mixtures = np.zeros((1, 65)), np.zeros((1, 65))
    cv2.setRNGSeed(0)

    def segment(strokes: list[Stroke]) -> np.ndarray:
        for stroke in strokes:
            paint(state, stroke, cv2.GC_FGD if stroke.value == FOREGROUND else cv2.GC_BGD)
        if mixtures[0].any():
            cv2.grabCut(image, state, None, *mixtures, iterations, cv2.GC_EVAL)
        else:
            near = [cv2.distanceTransform((state != value).astype(np.uint8), cv2.DIST_L2, 5)
                    for value in (cv2.GC_FGD, cv2.GC_BGD)]
            state[(near[0] < near[1]) & (state == cv2.GC_PR_BGD)] = cv2.GC_PR_FGD
            cv2.grabCut(image, state, None, *mixtures, 5, cv2.GC_INIT_WITH_MASK)
        return np.asarray((state == cv2.GC_FGD) | (state == cv2.GC_PR_FGD))

    return segment


def paint(layer: np.ndarray, stroke: Stroke, value: int) -> None:
    """Covers the same pixels as the server's brush."""
    x = np.arange(layer.shape[1], dtype=np.float32) - stroke.ends[0, 0]
    y = np.arange(layer.shape[0], dtype=np.float32)[:, None] - stroke.ends[0, 1]
    dx, dy = (stroke.ends[1] - stroke.ends[0]).tolist()
    along = np.clip((x * dx + y * dy) / max(dx * dx + dy * dy, 1), 0, 1)
    layer[(x - along * dx) ** 2 + (y - along * dy) ** 2 <= max(stroke.radius, 0.71) ** 2] = value


class Server:
    """Runs `coordinator serve` on copies of the photos, and paints as its page does."""

    def __init__(self, stack: ExitStack, command: list[str], photos: list[Path]) -> None:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        for photo in photos:
            shutil.copyfile(photo, Path(folder, photo.name))
        process = stack.enter_context(subprocess.Popen(
            [command[0], "serve", "--data", folder, "--no-browser", *command[1:]], stdout=subprocess.PIPE, text=True))
        stack.callback(process.terminate)
        assert process.stdout
        self.base = [process.stdout.readline() for _ in range(2)][1].strip().replace("?token=", "") + "/api/"
        self.ids = {image["name"]: image["id"] for image in self.ask("images")}

    def ask(self, path: str, body: object = None) -> Any:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(self.base + path, None if body is None else json.dumps(body).encode()) as reply:
            return json.load(reply)

    def open(self, photo: Path) -> Segmenter:
        path = "images/" + self.ids[photo.stem]
        view = self.ask(path)

        def segment(strokes: list[Stroke]) -> np.ndarray:
            edits = [{"kind": "stroke", "stroke": s.value, "radius": s.radius, "points": (s.ends + 0.5).tolist()}
                     for s in strokes]
            view.update(self.ask(path + "/edit", {"revision": view["revision"], "edits": edits}))
            return np.repeat(np.array(view["mask"][::2]) == 1, view["mask"][1::2]).reshape(-1, view["shape"]["width"])

        return segment


def main(data: str, names: str, method: str, *more: str) -> None:
    cv2.setNumThreads(1)
    by_name = {path.stem: path for path in Path(data, "images").iterdir()}
    photos = [by_name[name] for name in Path(names).read_text().split()]
    runs: list[list[float]] = []
    with ExitStack() as stack:
        server = Server(stack, list(more), photos) if method == "serve" else None
        for photo in photos:
            truth = cv2.imread(str(Path(data, "images-gt", photo.stem + ".png")), cv2.IMREAD_GRAYSCALE)
            runs.append(simulate(server.open(photo) if server else grabcut(photo, int(more[0]) if more else 1), truth))
            print(f"{photo.stem} {len(runs[-1]) + 1} strokes, IoU {runs[-1][0]:.3f} to {runs[-1][-1]:.3f}", flush=True)
    counts = np.array([len(scores) + 1 for scores in runs])
    print(f"strokes: mean {counts.mean():5.2f} ± {counts.std(ddof=1) / len(counts) ** 0.5:.2f},",
          f"median {np.median(counts):4.1f};",
          f"{sum(scores[-1] >= GOAL for scores in runs)} of {len(runs)} photos reach {GOAL:.2f};",
          f"IoU after two strokes {np.mean([scores[0] for scores in runs]):.3f}")


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
