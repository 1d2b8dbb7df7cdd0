"""Many targets on few columns, beside SPAMS and NumPy, and very tall problems, beside A'A."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.io
import spams
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

import problems
from library import ctp
from peers import Solver, scipy_nnls
from problems import Problem, seeded
from timing import best_times, heading, row, shown, summary

# A peer counts when its distances are within this share of |b| of ours.
AGREEMENT = 1e-7


def mixed(name: str, a: np.ndarray, count: int, terms: int, hull: bool = False) -> Problem:
    """Targets that mix about so many columns each, with 1% of noise."""
    rng, m = seeded(name), a.shape[1]
    weights = rng.uniform(0, 1, (m, count)) * (rng.uniform(0, 1, (m, count)) < terms / m)
    weights[rng.integers(0, m, count), np.arange(count)] += 0.1
    b = a @ (weights / weights.sum(axis=0) if hull else weights)
    b += 0.01 * np.sqrt(np.mean(b**2, axis=0)) * rng.standard_normal(b.shape)
    return Problem(name, np.asfortranarray(a), np.asfortranarray(b), hull)


def reflectances(bands: int, count: int) -> np.ndarray:
    """Smooth curves with a few dips each, as alike as those of minerals."""
    rng, grid = seeded(f"reflectances {count}"), np.linspace(0, 1, bands)[:, None]
    a = rng.uniform(0.3, 0.8, count) + rng.uniform(-0.2, 0.2, count) * grid
    for _ in range(6):
        dips = np.exp(-(((grid - rng.uniform(0, 1, count)) / rng.uniform(0.01, 0.15, count)) ** 2))
        a *= 1 - rng.uniform(0, 0.4, count) * dips
    return a


def workloads(folder: Path) -> Iterator[Problem]:
    scene = folder / "images" / "samson.mat"
    if scene.exists():
        data = scipy.io.loadmat(scene)
        pixels = data["cube"].reshape(-1, 156).astype(float)
        a, b = np.asfortranarray(data["endmembers"], float), np.tile(pixels, (10, 1)).T
        yield Problem("Samson 156 x 3, ten times over, cone", a, b)
        yield Problem("the same, hull", a, b, hull=True)
    yield mixed("spectra 198 x 12, cone", reflectances(198, 12), 10_000, 4)
    yield mixed("spectra 198 x 40, hull", reflectances(198, 40), 10_000, 4, hull=True)
    stains = np.array([[0.65, 0.07, 0.27], [0.70, 0.99, 0.57], [0.29, 0.11, 0.78]])
    yield mixed("colour stains 3 x 3", stains, 1_000_000, 2)
    yield mixed("factorization 5000 x 20", seeded("factor").uniform(0, 1, (5000, 20)), 3000, 20)
    decays = np.exp(-np.outer(7 * np.arange(1, 57), 1 / np.geomspace(10, 2000, 60)))
    yield mixed("MRI decays 56 x 60", decays, 12_994, 2)


def grouped_pivoting(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Block pivoting on A'A for all targets at once, with one solve for each distinct support."""
    gram, products = a.T @ a, a.T @ b
    m, count = products.shape
    bits, noise = 1 << np.arange(m), 1e-12 * abs(products).max(axis=0)
    x, inside, left = np.linalg.solve(gram, products), np.ones((m, count), bool), np.arange(count)
    for turn in range(10 * m):
        scores = products[:, left] - gram @ x[:, left]
        wrong = np.where(inside[:, left], x[:, left] < 0, scores > noise[left])
        if turn >= 8:  # Murty's rule, which cannot cycle: only the first wrong column changes.
            wrong &= np.cumsum(wrong, axis=0) == 1
        inside[:, left] ^= wrong
        left = left[wrong.any(axis=0)]
        if left.size == 0:
            break
        keys = bits @ inside[:, left]
        order = np.argsort(keys, kind="stable")
        x[:, left] = 0
        for group in np.split(left[order], 1 + np.flatnonzero(np.diff(keys[order]))):
            used = np.flatnonzero(inside[:, group[0]])[:, None]
            x[used, group] = np.linalg.solve(gram[used, used.T], products[used, group])
    return x


def peers(problem: Problem) -> dict[str, Solver]:
    a, b = problem.a, problem.b
    if problem.hull:
        return {"SPAMS": lambda: spams.decompSimplex(b, a, computeXtX=True)}
    found = {"SPAMS": lambda: spams.lasso(b, D=a, lambda1=0, pos=True, mode=2)}
    if a.shape[0] < a.shape[1]:
        return found | {"SciPy": scipy_nnls(problem)}
    return found | {"NumPy": lambda: grouped_pivoting(a, b)}


def is_exact(problem: Problem, ours: np.ndarray, theirs: np.ndarray) -> bool:
    """Stops the benchmark if the peer's answer is the better one."""
    theirs = theirs.toarray() if hasattr(theirs, "toarray") else theirs
    mine, other = (np.linalg.norm(problem.a @ u - problem.b, axis=0) for u in (ours, theirs))
    excess = (other - mine) / np.linalg.norm(problem.b, axis=0)
    if theirs.min() >= 0 and excess.min() < -AGREEMENT:
        raise SystemExit(f"{problem.name}: ctp's distance is too long by {-excess.min():.1e}")
    return bool(abs(excess).max() <= AGREEMENT)


def batches(folder: Path) -> None:
    columns = ("Problem", "Targets", "Peers", "A'B alone", "ctp with z", "ctp", "Speed-up")
    heading("Many targets: milliseconds", *columns)
    ratios = []
    for problem in workloads(folder):
        a, b, others = problem.a, problem.b, peers(problem)
        solvers = [ctp(a, b, problem.hull, weights_only=alone) for alone in (True, False)]
        (ours, with_z, limit, *times), (u, _, _, *answers) = best_times(
            *solvers, lambda: a.T @ b, *others.values()
        )
        exact = [is_exact(problem, u, answer) for answer in answers]
        # A peer that stops short counts only if no other is left.
        ratios.append(min([t for t, good in zip(times, exact) if good] or times) / ours)
        marks = ["" if good else " (inexact)" for good in exact]
        listed = ", ".join(f"{name} {shown(t)}{mark}" for name, t, mark in zip(others, times, marks))
        row(problem.name, f"{b.shape[1]:,}", listed, limit, with_z, ours, ratios[-1])
    summary(ratios, 5)


def on_gram(problem: Problem) -> Solver:
    """Forms A'A, calls nnls on its Cholesky factor, and forms z. A hull's target is the origin."""
    a, b = problem.a, problem.b[:, 0]

    def solve() -> np.ndarray:
        r = cholesky(a.T @ a)
        if problem.hull:
            lifted = np.vstack([r / r.max(), np.ones(len(r))])
            u = nnls(lifted, np.eye(len(lifted))[-1])[0]
            return a @ (u / u.sum())
        return a @ nnls(r, solve_triangular(r, a.T @ b, trans="T"))[0]

    return solve


def tall() -> None:
    heading("Very tall, with z: milliseconds", "Problem", "A'A and nnls", "ctp", "Speed-up")
    ratios = []
    for hull, n, m in [(0, 10**6, 20), (0, 10**5, 100), (1, 5 * 10**6, 3), (1, 2 * 10**6, 10)]:
        name = f"{'hull' if hull else 'cone'} {n:,} x {m}"
        a, b = problems.gaussian(seeded(name), n, m)
        problem = Problem(name, np.asfortranarray(a), (0.0 if hull else 1.0) * b[:, None], bool(hull))
        (theirs, ours), (z, u) = best_times(on_gram(problem), ctp(problem.a, problem.b, bool(hull)))
        if np.linalg.norm(problem.a @ u[:, 0] - z) > 1e-9 * np.linalg.norm(b):
            raise SystemExit(f"{name}: the points differ")
        ratios.append(theirs / ours)
        row(name, theirs, ours, ratios[-1])
    summary(ratios, 2)
