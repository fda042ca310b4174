"""Trains in one process, on one worker and on two, and then with a worker killed.

    speed.py PROGRAMS DATA [TRAIN_FLAG...]
"""
import json
import os
import subprocess
import sys
import time
from pathlib import Path

from costs import Meter
from harness import Cluster, Training, check_same_weights, cluster, cpu_seconds, train


def show(name: str, training: Training, on: Cluster | None = None) -> None:
    others = [on.redis, on.s3, *on.workers] if on else []
    cpu = training.cpu_seconds + sum(cpu_seconds(process.pid) for process in others)
    servers = f", of which S3 {cpu_seconds(on.s3.pid):.1f} and Redis {cpu_seconds(on.redis.pid):.1f}" if on else ""
    rounds = training.result["rounds"]
    print(f"{name:26}{training.seconds:7.1f} s  {rounds} rounds  {cpu:.1f} CPU-s{servers}", flush=True)


def score_from_s3(on: Cluster, data: str) -> float:
    names = on.programs / "names.txt"
    names.write_text("".join(f"{file.stem}\n" for file in sorted(Path(data, "images").iterdir())[:10]))

    def coordinator(*args: str) -> str:
        command = [str(on.programs / "coordinator"), *args, "--data", data, "--list", str(names), "--json"]
        return subprocess.check_output([*command, "--log-level", "error"], env=on.env, text=True)

    masks = str(on.programs / "masks")
    coordinator("predict", "--model", on.MODEL, "--out", masks)
    return float(json.loads(coordinator("eval", "--pred", masks, "--redis", "", "--store", ""))["iou"])


def recovery_seconds(on: Cluster, args: list[str]) -> float:
    """Kills a worker as the second round starts, and times that round."""
    ends: list[float] = []

    def on_round(number: int, _: int) -> None:
        ends.append(time.monotonic())
        if number == 1:
            on.workers[0].kill()

    on.train(args, on_round)
    return ends[1] - ends[0]


def main() -> None:
    programs, data = Path(sys.argv[1]), sys.argv[2]
    args = ["--data", data, *sys.argv[3:]]
    print(f"train {' '.join(sys.argv[3:])}, from an empty store, on {os.cpu_count()} CPUs that the servers share")
    local = train(programs, [*args, "--threads", "2", "--out", str(programs / "model.json")])
    show("one process, two threads", local)
    with cluster(programs, 1) as on:
        one = on.train(args)
        show("one worker", one, on)
    with cluster(programs, 2) as on:
        meter = Meter(on)
        two = on.train(args, meter.read)
        show("two workers", two, on)
        check_same_weights(one, local)
        check_same_weights(two, local)
        print("the weights are the same, bit for bit")
        print(f"two workers are {one.seconds / two.seconds:.2f} times as fast as one (goal: 1.6 or more)")
        print(f"two workers take {two.seconds / local.seconds:.2f} times as long as one process (goal: 1.2 or less)")
        meter.show(two)
        print(f"predict, with the model in S3: IoU {score_from_s3(on, data):.3f} on ten training images")
        lost = recovery_seconds(on, [*args, "--pixels", "1000", "--max-rounds", "3"])
        print(f"a short round in which a worker is killed takes {lost:.1f} s (goal: 10 or less)")


if __name__ == "__main__":
    main()
