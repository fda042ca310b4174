"""Times our U-Net and the same network in PyTorch, by CPU time on one thread.

usage: against_torch.py OUR_PROGRAM REPEATS

PyTorch gets the faster of its two memory layouts, and predicts with batch normalisation folded in.
"""
import json
import subprocess
import sys
import time
from typing import Any, Callable, NamedTuple

import torch
from torch import nn
from torch.nn import functional

WIDTHS = [16, 32, 64, 96]


class Case(NamedTuple):
    batch: int  # 0 for a prediction
    inputs: int
    sides: tuple[int, ...]  # x, y and perhaps z


CASES = [Case(4, 3, (96, 96)), Case(2, 1, (32, 48, 32)), Case(0, 3, (512, 512)), Case(0, 1, (64, 64, 64))]


class UNet(nn.Module):
    def __init__(self, case: Case) -> None:
        super().__init__()
        flat = len(case.sides) == 2
        conv: Any = nn.Conv2d if flat else nn.Conv3d
        norm: Any = nn.BatchNorm2d if flat else nn.BatchNorm3d

        def unit(before: int, after: int) -> list[nn.Module]:
            layers = [conv(before, after, 3, padding=1, bias=not case.batch)]
            return layers + ([norm(after)] if case.batch else []) + [nn.LeakyReLU(0.01, inplace=True)]

        def pair(before: int, after: int) -> nn.Module:
            return nn.Sequential(*unit(before, after), *unit(after, after))

        self.pool = nn.MaxPool2d(2) if flat else nn.MaxPool3d(2)
        self.down = nn.ModuleList(pair(a, b) for a, b in zip([case.inputs] + WIDTHS, WIDTHS))
        self.lift = nn.ModuleList(conv(b, a, 1, bias=False) for a, b in zip(WIDTHS, WIDTHS[1:]))
        self.up = nn.ModuleList(pair(a, a) for a in WIDTHS[:-1])
        self.head = conv(WIDTHS[0], 1, 1)

    def level(self, i: int, x: torch.Tensor) -> torch.Tensor:
        x = self.down[i](x)
        if i + 1 == len(WIDTHS):
            return x
        below = self.lift[i](self.level(i + 1, self.pool(x)))
        x = self.up[i](x + functional.interpolate(below, scale_factor=2.0))
        return x

    def forward(self, x: torch.Tensor) -> Any:
        return self.head(self.level(0, x))


def torch_work(case: Case, layout: Any) -> Callable[[], None]:
    net: Any = UNet(case)
    net.to(memory_format=layout)
    x = torch.randn(max(case.batch, 1), case.inputs, *case.sides[::-1]).contiguous(memory_format=layout)
    gradient = torch.randn_like(x[:, :1]) / x[:, :1].numel()
    optimiser = torch.optim.AdamW(net.parameters(), 1e-3)

    def step() -> None:
        optimiser.zero_grad(set_to_none=True)
        net(x).backward(gradient)
        nn.utils.clip_grad_norm_(net.parameters(), 1.0)
        optimiser.step()

    def predict() -> None:
        with torch.inference_mode():
            net(x)

    return step if case.batch else predict


def torch_seconds(case: Case, repeats: int) -> float:
    times = []
    for layout in torch.contiguous_format, torch.channels_last if len(case.sides) == 2 else torch.channels_last_3d:
        work = torch_work(case, layout)
        work()
        for _ in range(repeats):
            start = time.process_time()
            work()
            times.append(time.process_time() - start)
    return min(times)


def ours(program: str, case: Case, repeats: int) -> Any:
    flat = len(case.sides) == 2
    pool = [2, 2, 1 if flat else 2]
    levels = [{"width": w, "flat": flat, "pool": pool if i else [1, 1, 1]} for i, w in enumerate(WIDTHS)]
    request = {
        "config": {"inputs": case.inputs, "outputs": 1, "levels": levels},
        "shape": dict(zip(["width", "height", "depth"], case.sides + (1,))),
        "batch": case.batch,
        "repeats": repeats,
    }
    return json.loads(subprocess.check_output([program], input=json.dumps(request), text=True))


def main() -> None:
    program, repeats = sys.argv[1], int(sys.argv[2])
    torch.set_num_threads(1)
    for case in CASES:
        result, peer = ours(program, case, repeats), torch_seconds(case, repeats)
        if case is CASES[0]:
            print(f"{result['set']:<26}{'ours, ms':>9}{'GFLOP/s':>9}{'PyTorch, ms':>13}{'ratio':>7}")
        sides = " × ".join(map(str, case.sides))
        name = f"step, {case.batch} × {sides}" if case.batch else f"predict, {sides}"
        seconds = result["seconds"]
        speed = result["flops"] / seconds / 1e9
        print(f"{name:<26}{1e3 * seconds:9.1f}{speed:9.0f}{1e3 * peer:13.1f}{peer / seconds:7.1f}", flush=True)


if __name__ == "__main__":
    main()
