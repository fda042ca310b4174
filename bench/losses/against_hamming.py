"""Trains with each loss in turn: against_hamming.py SCRATCH REPEATS."""
import sys
from pathlib import Path

from usage import Usage, train

LOSSES = ["hamming", "eight", "square", "biconvex"]


def compare(scratch: Path, data: str, repeats: int) -> None:
    runs: dict[tuple[str, int], list[Usage]] = {
        (loss, threads): [] for loss in LOSSES for threads in (1, 2)}
    for _ in range(repeats):
        for (loss, threads), used in runs.items():
            used.append(train(scratch, data, loss, threads))
    cpu = {key: min(run.cpu for run in runs[key]) for key in runs}
    wall = {key: min(run.wall for run in runs[key]) for key in runs}

    print(f"{'loss':9}{'rounds':>7}{'CPU s':>8}{'÷ hamming':>11}"
          f"{'1 thread s':>12}{'2 threads s':>13}{'speed-up':>10}")
    for loss in LOSSES:
        one, two = (loss, 1), (loss, 2)
        if runs[one][0].result["weights"] != runs[two][0].result["weights"]:
            sys.exit(f"bench: with {loss}, the threads changed the weights")
        print(f"{loss:9}{runs[one][0].result['rounds']:7}{cpu[one]:8.2f}"
              f"{cpu[one] / cpu['hamming', 1]:10.2f}×{wall[one]:12.2f}"
              f"{wall[two]:13.2f}{wall[one] / wall[two]:9.2f}×")


def main(scratch: Path, repeats: int) -> None:
    photos = len(list((scratch / "plain/images").iterdir()))
    for data, title in ("plain", "without"), ("strokes", "with"):
        print(f"{photos} photos {title} strokes, features made beforehand, "
              "default solver, 1% gap:")
        compare(scratch, data, repeats)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
