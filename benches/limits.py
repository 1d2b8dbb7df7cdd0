"""Growth with size and shape, busy cores, and the distance to the machine's limits. Needs Linux."""

import multiprocessing
import os
import re
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import problems
import sparse
from library import ctp
from timing import best_times, heading, row


def megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def measure(n: int, m: int, entries: int) -> None:
    """Prints the time and the peak memory of a pancake or, given entries, of a sparse problem."""
    if entries:
        a, b = problems.sparse_gaussian(n, m, entries)
        name, stored = f"sparse {n} x {m}, {entries} a column", 16 * a.nnz + 8 * m
    else:
        problem = problems.draw(problems.pancake, n, m)
        name, a, b, stored = problem.name, problem.a, problem.b, problem.a.nbytes
    weigh(name, stored, ctp(a, b))


def measure_sparse(name: str, size: int) -> None:
    a, b = getattr(sparse, name)(size)
    title = f"sparse {name.replace('_', ' ')}, {len(b):,} points"
    weigh(title, 16 * a.nnz + 8 * a.shape[1], ctp(a, b[:, None]))


def weigh(name: str, stored: int, solve: Callable[[], object]) -> None:
    Path("/proc/self/clear_refs").write_text("5")
    before = megabytes("VmRSS")
    (milliseconds,), _ = best_times(solve)
    row(name, milliseconds, stored / 2**20, megabytes("VmHWM") - before, megabytes("VmHWM"))


def in_child(task: Callable[..., None], *arguments: object) -> None:
    child = multiprocessing.get_context("spawn").Process(target=task, args=arguments)
    child.start()
    child.join()
    if child.exitcode:
        raise SystemExit(child.exitcode)


def sizes() -> None:
    heading(
        "Ten times the size", "Problem", "ms", "A, MB", "Added at peak, MB", "Whole process, MB"
    )
    dense = [(50, 60000), (50, 600000), (50, 6000000), (600, 5000), (600, 50000)]
    dense += [(6000, 500), (60000, 500), (600000, 500)]
    for shape in [(*shape, 0) for shape in dense] + [(200000, 2000, 10), (500, 1000000, 5)]:
        in_child(measure, *shape)
    for name, series in [
        ("monotone", (10**4, 10**5, 10**6)),
        ("spikes", (50_000, 500_000)),
        ("blurred_image", (256,)),
    ]:
        for size in series:
            in_child(measure_sparse, name, size)


def shapes() -> None:
    dimensions = [10, 30, 70, 90, 150, 300, 500, 620, 650, 700, 800, 1000, 2000, 8000, 30000]
    heading(
        "Milliseconds at a million entries", "n x m", "pancake", "centred", "gaussian", "inside"
    )
    families = [problems.pancake, problems.centred, problems.gaussian, problems.inside]
    for n in dimensions:
        drawn = [problems.draw(family, n, 10**6 // n) for family in families]
        row(f"{n} x {10**6 // n}", *best_times(*(ctp(p.a, p.b, p.hull) for p in drawn))[0])


def spin() -> None:
    while True:
        pass


def busy() -> None:
    """Medians, as the best run is the one that happened to find a free core."""
    heading("With every core busy: median milliseconds", "Problem", "Default", "1 thread", "Ratio")
    spinners = [multiprocessing.Process(target=spin, daemon=True) for _ in os.sched_getaffinity(0)]
    for spinner in spinners:
        spinner.start()
    for shape in problems.GROUPS["cone"]:
        problem = problems.draw(*shape)
        solvers, times = [ctp(problem.a, problem.b, threads=threads) for threads in (0, 1)], []
        for solve in solvers * 21:
            start = time.perf_counter()
            solve()
            times.append(1e3 * (time.perf_counter() - start))
        default, alone = np.median(times[::2]), np.median(times[1::2])
        row(problem.name, default, alone, default / alone)
    for spinner in spinners:
        spinner.terminate()


def kernels() -> None:
    """Whole solves that consist almost entirely of one kernel, beside OpenBLAS doing that alone."""
    heading("Kernels", "Kernel", "ctp", "OpenBLAS", "Share")
    rng = problems.seeded("kernels")
    square, wide = (
        np.asfortranarray(rng.uniform(0, 1, shape)) for shape in [(4000, 2000), (500, 100000)]
    )
    for threads in (1, len(os.sched_getaffinity(0))):
        with threadpool_limits(threads):
            # Preparing for many targets forms A'A, and targets in the polar cone cost little more.
            gram = ctp(square, -np.ones((4000, 2)), threads=threads)
            times, _ = best_times(gram, lambda: square.T @ square)
            ours, theirs = (square.size * 2000 / ms / 1e6 for ms in times)
            row(
                f"A'A of 4000 x 2000, threads {threads}, GFLOP/s",
                ours,
                theirs,
                f"{ours / theirs:.0%}",
            )
            # One such target reads A twice: for its lengths, and for its scores.
            y = -np.ones((500, 1))
            times, _ = best_times(
                ctp(wide, y, threads=threads), lambda: [wide.T @ y for _ in range(2)]
            )
            ours, theirs = (2 * wide.nbytes / ms / 1e6 for ms in times)
            row(
                f"A'y of 500 x 100000, threads {threads}, GB/s",
                ours,
                theirs,
                f"{ours / theirs:.0%}",
            )


if __name__ == "__main__":
    sizes()
    shapes()
    busy()
    kernels()
