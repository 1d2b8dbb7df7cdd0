"""The benchmark's problems. Each is drawn from a generator seeded by its name."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.sparse
from numpy.random import Generator

Pair = tuple[np.ndarray, np.ndarray]
Family = Callable[[Generator, int, int], Pair]


@dataclass
class Problem:
    name: str
    a: np.ndarray
    b: np.ndarray  # One target in each column.
    hull: bool = False
    light_rows: np.ndarray | None = None  # A mask, where the other rows are heavy.


def pancake(rng: Generator, n: int, m: int) -> Pair:
    """Flat generators, and a target below them."""
    a = rng.uniform(-50, 50, (m, n)).T
    a[-1] = rng.uniform(0.01, 0.03, m)
    b = rng.standard_normal(n)
    b[-1] = -1 - abs(b[-1])
    return a, b


def centred(rng: Generator, n: int, m: int) -> Pair:
    """A pancake whose centre is straight above the origin."""
    a, _ = pancake(rng, n, m)
    a[:-1] -= a[:-1].mean(axis=1, keepdims=True)
    return a, np.zeros(n)


def gaussian(rng: Generator, n: int, m: int) -> Pair:
    return rng.standard_normal((n, m)), rng.standard_normal(n)


def mixtures(rng: Generator, a: np.ndarray, terms: int, noise: float, count: int = 1) -> np.ndarray:
    """Sums of a few columns, plus normal noise of the given relative length."""
    b = np.empty((a.shape[0], count), order="F")
    for target in b.T:
        target[:] = a[:, rng.choice(a.shape[1], terms, replace=False)] @ rng.uniform(0.1, 1, terms)
        target += (
            noise * np.linalg.norm(target) / len(target) ** 0.5 * rng.standard_normal(len(target))
        )
    return b


def spectra(rng: Generator, n: int, m: int) -> Pair:
    """Each column is eight Lorentzian lines on a small background."""
    grid, a = np.linspace(0, 1, n)[:, None], np.full((n, m), 0.02)
    for _ in range(8):
        a += rng.uniform(0, 1, m) / (
            1 + ((grid - rng.uniform(0, 1, m)) / rng.uniform(0.002, 0.03, m)) ** 2
        )
    return a, mixtures(rng, a, min(m, 40), 0.01)


def deconvolution(rng: Generator, n: int, m: int) -> Pair:
    """Spikes under a Gaussian blur, which makes the matrix singular to rounding."""
    a = np.exp(-0.5 * (np.subtract.outer(np.linspace(0, 1, n), np.linspace(0, 1, m)) / 0.008) ** 2)
    return a, mixtures(rng, a, min(m, 50), 0.01)


def scaled(rng: Generator, n: int, m: int) -> Pair:
    """Gaussian columns with lengths from 1e-6 to 1e6."""
    a, b = gaussian(rng, n, m)
    return a * 10 ** rng.uniform(-6, 6, m), b


def inside(rng: Generator, n: int, m: int) -> Pair:
    """A target that mixes all of the non-negative generators."""
    a = rng.uniform(0, 1, (n, m))
    return a, a @ rng.uniform(0, 1, m)


def few(rng: Generator, n: int, m: int) -> Pair:
    """An answer on five generators, with all others turned away from the residual."""
    a, r = gaussian(rng, n, m)
    r -= a[:, :5] @ np.linalg.lstsq(a[:, :5], r)[0]
    a[:, 5:] *= -np.sign(r @ a[:, 5:])
    return a[:, rng.permutation(m)], a[:, :5] @ rng.uniform(0.5, 1, 5) + r


def graded(rng: Generator, n: int, m: int, smallest: float) -> Pair:
    """Singular values that fall evenly in their logarithm, and a target inside the cone."""
    left, right = (np.linalg.qr(rng.standard_normal((rows, m)))[0] for rows in (n, m))
    a = (left * np.geomspace(1, smallest, m)) @ right
    return a, a @ rng.uniform(0, 1, m)


def blurred(rng: Generator, n: int, width: float) -> Pair:
    """A smooth positive signal under a Gaussian blur of so many samples, without noise."""
    grid = np.arange(n)
    a = np.exp(-0.5 * (np.subtract.outer(grid, grid) / width) ** 2)
    bumps = np.exp(-0.5 * (np.subtract.outer(grid, rng.uniform(0, n, 8)) / (n / 30)) ** 2)
    return a, a @ bumps @ rng.uniform(0.2, 1, 8)


def heavy_sum(rng: Generator, n: int, m: int, weight: float) -> Pair:
    """A noisy convex mixture, whose weights a heavy first row makes sum to 1."""
    a = rng.uniform(0, 1, (n, m))
    b = a @ rng.dirichlet(np.ones(m)) + 1e-3 * rng.standard_normal(n)
    a[0] = b[0] = weight
    return a, b


def doubly_stochastic(rng: Generator, side: int, weight: float) -> Pair:
    """The nearest doubly stochastic matrix, with heavy rows for its sums."""
    one, identity = np.ones((1, side)), np.eye(side)
    sums = weight * np.vstack([np.kron(identity, one), np.kron(one, identity)])
    near = rng.standard_normal(side * side) / side**0.5
    return np.vstack([sums, np.eye(side * side)]), np.append(np.full(2 * side, weight), near)


ILL_CONDITIONED: dict[str, Callable[[Generator], Pair]] = {
    "1200 x 600, singular values to 1e-8": lambda rng: graded(rng, 1200, 600, 1e-8),
    "1200 x 600, singular values to 1e-12": lambda rng: graded(rng, 1200, 600, 1e-12),
    "blur 1000 x 1000, width 2": lambda rng: blurred(rng, 1000, 2),
    "blur 1000 x 1000, width 5": lambda rng: blurred(rng, 1000, 5),
    "1200 x 800, a row of 1e12": lambda rng: heavy_sum(rng, 1200, 800, 1e12),
    "doubly stochastic 30 x 30, rows of 1e8": lambda rng: doubly_stochastic(rng, 30, 1e8),
}

GROUPS: dict[str, list[tuple[Family, int, int]]] = {
    "hull": [
        (centred, n, m) for n, m in [(100, 600), (300, 600), (600, 600), (1000, 600), (600, 1000)]
    ],
    "cone": [
        (pancake, n, m)
        for n, m in [(50, 20000), (300, 3333), (700, 1428), (1000, 1000), (1950, 513), (5950, 504)]
    ],
    "large cone": [(pancake, n, m) for n, m in [(50, 60000), (600, 5000), (1500, 2000)]],
    "other families": [
        (gaussian, 1000, 1000),
        (gaussian, 400, 2500),
        (spectra, 1000, 1000),
        (deconvolution, 1000, 1000),
        (scaled, 1400, 700),
        (inside, 1400, 700),
        (inside, 500, 2000),
        (few, 1000, 1000),
    ],
}


def seeded(name: str) -> Generator:
    return np.random.default_rng(zlib.crc32(name.encode()))


def draw(family: Family, n: int, m: int) -> Problem:
    name = f"{family.__name__} {n} x {m}"
    a, b = family(seeded(name), n, m)
    return Problem(name, np.asfortranarray(a), b.reshape(n, 1), hull=family is centred)


def ill_conditioned() -> Iterator[Problem]:
    for name, make in ILL_CONDITIONED.items():
        a, b = make(seeded(name))
        light = abs(a).max(axis=1) < 1e3
        yield Problem(name, np.asfortranarray(a), b[:, None], light_rows=None if all(light) else light)


def real(data: Path) -> Iterator[Problem]:
    """The problems in the subfolders of data, each an A.txt and a b.txt."""
    for folder in sorted(path.parent for path in data.glob("*/A.txt")):
        a, b = (
            np.asfortranarray(np.loadtxt(folder / name, ndmin=2)) for name in ("A.txt", "b.txt")
        )
        yield Problem(f"{folder.name} {a.shape[0]} x {a.shape[1]}", a, b)


def sparse_gaussian(n: int, m: int, entries: int) -> tuple[scipy.sparse.csc_array, np.ndarray]:
    """Each column has one entry in each of several equal bands of rows."""
    rng, band = seeded(f"sparse {n} x {m}"), n // entries
    rows = rng.integers(0, band, (m, entries))
    rows += band * np.arange(entries)
    a = scipy.sparse.csc_array(
        (rng.standard_normal(m * entries), rows.ravel(), entries * np.arange(m + 1)), (n, m)
    )
    return a, rng.standard_normal((n, 1))
