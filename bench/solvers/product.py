"""Supercut's side: the problems that its training meets, and its solvers' answers."""
import csv
import json
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from problem import Problem

# A quick solver is run again for about this long, and its shortest time counts.
REPEAT_SECONDS, MOST_REPEATS = 0.05, 20


@dataclass
class Answer:
    value: float
    bound: float | None
    unlabelled: int
    seconds: float


def repeats(seconds: float) -> int:
    return min(int(REPEAT_SECONDS / seconds), MOST_REPEATS)


class Product:
    def __init__(self, coordinator: Path, data: Path, scratch: Path, photos: int) -> None:
        self.coordinator, self.data, self.scratch = coordinator, data, scratch
        people = (data / "data/splits/iseg-people.txt").read_text().split()
        self.names = [people[k * len(people) // photos] for k in range(photos)]

    def run(self, verb: str, **flags: object) -> Any:
        command = [str(self.coordinator), verb, "--json", "--threads=1", *(f"--{k}={v}" for k, v in flags.items())]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode != 0:
            raise SystemExit(f"{' '.join(command)}\n{done.stderr}")
        return json.loads(done.stdout)

    def cases(self, loss: str, pixels: int) -> list[Problem]:
        """The problems of cases/inference that have about that size."""
        root = self.data / "cases/inference"
        with open(root / "expected.tsv", newline="") as table:
            rows = [row for row in csv.DictReader(table, delimiter="\t") if row["loss"] == loss]
        rows = [row for row in rows if abs(int(row["pixels"]) - pixels) < pixels / 10]
        return [Problem(root / row["case"], float(row["smooth"]), loss) for row in rows]

    def trained(self, loss: str, pixels: int) -> list[Problem]:
        """Each photo's problem at the weights that training on those photos ends with."""
        features = self.scratch / f"features-{pixels}"
        if not features.exists():
            photos, names = self.data / "data/iseg", self.scratch / "names.txt"
            names.write_text("\n".join(self.names))
            self.run("features", data=photos, list=names, features="paper", pixels=pixels, out=features)
        out = self.scratch / "model.json"
        model = self.run("train", data=features, features="raw", pairwise="potts", loss=loss, out=out)
        *weights, bias, smooth = model["weights"]
        problems = []
        for name in self.names:
            folder = self.scratch / f"{loss}-{pixels}-{name}"
            folder.mkdir(exist_ok=True)
            np.save(folder / "unary.npy", np.load(features / f"images/{name}.npy") @ np.array(weights) + bias)
            shutil.copy(features / f"masks/{name}.png", folder / "truth.png")
            shutil.copy(features / f"strokes/{name}.png", folder / "strokes.png")
            problems.append(Problem(folder, smooth, loss))
        return problems

    def solve(self, problem: Problem, solver: str, timed: bool = True) -> Answer:
        """Runs a solver, and checks its value against the labelling that it writes."""
        folder, out = problem.folder, self.scratch / "labelling.png"
        flags = {"unary": folder / "unary.npy", "truth": folder / "truth.png", "strokes": folder / "strokes.png",
                 "smooth": problem.smooth, "loss": problem.loss, "solver": solver}
        result = self.run("solve", **flags, out=out)
        value, seconds = problem.value(np.asarray(Image.open(out)).ravel() > 0), result["seconds"]
        if abs(value - result["value"]) > 1e-7 * (1 + abs(value)):
            raise SystemExit(f"{folder.name}: {solver} reports {result['value']} for a labelling worth {value}")
        if timed and repeats(seconds) > 0:
            seconds = min(seconds, self.run("solve", **flags, repeat=1 + repeats(seconds))["seconds"])
        return Answer(value, result["upper_bound"], result["unlabelled"], seconds)
