"""Repeat the experiments of Yu and Blaschko (arXiv 1702.03690), and print them as Markdown."""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Optional

Result = dict[str, Any]
SIGNIFICANT = 0.05
DECADES = 3  # of C, to each side of a loss's default


@dataclass
class Published:
    """A row of the paper's tables."""

    hamming: float  # thousands of pixels
    iou_loss: float
    own: str = ""  # the row's own loss, and in brackets the Hamming-trained model's


PHOTOS = {
    "hamming": Published(3.245, 0.221),
    "eight:0.25": Published(3.097, 0.217, "5,807 (6,097)"),
    "eight": Published(3.032, 0.212, "8,329 (8,950)"),
    "eight:0.75": Published(2.841, 0.205, "10,250 (11,802)"),
    "eight:1": Published(2.863, 0.207, "12,822 (14,655)"),
    "square": Published(2.928, 0.196, "251 (257)"),
    "biconvex": Published(2.394, 0.179, "0.149 (0.217)"),
}
BRAINS = {"hamming": Published(1.393, 0.173), "eight": Published(1.297, 0.169, "2,616 (2,885)")}
THIN = ["hamming", "weighted:2", "eight", "biconvex", "dice"]
CHILD = r"^(Image_\d+)"  # both eyes of one child


@dataclass
class Experiment:
    """One sweep, with what the paper reports for it, if anything."""

    title: str
    data: str
    features: str
    losses: list[str]
    published: dict[str, Published] = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)


EXPERIMENTS = {
    "extended": Experiment(
        "Photos, `paper-extended` features (they read the truth)", "iseg", "paper-extended", list(PHOTOS), PHOTOS
    ),
    "jointcut": Experiment(
        "Photos, `paper-extended` features (they read the truth), trained with `jointcut`",
        "iseg",
        "paper-extended",
        ["eight", "eight:1"],
        flags=["--solver", "jointcut"],
    ),
    "strokes": Experiment("Photos, `paper` features from the strokes alone", "iseg", "paper", list(PHOTOS)),
    "brain": Experiment(
        "Hippocampus slices, `context` features",
        "hippocampus",
        "context",
        list(BRAINS),
        BRAINS,
        ["--slice", "sagittal"],
    ),
    "cracks": Experiment("Cracks in roads, `context` features", "cracks", "raw", THIN, flags=["--metric", "iou"]),
    "chase": Experiment(
        "Retinal vessels, `context` features", "chase", "raw", THIN, flags=["--metric", "iou", "--group", CHILD]
    ),
}


def coordinator(*words: object) -> bytes:
    """Run a verb, and return its JSON."""
    done = subprocess.run(["coordinator", *map(str, words), "--json"], stdout=subprocess.PIPE, check=False)
    if done.returncode != 0:
        sys.exit(done.returncode)
    return done.stdout


def unseen_features(data: str, args: argparse.Namespace) -> Path:
    """Fit `context` once, to the shorter of a set's lists, and return the other list's features as a data set."""
    lists, model, folder = args.data / "splits", args.out / f"{data}-features.json", args.out / f"{data}-features"
    args.out.mkdir(parents=True, exist_ok=True)
    source = ["--data", args.data / data, "--pixels", args.thin_pixels]
    fitting = ["--features", "context", "--loss", "hamming"]
    coordinator("train", *source, "--list", lists / f"{data}-test.txt", *fitting, "--out", model)
    coordinator("features", *source, "--list", lists / f"{data}-train.txt", "--model", model, "--out", folder)
    return folder


def source_of(data: str, args: argparse.Namespace) -> list[object]:
    """Return the flags that name an experiment's images."""
    if data == "iseg":
        return ["--data", args.data / data, "--list", args.data / "splits" / "iseg-people.txt", "--pixels", args.pixels]
    return ["--data", args.data / data if data == "hippocampus" else unseen_features(data, args)]


def sweep(name: str, args: argparse.Namespace) -> dict[str, Result]:
    """Run one experiment, and return its results by training loss."""
    experiment = EXPERIMENTS[name]
    finished = args.out / name / "sweep.json"
    if not (args.resume and finished.exists()):
        finished.unlink(missing_ok=True)
        flags = ["--out", args.out / name, "--splits", args.splits, "--decades", DECADES, "--pairwise", "paper"]
        flags += ["--features", experiment.features, *experiment.flags, *source_of(experiment.data, args)]
        finished.write_bytes(coordinator("sweep", *flags, *(f"--loss={loss}" for loss in experiment.losses)))
    return {result["loss"]: result for result in json.loads(finished.read_bytes())["results"]}


def number(value: float) -> str:
    """Write a loss with about three digits."""
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def mean_loss(result: Result, metric: str) -> float:
    """Return a mean as a loss, since a sweep reports Dice and IoU as scores."""
    mean: float = result[metric]["mean"]
    return 1 - mean if metric in ("dice", "iou") else mean


def p_value(result: Result, metric: str) -> str:
    """Write the p-value against the Hamming-trained model, with the test's direction if it is significant."""
    if "p_against_hamming" not in result:
        return ""
    p = result["p_against_hamming"][metric]
    direction = "better" if result["ranks_above_hamming"][metric] else "worse"
    return f", **{direction}**, p = {p:.2g}" if p < SIGNIFICANT else f", p = {p:.2g}"


def cells(result: Result, baseline: Optional[Result], published: Optional[Published]) -> dict[str, str]:
    """Return one row of an experiment's table, by column."""
    loss, hamming, iou = result["loss"], result["hamming"], result["iou"]
    own = ""
    if loss != "hamming":
        own = number(mean_loss(result, loss))
        if baseline:
            own += f" ({number(mean_loss(baseline, loss))}){p_value(result, loss)}"
    row = {
        "Trained with": f"`{loss}`",
        "Hamming": f"{number(hamming['mean'])} ± {number(hamming['se'])}{p_value(result, 'hamming')}",
        "IoU loss": f"{1 - iou['mean']:.3f} ± {iou['se']:.3f}{p_value(result, 'iou')}",
        "Its own loss (Hamming's)" if baseline else "Its own loss": own,
    }
    if published:
        row["Paper: Hamming"] = number(1e3 * published.hamming)
        row["Paper: IoU loss"] = f"{published.iou_loss:.3f}"
        row["Paper: own loss"] = published.own
    return row


def print_table(rows: list[dict[str, str]]) -> None:
    """Print rows that share their columns."""
    print("| " + " | ".join(rows[0]) + " |")
    print("|---" * len(rows[0]) + "|")
    for row in rows:
        print("| " + " | ".join(row.values()) + " |")


def print_claims(results: dict[str, Result]) -> None:
    """Count the losses for which each of the paper's claims holds."""
    others = [loss for loss in results if loss != "hamming"]

    def wins(metrics: list[str]) -> str:
        pairs = [(results[loss], metric) for loss, metric in zip(others, metrics)]
        by_mean = sum(mean_loss(r, metric) < mean_loss(results["hamming"], metric) for r, metric in pairs)
        by_test = sum(r["ranks_above_hamming"][m] and r["p_against_hamming"][m] < SIGNIFICANT for r, m in pairs)
        return f"{by_mean} of {len(others)} by the mean, {by_test} significantly"

    best = sum(
        all(mean_loss(results[loss], loss) < mean_loss(results[rival], loss) for rival in results if rival != loss)
        for loss in results
    )
    print(f"\n- Best of all models on their own loss: {best} of {len(results)}.")
    print(f"- Better than the Hamming-trained model on their own loss: {wins(others)}.")
    print(f"- Better than it on Hamming error: {wins(['hamming'] * len(others))}.")


def objectives(folder: Path, loss: str) -> dict[tuple[str, ...], float]:
    """Return the objective of each of a loss's trials, by split, fold and C."""
    with open(folder / "results.csv", encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["loss"] == loss]
    return {(row["split"], row["fold"], row["c"]): float(row["objective"]) for row in rows}


def print_shortfall(out: Path) -> None:
    """Compare the objectives that jointcut believes with the proven ones of the same trials."""
    print()
    for loss in EXPERIMENTS["jointcut"].losses:
        believed, proven = objectives(out / "jointcut", loss), objectives(out / "extended", loss)
        ratios = [believed[trial] / proven[trial] for trial in believed if trial in proven]
        print(
            f"- `{loss}`: its objective is {min(ratios):.1%} to {max(ratios):.1%} of the proven one"
            f" (median {statistics.median(ratios):.1%}, {len(ratios)} trials)."
        )


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/paper", description=__doc__)
    shared = os.environ.get("SUPERCUT_DATA")
    parser.add_argument(
        "--data",
        type=Path,
        default=shared and Path(shared, "data"),
        required=not shared,
        help="the folder with iseg/, hippocampus/, cracks/, chase/ and splits/ (default: $SUPERCUT_DATA/data)",
    )
    parser.add_argument("--out", type=Path, default=Path("dist/paper"), help="where the sweeps and their reports go")
    parser.add_argument("--pixels", type=int, default=0, help="the photos' working size (default: full size)")
    parser.add_argument("--thin-pixels", type=int, default=0, help="the same for cracks and chase")
    parser.add_argument("--splits", type=int, default=5, help="random splits in each sweep")
    parser.add_argument("--only", action="append", choices=EXPERIMENTS, help="run this experiment; may be repeated")
    parser.add_argument("--resume", action="store_true", help="keep the experiments that have finished in OUT")
    args = parser.parse_args()

    names = [name for name in EXPERIMENTS if not args.only or name in args.only]
    for name in names:
        experiment, results = EXPERIMENTS[name], sweep(name, args)
        baseline = results.get("hamming")
        print(f"### {experiment.title}\n")
        print_table([cells(result, baseline, experiment.published.get(loss)) for loss, result in results.items()])
        if baseline:
            print_claims(results)
        if name == "jointcut" and "extended" in names:
            print_shortfall(args.out)
        print(flush=True)


if __name__ == "__main__":
    main()
