"""Trains on a few small images and on ten times as many, in one process and on two workers.

    many.py PROGRAMS FEW MANY
"""
import sys
from pathlib import Path

from costs import Meter
from harness import MB, Training, check_same_weights, cluster, train

SETTINGS = ["--features", "paper", "--loss", "biconvex"]


def show(name: str, few: Training, many: Training) -> None:
    for training in few, many:
        result = training.result
        print(f"{name:12}{result['images']:6} images {training.seconds:6.1f} s  {result['rounds']} rounds  "
              f"gap {result['gap']:.2%}  "
              f"coordinator: {training.cpu_seconds:.1f} CPU-s, {training.peak_bytes / MB:.0f} MB")
    print(f"{name}: {many.seconds / few.seconds:.1f} times as long (goal: 12 or less), "
          f"in {many.peak_bytes / MB:.0f} MB (goal: under 500)", flush=True)


def main() -> None:
    programs = Path(sys.argv[1])
    runs = [["--data", data, *SETTINGS] for data in sys.argv[2:4]]
    print("train", *SETTINGS)
    local = [train(programs, [*args, "--threads", "2", "--out", str(programs / "model.json")]) for args in runs]
    show("one process", *local)
    spread = []
    for args, want in zip(runs, local):
        with cluster(programs, 2) as on:
            meter = Meter(on)
            spread.append(on.train(args, meter.read))
            check_same_weights(spread[-1], want)
            print(f"costs with {want.result['images']} images:")
            meter.show(spread[-1])
    show("two workers", *spread)


if __name__ == "__main__":
    main()
