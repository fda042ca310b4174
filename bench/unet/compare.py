"""Prints the test Dice and the CPU time of training, for us and two peers."""
import sys
from pathlib import Path

from usage import measure

QUIET = "--json", "--log-level", "error"
FLAGS = {"ours": [], "quick": ["--effort", "0.2"],
         "context": ["--features", "context"]}


def run(how: str, scratch: Path, data: Path) -> tuple[float, float, str]:
    training, test = (data.parent / "splits" / f"{data.name}-{part}.txt"
                      for part in ("train", "test"))
    if how not in FLAGS:
        peer = measure(sys.executable, Path(__file__).with_name("peers.py"),
                       how, data, training, test).result
        return peer["dice"], peer["seconds"], ""
    program, model = scratch / "coordinator", scratch / "model.json"
    used = measure(program, "train", "--data", data, "--list", training,
                   "--out", model, *FLAGS[how], *QUIET)
    scores = measure(program, "eval", "--data", data, "--list", test,
                     "--model", model, *QUIET).result
    return scores["dice"], used.cpu, (
        f"loss {used.result['loss']}, "
        f"expected {used.result['validation']['mean']:.3f}, "
        f"model {model.stat().st_size / 1e6:.1f} MB, {used.megabytes:.0f} MB")


def main() -> None:
    scratch, folder = map(Path, sys.argv[1:3])
    for name in sys.argv[3].split():
        seconds = {}
        for how in sys.argv[4].split():
            dice, seconds[how], note = run(how, scratch, folder / name)
            print(f"{name:12} {how:8} Dice {dice:.3f}  "
                  f"{seconds[how]:4.0f} CPU s  {note}", flush=True)
        if "ours" in seconds and "unet" in seconds:
            print(f"{name:12} ours takes "
                  f"{seconds['ours'] / seconds['unet']:.1f}× PyTorch's time")


main()
