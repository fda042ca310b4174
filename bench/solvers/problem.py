"""One inference problem, written from its definition. It shares no code with Supercut."""
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

UNKNOWN = 128


@dataclass
class Graph:
    """The function offset + gain·y − Σ weight·[y[first] ≠ y[second]] of the pixels without a stroke."""

    offset: float
    gain: np.ndarray
    first: np.ndarray
    second: np.ndarray
    weight: np.ndarray


class Problem:
    """A folder with unary.npy, truth.png and strokes.png, the cost of 4-neighbours that differ, and a loss."""

    def __init__(self, folder: Path, smooth: float, loss: str) -> None:
        self.folder, self.smooth, self.loss = folder, smooth, loss
        self.gamma = float(loss.removeprefix("eight:")) if loss.startswith("eight:") else None
        unary = np.load(folder / "unary.npy")
        self.unary = unary.astype(float).ravel()
        mask = np.asarray(Image.open(folder / "truth.png")).ravel()
        self.truth, self.known = mask > UNKNOWN, mask != UNKNOWN
        self.strokes = np.asarray(Image.open(folder / "strokes.png")).ravel()

        at = np.arange(unary.size).reshape(unary.shape[:2])
        pairs = [(at[:, :-1], at[:, 1:]), (at[:-1], at[1:]), (at[:-1, :-1], at[1:, 1:]), (at[:-1, 1:], at[1:, :-1])]
        self.first, self.second = (np.concatenate([pair[end].ravel() for pair in pairs]) for end in (0, 1))
        self.by_side = np.arange(self.first.size) < pairs[0][0].size + pairs[1][0].size

    def score(self, y: np.ndarray) -> float:
        return float(self.unary[y].sum() - self.smooth * np.sum(self.by_side & (y[self.first] != y[self.second])))

    def value(self, y: np.ndarray) -> float:
        """The objective at a flat boolean labelling, which must obey the strokes."""
        if np.any(y[self.strokes == 2]) or not np.all(y[self.strokes == 1]):
            raise ValueError(f"{self.folder.name}: a labelling breaks a stroke")
        return self.score(y) - self.score(self.truth) + self.delta(self.known & (y != self.truth))

    def delta(self, wrong: np.ndarray) -> float:
        e, m, misses = int(wrong.sum()), int(self.truth.sum()), int(np.sum(wrong & self.truth))
        if self.gamma is not None:
            return e + self.gamma * int(np.sum(wrong[self.first] & wrong[self.second]))
        return {"square": e * e / max(m, 1), "biconvex": e / (m - misses + 1)}[self.loss]

    def graph(self) -> Graph:
        """Model plus the loss eight. With z for wrong, γ·zᵢ·zⱼ = γ/2·(zᵢ + zⱼ) − γ/2·[zᵢ ≠ zⱼ]."""
        if self.gamma is None:
            raise ValueError(f"{self.loss} has no sparse graph")
        sign = np.where(self.truth, -1.0, 1.0) * self.known
        pair = self.gamma / 2 * sign[self.first] * sign[self.second]
        weight, gain = self.smooth * self.by_side + pair, self.unary + sign
        free, held = self.strokes == 0, self.strokes == 1
        for end, other in (self.first, self.second), (self.second, self.first):
            np.add.at(gain, end, np.abs(pair) * sign[end] + ~free[other] * weight * (2.0 * held[other] - 1))
        keep, variable = free[self.first] & free[self.second] & (weight != 0), np.cumsum(free) - 1
        first, second = variable[self.first[keep]], variable[self.second[keep]]
        return Graph(self.value(held), gain[free], first, second, weight[keep])

    def labelling(self, variables: np.ndarray) -> np.ndarray:
        """Puts the strokes around labels of the graph's variables."""
        y = self.strokes == 1
        y[self.strokes == 0] = variables
        return y
