"""Times every solver on the same problems, and prints what each reaches. Stops if an answer fails its check."""
import argparse
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import highs
from problem import Problem
from product import Answer, Product, repeats

EIGHT, HIGHS = "eight:0.5", "HiGHS"
ANY_LOSS = ["admm", "exact", "admm-paper", "minnorm", "dualdecomp"]
PAIRWISE = ["lp", "qpbo", "jointcut"]
# For the pairwise solvers square joins all pixels, which takes seconds above this size.
COMPLETE_GRAPH_PIXELS = 600
TOLERANCE = 1e-6

Answers = dict[str, Answer]  # by solver


def shortfall(answers: Answers, solver: str) -> float:
    optimum = answers["exact"].value
    return max(optimum - answers[solver].value, 0) / max(abs(optimum), 1e-9)


def check_bounds(problem: Problem, answers: Answers) -> None:
    best = max(answer.value for answer in answers.values())
    within = TOLERANCE * (1 + abs(best))
    bounds = {solver: answer.bound for solver, answer in answers.items() if answer.bound is not None}
    if min(bounds.values()) < best - within or bounds["exact"] - answers["exact"].value > 100 * within:
        raise SystemExit(f"{problem.folder.name}: the best value is {best}, and the bounds are {bounds}")
    relaxations = [bounds[solver] for solver in ("lp", "qpbo", HIGHS) if solver in bounds]
    if relaxations and max(relaxations) - min(relaxations) > 10 * within:
        raise SystemExit(f"{problem.folder.name}: the relaxation's optima differ: {bounds}")


def solve_by_highs(problem: Problem, setting: highs.Setting) -> Answer:
    graph = problem.graph()
    x, bound, seconds = highs.solve(graph, setting)
    for _ in range(max(repeats(seconds), 1)):
        seconds = min(seconds, highs.solve(graph, setting)[2])
    return Answer(problem.value(problem.labelling(x > 0.75)), bound, int(np.sum(np.abs(x - 0.5) < 0.25)), seconds)


def fastest_setting(problems: list[Problem]) -> highs.Setting:
    graphs = [problem.graph() for problem in problems]
    return min(highs.SETTINGS, key=lambda setting: geometric_mean(highs.solve(g, setting)[2] for g in graphs))


def solve_all(product: Product, problem: Problem, solvers: list[str], setting: highs.Setting) -> Answers:
    answers = {s: solve_by_highs(problem, setting) if s == HIGHS else product.solve(problem, s) for s in solvers}
    check_bounds(problem, answers)
    return answers


def print_table(title: str, results: list[Answers]) -> None:
    print(f"\n{title}, n = {len(results)}")
    print("  solver            ms   ÷ admm         (range)  mean value  optimal    worst  open")
    for solver in results[0]:
        own = [answers[solver] for answers in results]
        ratios = [answers[solver].seconds / answers["admm"].seconds for answers in results]
        short = [shortfall(answers, solver) for answers in results]
        print(
            f"  {solver:<11}{1000 * geometric_mean(a.seconds for a in own):9.3f}{geometric_mean(ratios):9.2f}"
            f"{f'({min(ratios):.1f} to {max(ratios):.1f})':>16}{np.mean([a.value for a in own]):12.3f}"
            f"{sum(s <= TOLERANCE for s in short):9}{max(short):9.2%}{sum(a.unlabelled for a in own):6}",
            flush=True,
        )


def print_values(by_loss: dict[str, list[Answers]]) -> None:
    """The table in docs/solvers.md."""
    def cell(results: list[Answers], solver: str) -> str:
        short = [shortfall(answers, solver) for answers in results if solver in answers]
        if not short:
            return "–"
        worst = "over 100%" if max(short) > 1 else f"{max(short):.2%}"
        return f"{sum(s <= TOLERANCE for s in short)} of {len(short)}, {worst}"

    print("\nProblems solved to the optimum, and the worst shortfall, over all sizes\n")
    print("| Solver |" + "".join(f" `{loss}` |" for loss in by_loss) + "\n|---|" + "---|" * len(by_loss))
    for solver in *ANY_LOSS, *PAIRWISE, HIGHS:
        print(f"| `{solver}` |" + "".join(f" {cell(results, solver)} |" for results in by_loss.values()))


def compare(product: Product, losses: list[str], sizes: list[int]) -> None:
    setting = fastest_setting(product.cases(EIGHT, 2400))
    print(f"HiGHS runs with the fastest of {len(highs.SETTINGS)} settings: {setting}.")
    print("ms and ratios are geometric means. worst: the largest shortfall from the optimum. open: pixels unlabelled.")
    by_loss: dict[str, list[Answers]] = {loss: [] for loss in losses}
    for loss in losses:
        for pixels in sizes:
            solvers = list(ANY_LOSS)
            if loss == EIGHT:
                solvers += [*PAIRWISE, HIGHS]
            elif loss == "square" and pixels <= COMPLETE_GRAPH_PIXELS:
                solvers += PAIRWISE
            problems = product.cases(loss, pixels) + product.trained(loss, pixels)
            results = [solve_all(product, problem, solvers, setting) for problem in problems]
            print_table(f"{loss}, {pixels} pixels", results)
            by_loss[loss] += results
    print_values(by_loss)


def strain_qpbo(product: Product, pixels: int) -> None:
    """Roof duality has most to leave open where the pairs outweigh the unaries."""
    problems, solvers = product.cases(EIGHT, pixels) + product.trained(EIGHT, pixels), ["qpbo", "admm", "admm-paper"]
    print(f"\nQPBO with heavier pairs, {pixels} pixels, n = {len(problems)}: the worst shortfall from the optimum")
    print(f"  {'γ':>4}{'smooth ×':>10}{'with open':>11}{'most open':>11}" + "".join(f"{s:>12}" for s in solvers))
    for gamma, factor in (0.5, 0), (0.5, 4), (1, 1), (1, 4), (2, 4), (2, 16):
        strained = [Problem(p.folder, factor * p.smooth, f"eight:{gamma}") for p in problems]
        results = [{s: product.solve(p, s, timed=False) for s in ("exact", *solvers)} for p in strained]
        for problem, answers in zip(strained, results):
            check_bounds(problem, answers)
        left = [answers["qpbo"].unlabelled for answers in results]
        worst = "".join(f"{max(shortfall(answers, s) for answers in results):12.2%}" for s in solvers)
        print(f"  {gamma:4}{factor:10}{np.count_nonzero(left):11}{max(left):11}{worst}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, usage="bench/solvers/run [options]")
    for name in "coordinator", "data", "scratch":
        parser.add_argument(name, type=Path, help=argparse.SUPPRESS)
    losses = [EIGHT, "square", "biconvex"]
    parser.add_argument("--losses", nargs="+", choices=losses, default=losses)
    parser.add_argument("--pixels", nargs="+", type=int, default=[600, 1200, 2400, 4800], metavar="N")
    parser.add_argument("--photos", type=int, default=6, metavar="N", help="how many photos to train on (default 6)")
    args = parser.parse_args()
    product = Product(args.coordinator, args.data, args.scratch, args.photos)
    compare(product, args.losses, args.pixels)
    if EIGHT in args.losses:
        strain_qpbo(product, min(args.pixels, key=lambda pixels: abs(pixels - 2400)))


if __name__ == "__main__":
    main()
