"""The time of a call as one size grows by a tenth at a step, across the borders between routes."""

import ctypes as c
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from matplotlib.figure import Figure

import sparse
from library import ROOT, Info, Matrix, ctp
from problems import seeded
from timing import heading, row

STEP = 1.1
# Each size keeps the least time of so many visits, of about so many seconds each.
VISITS = 3
VISIT_SECONDS = 0.02

Call = tuple[Matrix, np.ndarray, int]


@dataclass
class Sweep:
    name: str
    least: int
    most: int
    # A, b and the limit on iterations, for one size.
    make: Callable[[int], Call]

    def sizes(self) -> np.ndarray:
        count = int(np.log(self.most / self.least) / np.log(STEP)) + 1
        return np.unique(np.round(self.least * STEP ** np.arange(count)).astype(int))


def mixtures(n: int, m: int, count: int) -> Call:
    """Every other column has a weight. Each size has part of the same numbers."""
    a = seeded("sweep").standard_normal((m, n)).T
    signs = (-1.0) ** np.arange(m)[:, None]
    weights = signs * seeded("weights").uniform(0.5, 1, (m, count))
    return a, a @ weights + seeded("noise").standard_normal((count, n)).T, 0


def thinned(entries: int) -> Call:
    a, b, _ = mixtures(2000, 800, 1)
    kept = seeded("pattern").uniform(0, 2000, a.shape) < entries
    return sparse.compressed(sp.csc_array(a * kept)), b, 0


def monotone(n: int) -> Call:
    a, b = sparse.monotone(n)
    return a, b[:, None], 0


def monotone_tree(n: int, limit: int = 0) -> Call:
    a, b = sparse.monotone_tree(n)
    return a, b[:, None], limit


def gaussian_cone(m: int) -> Call:
    rng = seeded("gaussian cone")
    b = rng.standard_normal((4000, 1))
    return rng.standard_normal((m, 4000)).T, b, 0


SWEEPS = [
    Sweep("columns, for 200 targets of 2,000 rows", 4, 900, lambda m: mixtures(2000, m, 200)),
    Sweep("columns, for one target of 20,000 rows", 4, 400, lambda m: mixtures(20_000, m, 1)),
    Sweep("rows, for 20 columns", 40, 200_000, lambda n: mixtures(n, 20, 1)),
    Sweep("targets, on 2000 x 20", 1, 1000, lambda count: mixtures(2000, 20, count)),
    Sweep("entries in a column, of 2000 x 800", 2, 2000, thinned),
    Sweep("points of a monotone regression", 10, 10_000, monotone),
    Sweep("points of such a regression on a tree", 10, 10_000, monotone_tree),
    Sweep(
        "iteration limit, for 8,000 such points", 20, 100_000, lambda it: monotone_tree(8000, it)
    ),
    Sweep("columns, for a Gaussian cone of 4,000 rows", 100, 3000, gaussian_cone),
]


def visit(a: Matrix, b: np.ndarray, limit: int) -> tuple[float, str]:
    """The least milliseconds, and the route of the first target."""
    info = (Info * b.shape[1])(Info(size=c.sizeof(Info)))
    solve, times = ctp(a, b, max_iterations=limit, info=info), []
    while len(times) < 2 or sum(times) < VISIT_SECONDS:
        start = time.perf_counter()
        solve()
        times.append(time.perf_counter() - start)
    return 1e3 * min(times), info[0].route.decode()


def measure(sweep: Sweep) -> tuple[np.ndarray, np.ndarray]:
    calls = [sweep.make(int(size)) for size in sweep.sizes()]
    # OpenBLAS's threads spin for a while after making those.
    time.sleep(0.2)
    visits = [[visit(*call) for call in calls] for _ in range(VISITS)]
    times = np.min([[milliseconds for milliseconds, _ in it] for it in visits], axis=0)
    return times, np.array([route for _, route in visits[0]])


def main() -> None:
    heading("Sweeps", "Size", "Routes", "Largest step", "At", "Largest at a border")
    figure = Figure(figsize=(9, 12), layout="constrained")
    colours: dict[str, str] = {}
    # The last panel holds the legend.
    panels = figure.subplots(len(SWEEPS) // 2 + 1, 2).ravel()
    for sweep, axes in zip(SWEEPS, panels, strict=False):
        sizes, (times, routes) = sweep.sizes(), measure(sweep)
        # Small whole numbers are more than a tenth apart, and may take that much longer.
        changes, allowed = times[1:] / times[:-1], np.maximum(sizes[1:] / sizes[:-1] / STEP, 1)
        steps = np.maximum(changes / allowed, 1 / changes)
        borders, worst = steps[routes[1:] != routes[:-1]], int(steps.argmax())
        at_border = float(borders.max()) if len(borders) else ""
        taken = ", ".join(dict.fromkeys(routes))
        row(sweep.name, taken, float(steps[worst]), f"{sizes[worst + 1]:,}", at_border)
        for route in routes:
            colours.setdefault(route, f"C{len(colours)}")
        axes.loglog(sizes, times, color="0.8")
        axes.scatter(sizes, times, s=10, c=[colours[route] for route in routes], zorder=2)
        axes.set(xlabel=sweep.name, ylabel="ms", ylim=(times.min() / 2, times.max() * 2))
    for route, colour in colours.items():
        panels[-1].scatter([], [], color=colour, label=route)
    panels[-1].legend(loc="center", title="info.route")
    panels[-1].axis("off")
    figure.savefig(ROOT / "target" / "sweeps.png", dpi=90)


if __name__ == "__main__":
    main()
