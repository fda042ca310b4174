"""Trains on more features than the cache holds, in one process and on a worker.

    cache.py PROGRAMS DATA [--worker]
"""
import sys
from pathlib import Path

from harness import MB, check_same_weights, cluster, peak_bytes, train

SETTINGS = ["--features", "paper", "--loss", "hamming", "--pixels", "48000"]
LIMIT = ["--cache", "500MB", "--threads", "2"]


def main() -> None:
    programs, args = Path(sys.argv[1]), ["--data", sys.argv[2], *SETTINGS]
    print("train", *SETTINGS, *LIMIT)
    local = train(programs, [*args, *LIMIT, "--cache-dir", str(programs), "--out", str(programs / "model.json")])
    result = local.result
    print(f"one process: {result['images']} images, {result['rounds']} rounds, gap {result['gap']:.2%}, "
          f"{local.seconds:.0f} s, {local.cpu_seconds:.0f} CPU-s, peak {local.peak_bytes / MB:.0f} MB", flush=True)
    if "--worker" not in sys.argv[3:]:
        return
    with cluster(programs, 1, *LIMIT) as on:
        spread = on.train(args)
        check_same_weights(spread, local)
        print(f"one worker: {spread.seconds:.0f} s, peak {peak_bytes(on.workers[0].pid) / MB:.0f} MB, "
              f"coordinator {spread.peak_bytes / MB:.0f} MB; {on.stored_bytes('features') / MB:.0f} MB of features")


if __name__ == "__main__":
    main()
