"""Measures the coordinator on enlarged copies of a public photo and a public scan.

    measure.py SCRATCH DATA

SCRATCH holds the coordinator. Each row gives the cost of one more pixel since the row above it, which
stays level if cost grows in line with size.
"""
import gzip
import json
import struct
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import nibabel
import numpy as np
from PIL import Image
from scipy import ndimage

SCRATCH, DATA = Path(sys.argv[1]), Path(sys.argv[2])
PHOTO, SCAN = "106024", "hippocampus_001.nii.gz"


class Cost(NamedTuple):
    wall: float
    cpu: float
    peak_bytes: int


def coordinator(*args: object, status: int = 0, cap: str = "unlimited") -> tuple[Cost, str]:
    """Runs a verb on one thread, with its data segment capped at that many kilobytes."""
    usage = SCRATCH / "usage"
    command = ["/usr/bin/time", "-q", "-o", usage, "-f", "%e %U %S %M", SCRATCH / "coordinator", *args]
    done = subprocess.run(["sh", "-c", f'ulimit -d {cap} && exec "$@" --json --threads 1', "sh", *map(str, command)],
                          capture_output=True, text=True, check=False)
    if done.returncode != status:
        sys.exit(f"{args} ended with status {done.returncode}:\n{done.stderr[-2000:]}")
    wall, user, system, kilobytes = map(float, usage.read_text().split())
    return Cost(wall, user + system, int(1024 * kilobytes)), done.stdout


def train(data: str, split: str, count: int) -> Path:
    names, model = SCRATCH / "names.txt", SCRATCH / "model.json"
    names.write_text("\n".join((DATA / "splits" / split).read_text().split()[:count]))
    options = ["--list", names]
    cost, _ = coordinator("train", "--data", DATA / data, "--out", model, *options)
    estimate = json.loads(coordinator("inspect", DATA / data, *options)[1])["memory_bytes"]
    print(f"\n{data}: training on {count} took {cost.peak_bytes / 1e6:.0f} MB;",
          f"inspect said {estimate / 1e6:.0f} MB")
    return model


def photo(width: int) -> tuple[str, int, list[object]]:
    size = (width, width * 3 // 4)
    image, strokes = SCRATCH / f"{width}.jpg", SCRATCH / f"{width}-strokes.png"
    if not image.exists():
        Image.open(DATA / f"iseg/images/{PHOTO}.jpg").resize(size, Image.BICUBIC).save(image, quality=92)
        Image.open(DATA / f"iseg/images-labels/{PHOTO}-anno.png").resize(size, Image.NEAREST).save(strokes)
    return f"{size[0]}×{size[1]}", size[0] * size[1], [image, "--strokes", strokes, "--out", SCRATCH / "mask.png"]


def volume(side: int) -> tuple[str, int, list[object]]:
    image = SCRATCH / f"{side}.nii"
    if not image.exists():
        values = nibabel.load(DATA / "hippocampus/images" / SCAN).get_fdata(dtype=np.float32)
        values = ndimage.zoom(values, side / np.array(values.shape), order=1)
        nibabel.save(nibabel.Nifti1Image(values, np.eye(4)), image)
    return f"{side}³", side**3, [image, "--out", SCRATCH / "mask.nii.gz"]


def table(model: Path, inputs: list[tuple[str, int, list[object]]]) -> None:
    print(f"{'size':>10} {'wall s':>8} {'CPU s':>8} {'peak MB':>8} {'µs/pixel':>9} {'bytes/pixel':>12}")
    last, last_pixels = Cost(0, 0, 0), 0
    for name, pixels, args in inputs:
        cost, _ = coordinator("predict", "--model", model, *args)
        more = pixels - last_pixels
        microseconds, memory = 1e6 * (cost.cpu - last.cpu) / more, (cost.peak_bytes - last.peak_bytes) / more
        print(f"{name:>10} {cost.wall:8.2f} {cost.cpu:8.2f} {cost.peak_bytes / 1e6:8.0f}",
              f"{microseconds:9.2f} {memory:12.0f}", flush=True)
        last, last_pixels = cost, pixels


def refusals() -> None:
    def inflating(side: int) -> bytes:
        header = nibabel.Nifti1Header()
        header.set_data_shape((side,) * 3)
        header.set_data_dtype("u1")
        return gzip.compress(header.binaryblock + bytes(4)) + gzip.compress(bytes(16 << 20)) * 256

    files = {
        "100000-square.png": b"\x89PNG\r\n\x1a\n" + struct.pack(">I4sIIBB64x", 13, b"IHDR", 10**5, 10**5, 8, 2),
        "endless-8-cube.nii.gz": inflating(8), "endless-480-cube.nii.gz": inflating(480),
    }
    print(f"{'refused under a 1 GB cap':<26} {'wall s':>8} {'CPU s':>8} {'peak MB':>8}")
    for name, content in files.items():
        (SCRATCH / name).write_bytes(content)
        cost, _ = coordinator("inspect", SCRATCH / name, status=1, cap="976562")
        print(f"{name:<26} {cost.wall:8.2f} {cost.cpu:8.2f} {cost.peak_bytes / 1e6:8.0f}", flush=True)


refusals()
table(train("iseg", "iseg-a.txt", 4), [photo(width) for width in (1000, 2000, 4000)])
table(train("hippocampus", "hippocampus-train.txt", 4), [volume(side) for side in (64, 128, 256)])
