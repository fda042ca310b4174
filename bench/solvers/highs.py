"""The pairwise LP relaxation, by SciPy's HiGHS.

With each edge's marginals eliminated, the relaxation over the local polytope is

    max offset + gain·x − Σ |weight|·|D x − b|    over x in [0, 1]ⁿ

where an attracting edge's row is xᵢ − xⱼ, and a repelling edge's is xᵢ + xⱼ − 1.
"""
import itertools
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from problem import Graph


@dataclass(frozen=True)
class Setting:
    form: str  # "labels" has a row per edge; "flows", its dual, has a row per pixel
    method: str
    presolve: bool
    pricing: str | None = None

    def __str__(self) -> str:
        pricing = f", {self.pricing} pricing" if self.pricing else ""
        return f"{self.form} form, {self.method}, presolve {'on' if self.presolve else 'off'}{pricing}"


SETTINGS = [
    Setting(form, method, presolve, pricing)
    for form, presolve in itertools.product(("labels", "flows"), (False, True))
    for method, pricing in (("highs-ipm", None), *(("highs-ds", p) for p in ("dantzig", "devex", "steepest")))
]


def solve(graph: Graph, setting: Setting) -> tuple[np.ndarray, float, float]:
    """Returns x, the optimum and the seconds in linprog. Building the matrices is not timed."""
    n, m = graph.gain.size, graph.weight.size
    capacity, b = np.abs(graph.weight), (graph.weight < 0).astype(float)
    places = np.tile(np.arange(m), 2), np.concatenate([graph.first, graph.second])
    d = sparse.csc_matrix((np.concatenate([np.ones(m), 2 * b - 1]), places), shape=(m, n))
    offset = graph.offset + capacity @ b

    if setting.form == "labels":  # |t| = 2·max(t, 0) − t
        cost = np.concatenate([-graph.gain - d.T @ capacity, 2 * capacity])
        bounds = np.column_stack([np.zeros(n + m), np.concatenate([np.ones(n), np.full(m, np.inf)])])
        result, seconds = timed(setting, cost, sparse.hstack([d, -sparse.eye(m)]), b, bounds)
        return result.x[:n], offset - capacity @ b - result.fun, seconds

    # Each pixel pays for the gain that the flows leave it.
    bounds = np.vstack([np.column_stack([-capacity, capacity]), np.tile([0, np.inf], (n, 1))])
    rows = -sparse.hstack([d.T, sparse.eye(n)])
    result, seconds = timed(setting, np.concatenate([b, np.ones(n)]), rows, -graph.gain, bounds)
    return -result.ineqlin.marginals, offset + result.fun, seconds


def timed(setting: Setting, cost: np.ndarray, rows: Any, limits: np.ndarray, bounds: np.ndarray) -> tuple[Any, float]:
    options = {"presolve": setting.presolve, "simplex_dual_edge_weight_strategy": setting.pricing}
    rows = rows.tocsc()
    start = time.perf_counter()
    result = linprog(cost, A_ub=rows, b_ub=limits, bounds=bounds, method=setting.method, options=options)
    seconds = time.perf_counter() - start
    if not result.success:
        raise RuntimeError(f"HiGHS ({setting}): {result.message}")
    return result, seconds
