"""Trains on many tiny images, in one process and on two workers.

    rounds.py PROGRAMS
"""
import sys
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from harness import MB, Training, check_same_weights, cluster, train

IMAGES, FEW, SIDE, CHANNELS = 20_000, 2_000, 10, 22


def draw(folder: Path, images: int) -> None:
    """Writes blobs, and channels that each show them faintly in noise."""
    random = np.random.default_rng(1)
    signal = 0.35 * random.normal(size=CHANNELS)
    for part in "images", "masks":
        (folder / part).mkdir(parents=True)
    for i in range(images):
        mask = ndimage.gaussian_filter(random.normal(size=(SIDE, SIDE)), 2) > 0
        image = random.normal(size=(SIDE, SIDE, CHANNELS)) + mask[..., None] * signal
        np.save(folder / "images" / f"{i:05}.npy", image.astype("f4"))
        Image.fromarray(mask.astype("u1") * 255).save(folder / "masks" / f"{i:05}.png")


def show(name: str, training: Training) -> float:
    result = training.result
    print(f"{name:12} qp_seconds {result['qp_seconds']:.3f} in {result['rounds']} rounds, "
          f"objective {result['objective']:.2f}, peak {training.peak_bytes / MB:.0f} MB", flush=True)
    return float(result["qp_seconds"])


def main(programs: Path) -> None:
    draw(programs / "data", IMAGES)
    args = ["--data", str(programs / "data"), "--features", "raw", "--threads", "2",
            "--out", str(programs / "model.json")]
    local = train(programs, args)
    seconds = show("one process", local)
    if (programs / "baseline").exists():
        print(f"the baseline waits {show('baseline', train(programs / 'baseline', args)) / seconds:.1f} times as long")
    store = ["--store", str(programs / "store")]
    with cluster(programs, 2, *store) as on:
        spread = train(programs, [*args, *store], on.env)
        show("coordinator", spread)
        check_same_weights(spread, local)
        draw(programs / "few", FEW)
        few = train(programs, ["--data", str(programs / "few"), *args[2:], *store], on.env)
    print(f"With {FEW} images its peak is {few.peak_bytes / MB:.0f} MB, so each further one takes "
          f"{(spread.peak_bytes - few.peak_bytes) / (IMAGES - FEW) / 1e3:.1f} kB (goal: 5).")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
