"""Solves the large cases alone and tiled: tiled.py SCRATCH CASES REPEATS."""
import csv
import sys
from pathlib import Path

import numpy as np
from PIL import Image

from usage import Usage, measure

TILES = (2, 5)


def tile(case: Path, out: Path, factor: float) -> None:
    out.mkdir(exist_ok=True)
    unary = np.tile(np.load(case / "unary.npy"), TILES)
    np.save(out / "unary.npy", unary * unary.dtype.type(factor))
    for name in "truth.png", "strokes.png":
        pixels = np.tile(np.array(Image.open(case / name)), TILES)
        Image.fromarray(pixels).save(out / name)


def solve(scratch: Path, case: Path, smooth: float, loss: str,
          solver: str) -> Usage:
    return measure(
        scratch / "coordinator", "solve", "--unary", case / "unary.npy",
        "--truth", case / "truth.png", "--strokes", case / "strokes.png",
        "--smooth", smooth, "--loss", loss, "--solver", solver, "--json")


def main(scratch: Path, cases: Path, repeats: int) -> None:
    with open(cases / "expected.tsv") as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t")
                if int(row["pixels"]) > 150000]
    print("Solver time, and the command's peak memory: alone, tiled, ratio.")
    print(f"{'loss':10}{'solver':7}{'ms':>8}{'ms':>9}{'time':>8}"
          f"{'MB':>6}{'MB':>6}{'memory':>8}{'iterations':>12}")
    for row in rows:
        case, loss = cases / row["case"], row["loss"]
        smooth = float(row["smooth"])
        # Tiling multiplies the score and the other losses by ten, but not
        # biconvex, which would drop out unless the score shrank to match.
        factor = 0.1 if loss == "biconvex" else 1.0
        tile(case, scratch / "tiled", factor)
        sizes = (case, smooth), (scratch / "tiled", smooth * factor)
        for solver in "admm", "exact":
            runs = [[solve(scratch, *size, loss, solver) for size in sizes]
                    for _ in range(repeats)]
            one, ten = (min(size, key=lambda run: run.result["seconds"])
                        for size in zip(*runs))
            ms = [1000 * run.result["seconds"] for run in (one, ten)]
            print(f"{loss:10}{solver:7}{ms[0]:8.1f}{ms[1]:9.1f}"
                  f"{ms[1] / ms[0]:7.1f}×{one.megabytes:6.0f}"
                  f"{ten.megabytes:6.0f}{ten.megabytes / one.megabytes:7.1f}×"
                  f"{one.result['iterations']:6}{ten.result['iterations']:6}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
