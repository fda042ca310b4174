"""Segments photos from their strokes with OpenCV's grabCut or scikit-image's random walker.

usage: peers.py METHOD DATA LIST OUT

Writes OUT/NAME.png, and prints the processor seconds spent in the method alone.
"""
import sys
import time
from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from scipy.ndimage import distance_transform_edt
from skimage.segmentation import random_walker

FOREGROUND, BACKGROUND = 1, 2


def grabcut(image: np.ndarray, strokes: np.ndarray) -> tuple[np.ndarray, float]:
    """Runs 5 iterations. Free pixels start with their nearest stroke's label."""
    nearer = distance_transform_edt(strokes != FOREGROUND) < distance_transform_edt(strokes != BACKGROUND)
    mask = np.where(nearer, cv2.GC_PR_FGD, cv2.GC_PR_BGD).astype(np.uint8)
    mask[strokes == FOREGROUND] = cv2.GC_FGD
    mask[strokes == BACKGROUND] = cv2.GC_BGD
    cv2.setRNGSeed(0)
    began = time.process_time()
    cv2.grabCut(image, mask, None, np.zeros((1, 65)), np.zeros((1, 65)), 5, cv2.GC_INIT_WITH_MASK)
    seconds = time.process_time() - began
    return (mask == cv2.GC_FGD) | (mask == cv2.GC_PR_FGD), seconds


def walker(image: np.ndarray, strokes: np.ndarray) -> tuple[np.ndarray, float]:
    """Uses the default beta, and the direct solver, which gives the exact answer."""
    began = time.process_time()
    labels = random_walker(image / 255, strokes, mode="bf", channel_axis=-1)
    return labels == FOREGROUND, time.process_time() - began


def main(method: str, data: str, names: str, out: str) -> None:
    cv2.setNumThreads(1)
    segment = {"grabcut": grabcut, "walker": walker}[method]
    images = {path.stem: path for path in Path(data, "images").iterdir()}
    Path(out).mkdir(parents=True, exist_ok=True)
    total = 0.0
    for name in Path(names).read_text().split():
        image = np.array(Image.open(images[name]).convert("RGB"))
        strokes = np.array(Image.open(Path(data, "images-labels", name + "-anno.png")))
        mask, seconds = segment(image, strokes)
        total += seconds
        Image.fromarray(mask.astype(np.uint8) * 255).save(Path(out, name + ".png"))
    print(f"{total:.3f}")


if __name__ == "__main__":
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    main(*sys.argv[1:])
