"""Measures what a round of training costs Redis and the coordinator, apart from staging and features."""
from harness import Cluster, Training, cpu_seconds, peak_bytes


class Meter:
    """Reads the cluster's counters at the end of each round."""

    def __init__(self, cluster: Cluster) -> None:
        self.cluster = cluster
        self.readings: list[dict[str, float]] = []

    def read(self, round_number: int, coordinator: int) -> None:
        info = dict(line.split(":", 1) for line in self.cluster.ask_redis("info", "all").splitlines() if ":" in line)
        self.readings.append({
            "round": round_number,
            # Each task has one reply, and nothing else is pushed on the right.
            "tasks": float(info["cmdstat_rpush"].split(",")[0].removeprefix("calls=")),
            "commands": float(info["total_commands_processed"]),
            "bytes in": float(info["total_net_input_bytes"]),
            "redis": float(info["used_cpu_user"]) + float(info["used_cpu_sys"]),
            "coordinator": cpu_seconds(coordinator),
            "workers": sum(cpu_seconds(worker.pid) for worker in self.cluster.workers),
            "checkpoint": self.checkpoint_bytes(),
        })

    def checkpoint_bytes(self) -> int:
        try:
            return (self.cluster.folder / "bench/model.json.checkpoint").stat().st_size
        except FileNotFoundError:
            return 0

    def show(self, training: Training) -> None:
        first, last = self.readings[0], self.readings[-1]
        used = {name: last[name] - first[name] for name in first}
        images, tasks = training.result["images"], used["tasks"]
        calls = images * used["round"]
        for name, value in {
            "images a task": f"{calls / tasks:.1f}",
            "Redis commands a task, with those in scripts and heartbeats": f"{used['commands'] / tasks:.0f}",
            "bytes into Redis a task": f"{used['bytes in'] / tasks:.0f}",
            "bytes into Redis an image and round": f"{used['bytes in'] / calls:.0f}",
            "Redis CPU a task": f"{1e3 * used['redis'] / tasks:.2f} ms",
            "workers' CPU an image and round": f"{1e3 * used['workers'] / calls:.3f} ms",
            "coordinator's CPU an image and round": f"{1e3 * used['coordinator'] / calls:.3f} ms",
            "time between rounds (QP and snapshot)": f"{1e3 * training.result['qp_seconds'] / last['round']:.1f} ms",
            "largest checkpoint, bytes an image": f"{max(r['checkpoint'] for r in self.readings) / images:.0f}",
            "stored features, bytes an image": f"{self.cluster.stored_bytes('features') / images:.0f}",
            "a worker's peak memory": f"{max(peak_bytes(w.pid) for w in self.cluster.workers) / 1e6:.0f} MB",
        }.items():
            print(f"  {name:62}{value:>12}")
