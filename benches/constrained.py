"""Bounded weights beside SciPy's lsq_linear and DAQP, and dense polyhedra beside DAQP."""

import daqp
import numpy as np
from scipy.optimize import lsq_linear

from library import ctp, ctp_polyhedron
from peers import Solver
from problems import seeded
from timing import best_times, heading, row, summary

# Tall, square and wide, with about a million entries.
SHAPES = [(2000, 500), (1000, 1000), (500, 2000)]
# Answers agree when they differ by less than this share of |b|.
AGREEMENT = 1e-8
# The default tolerance of 1e-6 stops short of the answer.
DAQP_SETTINGS = {"iter_limit": 1_000_000, "primal_tol": 1e-10}


def daqp_bounded(a: np.ndarray, b: np.ndarray, lower: float, upper: float) -> Solver:
    """On A'A, whose forming is timed. When that is singular, DAQP needs its proximal steps."""
    n, m = a.shape
    settings = DAQP_SETTINGS | ({"eps_prox": 1e-3, "eta_prox": 1e-9} if m > n else {})
    none, bounds = np.empty((0, m)), (np.full(m, upper), np.full(m, lower))
    return lambda: daqp.solve(a.T @ a, -a.T @ b, none, *bounds, **settings)[0]


def bounded() -> None:
    columns = ("Problem", "At a bound", "SciPy", "DAQP", "ctp", "Speed-up")
    heading("Bounded weights: milliseconds", *columns)
    ratios = []
    for (n, m), lower in [(shape, lower) for lower in (0.0, -1.0) for shape in SHAPES]:
        name = f"{n} x {m}, weights in [{lower:g}, 1]"
        rng = seeded(name)
        a = np.asfortranarray(rng.standard_normal((n, m)) / n**0.5)
        # Weights that overshoot both bounds, and noise that no weights within them can fit.
        b = a @ rng.uniform(lower - 1, 2, m) + (m / n) * rng.standard_normal(n)
        (ours, *peers), (u, *answers) = best_times(
            ctp(a, b[:, None], bounds=(lower, 1.0)),
            lambda: lsq_linear(a, b, (lower, 1.0), method="bvls").x,
            daqp_bounded(a, b, lower, 1.0),
        )
        least, *others = (np.linalg.norm(a @ x.ravel() - b) for x in (u, *answers))
        if abs(min(others) - least) > AGREEMENT * np.linalg.norm(b):
            raise SystemExit(f"{name}: the distances differ: {least}, {others}")
        ratios.append(min(peers) / ours)
        row(name, int(np.sum((u == lower) | (u == 1))), *peers, ours, ratios[-1])
    summary(ratios, 4)


def polyhedra() -> None:
    heading("Dense polyhedra: milliseconds", "G", "Active rows", "DAQP", "ctp", "Speed-up")
    ratios = []
    for (m, n), reach in [(shape, reach) for reach in (1, 10) for shape in SHAPES]:
        name = f"{m} x {n}, b of size {reach}"
        rng = seeded(name)
        g = rng.standard_normal((m, n)) / n**0.5
        h, b = 0.2 * rng.uniform(0, 1, m), reach * rng.standard_normal(n)
        identity, below = np.eye(n), np.full(m, -1e30)
        (ours, theirs), (x, other) = best_times(
            ctp_polyhedron(g, h, b),
            lambda: daqp.solve(identity, -b, g, h, below, **DAQP_SETTINGS)[0],
        )
        if np.linalg.norm(x - other) > AGREEMENT * np.linalg.norm(b):
            raise SystemExit(f"{name}: the points differ")
        ratios.append(theirs / ours)
        row(name, int(np.sum(g @ x - h > -1e-10)), theirs, ours, ratios[-1])
    summary(ratios, 3)
