"""Starts Redis, versitygw, workers and coordinators on loopback, and measures them (Linux only)."""
import contextlib
import json
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

MB = 1e6
Process = subprocess.Popen[str]
OnRound = Callable[[int, int], None]  # hears the round's number and the coordinator's process ID


@dataclass
class Training:
    result: dict[str, Any]
    seconds: float
    cpu_seconds: float
    peak_bytes: int


def clean_environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not name.startswith(("SUPERCUT_", "AWS_"))}


def train(programs: Path, args: Sequence[str], env: dict[str, str] | None = None,
          on_round: OnRound | None = None) -> Training:
    began = time.monotonic()
    with tempfile.TemporaryFile("w+") as out:
        command = [str(programs / "coordinator"), "train", "--json", "--log-format", "json", *args]
        process = subprocess.Popen(command, env=env or clean_environment(), text=True,
                                   stdout=out, stderr=subprocess.PIPE)
        assert process.stderr
        line = ""
        for line in process.stderr:
            if on_round and '"msg":"trained"' in line:
                on_round(json.loads(line)["round"], process.pid)
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            sys.exit(f"bench: training failed: {line.strip()}")
        out.seek(0)
        seconds = time.monotonic() - began
        return Training(json.load(out), seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024)


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_bytes(pid: int) -> int:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def wait_until(what: str, done: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 60
    while not done():
        if time.monotonic() > deadline:
            sys.exit(f"bench: gave up waiting for {what}")
        time.sleep(0.05)


def listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Cluster:
    """An empty Redis and an empty S3 server, and their workers."""

    MODEL = "s3://bench/model.json"

    def __init__(self, programs: Path, stack: contextlib.ExitStack) -> None:
        self.programs, self.stack, self.redis_port = programs, stack, free_port()
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=programs)))
        s3_port, secret = free_port(), secrets.token_hex(16)
        self.env = clean_environment() | {
            "SUPERCUT_REDIS": f"redis://127.0.0.1:{self.redis_port}", "SUPERCUT_STORE": "s3://bench/work",
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{s3_port}", "AWS_REGION": "us-east-1",
            "AWS_ACCESS_KEY_ID": "bench", "AWS_SECRET_ACCESS_KEY": secret,
            "ROOT_ACCESS_KEY": "bench", "ROOT_SECRET_KEY": secret,
        }
        self.redis = self.start("redis-server", "--bind", "127.0.0.1", "--port", str(self.redis_port), "--save", "")
        self.s3 = self.start("versitygw", "--port", f"127.0.0.1:{s3_port}", "--keep-alive", "--quiet",
                             "posix", str(self.folder))
        self.workers: list[Process] = []
        wait_until("the servers", lambda: listens(self.redis_port) and listens(s3_port))

    def start(self, *command: str) -> Process:
        process = subprocess.Popen(command, env=self.env, cwd=self.folder, stdout=subprocess.DEVNULL, text=True)
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)
        return process

    def add_workers(self, count: int, *args: str) -> None:
        command = [str(self.programs / "worker"), "--threads", "1", "--log-level", "error", *args]
        self.workers += [self.start(*command) for _ in range(count)]
        wait_until("the workers", lambda: self.ask_redis("scard", "supercut:workers").strip() == str(len(self.workers)))

    def ask_redis(self, *command: str) -> str:
        return subprocess.check_output(["redis-cli", "-p", str(self.redis_port), *command], text=True)

    def train(self, args: Sequence[str], on_round: OnRound | None = None) -> Training:
        return train(self.programs, [*args, "--out", self.MODEL], self.env, on_round)

    def stored_bytes(self, kind: str) -> int:
        return sum(file.stat().st_size for file in (self.folder / "bench/work/v1" / kind).iterdir())


@contextlib.contextmanager
def cluster(programs: Path, workers: int, *worker_args: str) -> Iterator[Cluster]:
    with contextlib.ExitStack() as stack:
        started = Cluster(programs, stack)
        started.add_workers(workers, *worker_args)
        yield started


def check_same_weights(got: Training, want: Training) -> None:
    if got.result["weights"] != want.result["weights"]:
        sys.exit("bench: the weights differ between two ways of running one training")
