"""Trains a small U-Net in PyTorch, or a random forest, on one thread.

    peers.py unet|forest DATA TRAIN_LIST TEST_LIST

It prints the mean Dice on the test list, and the CPU seconds of training.
"""
import json
import sys
import time
from pathlib import Path
from typing import Any, Callable

import nibabel
import numpy as np
import torch
from PIL import Image
from skimage.feature import multiscale_basic_features
from sklearn.ensemble import RandomForestClassifier
from torch import nn
from torch.nn import functional

Array = Any
Example = tuple[Array, Array]  # channels first, and the mask
Segmenter = Callable[[Array], Array]

STEPS, BATCH, WIDTHS = 1500, 4, (16, 32, 64, 96)
random = np.random.default_rng(0)


def read(folder: Path, name: str) -> Array:
    path = next(folder.glob(name + ".*"))
    if path.suffix == ".gz":
        return nibabel.load(path).get_fdata(dtype=np.float32)[None]
    pixels = np.array(Image.open(path), dtype=np.float32)
    return np.atleast_3d(pixels).transpose(2, 0, 1)


def load(data: Path, names: Path) -> list[Example]:
    examples = []
    masks = next(p for p in (data / "masks", data / "labels") if p.exists())
    for name in names.read_text().split():
        image = read(data / "images", name)
        axes = tuple(range(1, image.ndim))
        image = image - image.mean(axes, keepdims=True)
        image /= image.std(axes, keepdims=True)
        examples.append((image, read(masks, name)[0] > 0))
    return examples


class UNet(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.down = nn.ModuleList(
            map(self.block, (channels, *WIDTHS), WIDTHS))
        self.narrow = nn.ModuleList(
            nn.Conv2d(b, a, 1) for a, b in zip(WIDTHS, WIDTHS[1:]))
        self.up = nn.ModuleList(self.block(w, w) for w in WIDTHS[:-1])
        self.last = nn.Conv2d(WIDTHS[0], 1, 1)

    @staticmethod
    def block(inputs: int, width: int) -> nn.Module:
        return nn.Sequential(*(layer for n in (inputs, width) for layer in (
            nn.Conv2d(n, width, 3, padding=1, bias=False),
            nn.BatchNorm2d(width), nn.ReLU(inplace=True))))

    def forward(self, x: Array) -> Array:
        skips = []
        for level, block in enumerate(self.down):
            x = block(functional.max_pool2d(x, 2) if level else x)
            skips.append(x)
        for level in reversed(range(len(self.up))):
            x = functional.interpolate(self.narrow[level](x), scale_factor=2)
            x = self.up[level](skips[level] + x)
        return self.last(x)


def patch(example: Example, on_object: bool) -> list[Array]:
    """Returns 96 × 96 pixels, their mask and which are inside the image."""
    image, mask = example
    size = np.array(mask.shape)
    centre = random.integers(0, size)
    if on_object and mask.any():
        centre = random.choice(np.flatnonzero(mask))
        centre = np.unravel_index(centre, size) + random.integers(-32, 32, 2)
    centre = np.clip(centre, np.minimum(48, size // 2),
                     np.maximum(size - 48, size // 2))
    turn = np.diag(random.choice([-1.0, 1.0], 2))[random.permutation(2)]
    if random.random() < 0.2:
        angle, zoom = random.uniform(0, 2 * np.pi), random.uniform(0.75, 1.3)
        cos, sin = zoom * np.cos(angle), zoom * np.sin(angle)
        turn = turn @ np.array([[cos, -sin], [sin, cos]])
    at = (np.indices((96, 96)).transpose(1, 2, 0) - 48) @ turn + centre
    at = torch.tensor(at / (size - 1) * 2 - 1).flip(-1).float()[None]
    x, y = (functional.grid_sample(torch.from_numpy(a)[None].float(), at,
                                   align_corners=True)
            for a in (image, mask[None]))
    x = x * random.uniform(0.75, 1.3) + random.uniform(-0.3, 0.3)
    return [x, y, (at.abs().amax(-1) <= 1.0001).float()[None]]


def train_unet(examples: list[Example]) -> Segmenter:
    """A volume is taken slice by slice."""
    if examples[0][1].ndim == 3:
        on_slice = train_unet([(image[:, k], mask[k])
                               for image, mask in examples
                               for k in range(len(mask))])
        return lambda image: np.stack(
            [on_slice(image[:, k]) for k in range(image.shape[1])])
    torch.manual_seed(0)
    net: Any = UNet(len(examples[0][0]))
    net = net.to(memory_format=torch.channels_last)
    optimizer = torch.optim.AdamW(net.parameters())
    cycle = torch.optim.lr_scheduler.OneCycleLR(optimizer, 1e-2, STEPS)
    for _ in range(STEPS):
        picks = random.integers(len(examples), size=BATCH)
        x, y, known = map(torch.cat, zip(*(
            patch(examples[i], k % 2 == 0) for k, i in enumerate(picks))))
        logits = net(x.contiguous(memory_format=torch.channels_last))
        p = logits.sigmoid() * known
        entropy = functional.binary_cross_entropy_with_logits(
            logits, y, known, reduction="sum") / known.sum()
        dice = (2 * (p * y).sum() + 1) / (p.sum() + y.sum() + 1)
        optimizer.zero_grad()
        (entropy - dice).backward()
        optimizer.step()
        cycle.step()
    net.eval().requires_grad_(False)

    def segment(image: Array) -> Array:
        height, width = image.shape[1:]
        # A small image lies in the middle of a patch, as it did in training.
        top, left = max(96 - height, 0) // 2, max(96 - width, 0) // 2
        x = functional.pad(torch.from_numpy(image)[None], (
            left, left + -(width + 2 * left) % 8,
            top, top + -(height + 2 * top) % 8))
        return net(x)[0, 0, top:top + height, left:left + width].numpy() > 0
    return segment


def train_forest(examples: list[Example]) -> Segmenter:
    """A filter bank as in ilastik. A third of the samples are foreground."""
    def bank(image: Array) -> Array:
        features = multiscale_basic_features(
            image, sigma_min=1, sigma_max=8, channel_axis=0, num_workers=1)
        return features.reshape(image[0].size, -1)

    rows, labels, each = [], [], 20000 // len(examples)
    for image, mask in examples:
        picks = np.concatenate([
            random.integers(mask.size, size=2 * each),
            random.permutation(np.flatnonzero(mask))[:each]])
        rows.append(bank(image)[picks])
        labels.append(mask.flat[picks])
    forest = RandomForestClassifier(30, min_samples_leaf=3, random_state=0)
    forest.fit(np.concatenate(rows), np.concatenate(labels))

    def odds(image: Array) -> Array:
        return forest.predict_proba(bank(image))[:, 1].reshape(image.shape[1:])

    # Foreground was oversampled, so the threshold is fitted too.
    some = [(odds(image), mask)
            for image, mask in examples[::max(len(examples) // 4, 1)]]
    cut = max(np.arange(0.4, 1, 0.05),
              key=lambda c: sum(dice_of(p > c, mask) for p, mask in some))
    return lambda image: odds(image) > cut


def dice_of(predicted: Array, mask: Array) -> float:
    total = predicted.sum() + mask.sum()
    return float(2 * (predicted & mask).sum() / total) if total else 1.0


def main() -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    data, training, test = map(Path, sys.argv[2:])
    examples, began = load(data, training), time.process_time()
    segment = {"unet": train_unet, "forest": train_forest}[sys.argv[1]](
        examples)
    seconds = time.process_time() - began
    scores = [dice_of(segment(x), mask) for x, mask in load(data, test)]
    print(json.dumps({"dice": np.mean(scores), "seconds": seconds}))


main()
