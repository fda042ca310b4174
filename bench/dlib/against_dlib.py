"""Trains with both in turn: against_dlib.py SCRATCH CACHE."""
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from usage import measure, train


def convert(data: Path, out: Path) -> list[Path]:
    """Writes the images as peer.cpp reads them."""
    paths = []
    for image in sorted((data / "images").glob("*.npy")):
        mask = np.array(Image.open(data / "masks" / f"{image.stem}.png"))
        known = (mask == 0) | (mask == 255)
        nearest = ndimage.distance_transform_edt(
            ~known, return_distances=False, return_indices=True)
        pixels = np.dstack([mask[tuple(nearest)] > 0, known, np.load(image)])
        paths.append(out / f"{image.stem}.dlib")
        np.append(mask.shape, pixels).astype("f4").tofile(paths[-1])
    return paths


def seconds_of_rounds(scratch: Path) -> float:
    """Times the part of our command that dlib's time covers."""
    log = subprocess.run(
        [scratch / "coordinator", "train", "--data", scratch / "plain",
         "--features", "raw", "--threads", "1", "--log-format", "json",
         "--out", scratch / "model.json"], capture_output=True, check=True)
    lines = [json.loads(line) for line in log.stderr.splitlines()]
    return float([x for x in lines if x["msg"] == "trained"][-1]["seconds"])


def main(scratch: Path, cache: int) -> None:
    images = convert(scratch / "plain", scratch)
    runs = [train(scratch, "plain", "hamming", 1) for _ in range(4)]
    result = runs[0].result
    np.savetxt(scratch / "weights.txt", result["weights"])
    # dlib averages the risk over the images, and stops at a gap in that risk.
    c = result["c"] * len(images)
    epsilon = 0.01 * result["objective"] / c
    dlib = measure(scratch / "peer", c, epsilon, cache,
                   scratch / "weights.txt", *images).result
    runs += [train(scratch, "plain", "hamming", 1) for _ in range(3)]
    ours = sorted(runs, key=lambda run: run.cpu)[3]
    rounds = sorted(seconds_of_rounds(scratch) for _ in range(3))[1]

    print(f"{len(images)} photos, one thread, 1% gap. Our time is the whole "
          "command's; dlib's leaves out reading and building its graphs.")
    print(f"{'':6}{'CPU s':>9}{'peak MB':>9}{'objective':>12}")
    print(f"{'dlib':6}{dlib['seconds']:9.2f}{dlib['megabytes']:9.0f}"
          f"{dlib['objective']:12.4f}")
    print(f"{'ours':6}{ours.cpu:9.2f}{ours.megabytes:9.0f}"
          f"{result['objective']:12.4f}")
    print(f"{dlib['seconds'] / ours.cpu:.1f}× as fast, in "
          f"{ours.megabytes / dlib['megabytes']:.1%} of the memory.")
    print(f"Without reading, as dlib is timed, we take {rounds:.2f} s: "
          f"{dlib['seconds'] / rounds:.1f}× as fast.")
    print(f"Our lower bound is {result['lower_bound']:.4f}. dlib's objective "
          f"at our weights is {dlib['at_our_weights']:.4f}.")
    # The two break ties differently when they label unknown pixels.
    if abs(dlib["at_our_weights"] / result["objective"] - 1) > 0.002:
        sys.exit("bench: the two objectives are not the same function")
    if not 0.998 < dlib["objective"] / result["lower_bound"] < 1.023:
        sys.exit("bench: the two did not reach the same optimum")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
