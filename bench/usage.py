"""Runs a command that prints JSON, and measures what it used."""
import json
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass
class Usage:
    result: dict[str, Any]
    wall: float
    cpu: float
    megabytes: float


def children_cpu() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def measure(*command: object) -> Usage:
    words = [str(word) for word in command]
    # A direct child's peak memory would start at this process's own.
    with tempfile.NamedTemporaryFile("r") as peak:
        cpu, wall = children_cpu(), time.perf_counter()
        done = subprocess.run(
            ["/usr/bin/time", "-f", "%M", "-o", peak.name, *words],
            stdout=subprocess.PIPE)
        cpu, wall = children_cpu() - cpu, time.perf_counter() - wall
        if done.returncode != 0:
            sys.exit(f"bench: failed: {' '.join(words)}")
        return Usage(json.loads(done.stdout), wall, cpu,
                     int(peak.read()) * 1024 / 1e6)


def train(scratch: Path, data: str, loss: str, threads: int) -> Usage:
    """Trains a Potts model to a 1% gap on a folder of people_features."""
    used = measure(
        scratch / "coordinator", "train", "--data", scratch / data,
        "--features", "raw", "--pairwise", "potts", "--loss", loss,
        "--tol", 0.01, "--threads", threads, "--out", scratch / "model.json",
        "--json", "--log-level", "error")
    if not used.result["converged"]:
        sys.exit(f"bench: training with {loss} did not converge")
    return used
