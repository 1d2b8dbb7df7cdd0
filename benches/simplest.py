"""Monotone regression beside SciPy's isotonic_regression, which does nothing else."""

from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.optimize import isotonic_regression

from library import ctp, ctp_lsqlin, ctp_polyhedron
from peers import Solver
from problems import seeded
from sparse import compressed, steps
from timing import best_times, heading, row

POINTS = 100_000
# The fits agree when no entry differs by more than this.
AGREEMENT = 1e-10


def pooled(y: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    return isotonic_regression(y, weights=weights).x


def monotone() -> None:
    rng = seeded("simplest")
    y = np.linspace(0, 3, POINTS) + rng.standard_normal(POINTS)
    generators = compressed(steps(POINTS))
    g, h = compressed(generators.T), np.zeros(POINTS - 1)

    order = rng.permutation(POINTS - 1)
    shuffled = compressed(sp.diags_array(rng.uniform(0.1, 10, POINTS - 1)) @ g.tocsr()[order])

    def weighted(weights: np.ndarray) -> tuple[Solver, np.ndarray]:
        roots = np.sqrt(weights)
        return ctp_lsqlin(compressed(sp.diags_array(roots)), roots * y, g, h), weights

    calls: dict[str, tuple[Solver, np.ndarray | None]] = {
        "ctp_polyhedron": (ctp_polyhedron(g, h, y), None),
        "ctp_polyhedron, rows shuffled and scaled": (ctp_polyhedron(shuffled, h, y), None),
        "ctp_project, on the polar cone": (ctp(generators, y[:, None]), None),
        "ctp_lsqlin, weights from 0.5 to 2": weighted(rng.uniform(0.5, 2, POINTS)),
        "ctp_lsqlin, weights from 1e-4 to 1e4": weighted(10 ** rng.uniform(-4, 4, POINTS)),
    }
    title = f"Monotone regression on {POINTS:,} points: milliseconds"
    heading(title, "Call", "SciPy", "ctp", "Times as long")
    for name, (solve, weights) in calls.items():
        (ours, theirs), (answer, expected) = best_times(solve, partial(pooled, y, weights))
        fit = answer if len(answer) == POINTS else y - generators @ answer.ravel()
        if abs(fit - expected).max() > AGREEMENT:
            raise SystemExit(f"{name}: the answers differ")
        row(name, theirs, ours, ours / theirs)
