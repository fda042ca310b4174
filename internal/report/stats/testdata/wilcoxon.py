"""Print wilcoxon.json: SciPy's answers for seeded random differences.

SciPy's own choice of method has changed between its versions, so each case
names the one that versions since 1.15 choose.
"""

import json
import warnings
from typing import Any

import numpy as np
from scipy import stats


def answer(differences: Any) -> dict[str, Any]:
    """Return one case, with SciPy's statistic and two-sided p-value."""
    size = len(differences)
    plain = differences.all() and len(set(abs(differences))) == size
    normal = stats.wilcoxon(differences, method="approx")
    if plain and size <= 50:
        method, p = "exact", stats.wilcoxon(differences, method="exact").pvalue
    elif size <= 13:
        method, p = "permutation", permutation_p(differences)
    else:
        method, p = "normal", normal.pvalue
    return {"method": method, "statistic": normal.statistic, "p": p, "differences": differences.tolist()}


def permutation_p(differences: Any) -> float:
    """Return the p-value over every assignment of signs."""

    def rank_sum(sample: Any, axis: int) -> Any:
        return (stats.rankdata(abs(sample), axis=axis) * (sample > 0)).sum(axis=axis)

    test = stats.permutation_test(
        (differences[differences != 0],), rank_sum, permutation_type="samples", vectorized=True, n_resamples=np.inf
    )
    return float(test.pvalue)


def main() -> None:
    warnings.filterwarnings("ignore", "Sample size too small")
    rng = np.random.default_rng(1)
    cases = []
    for size in (5, 8, 13, 14, 25, 50, 51, 120):
        for share_positive in (0.5, 0.85):
            signs = np.where(rng.random(size) < share_positive, 1, -1)
            distinct = signs * (rng.permutation(size) + 1)
            tied = signs * rng.integers(1, 5, size)
            for values in (distinct, tied):
                cases += [answer(values), answer(values * (np.arange(size) % 4 != 1))]
    print("[\n" + ",\n".join(json.dumps(case, separators=(",", ":")) for case in cases) + "\n]")


if __name__ == "__main__":
    main()
