"""`shortest_route` beside its peers, and against its own promises.

    ./run python -m pip install -r benchmarks/requirements.txt
    ./run python benchmarks/solver.py [--tsplib DIR] [SECTION ...]

`gaps`, `race` and `belts` need the peers, and the first two TSPLIB's files. `batches` and `scaling`
give CPU time. The others, with `limits`, go by the wall clock, so use an idle machine. Tables are
printed as Markdown.
"""

import argparse
import itertools
import math
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import solver_peers as peers

from moving_demands_ros import shortest_route
from moving_demands_ros.routing._exact import exact_order

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from support import tsplib

REPEATS = 5
SPACING = 250  # Between parts: as fine as fast-tsp's 16-bit distances allow at 1,000 parts.
ACROSS = 14  # Parts across the paper's belt at v = 0.1, near its highest stable rate.


def timed(function, *arguments, clock=time.perf_counter, **options):
    began = clock()
    result = function(*arguments, **options)
    return result, clock() - began


def cpu_timed(function, *arguments):
    return timed(function, *arguments, clock=time.thread_time)


def table(*rows):
    for row in rows[0], ["---"] * len(rows[0]), *rows[1:]:
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)


def show(seconds):
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def belt(count, across=ACROSS, seed=0):
    """A start, `count` parts, and a finish at the strip's other end."""
    size = SPACING * np.array([across, count / across])
    parts = np.random.default_rng(seed).random((count, 2))
    return np.vstack([(0.5, 1), parts, (0.5, 0)]) * size


def shapes(count):
    """Stops in each of the shapes that the solver must cope with."""
    random = np.random.default_rng(1)
    heaps = np.repeat(belt(count // 20)[1:-1], 20, axis=0)
    parts = {
        "clusters": heaps + random.normal(0, SPACING / 10, heaps.shape),
        "duplicates": heaps,
        "line, there and back": np.outer(random.random(count), (3, 4)),
    }
    return {
        "square": belt(count, math.sqrt(count)),
        "belt": belt(count),
        "thin strip": belt(count, 2),
        **{name: np.vstack([(0, 0), inner, (0, 0)]) for name, inner in parts.items()},
    }


def route(stops, **options):
    return shortest_route(stops[0], stops[1:-1], stops[-1], 0.0, **options)


def path_length(stops, tour):
    """The length of a tour without its edge from the finish back to the start."""
    assert sorted(tour) == list(range(len(stops)))
    assert abs(tour.index(0) - tour.index(len(stops) - 1)) in (1, len(stops) - 1)
    legs = stops[tour] - stops[np.roll(tour, 1)]
    return np.hypot(*legs.T).sum() - math.dist(stops[0], stops[-1])


def gap(name, cities, tour):
    """Percent above the proven optimum."""
    assert sorted(tour) == list(range(len(cities)))
    return 100 * (tsplib.tour_length(cities, tour) / tsplib.OPTIMA[name] - 1)


def gaps(folder):
    """Mean gap on TSPLIB at equal time. fast-tsp is given its distance matrix for free."""
    found, small = {}, []
    for name in tsplib.OPTIMA:
        cities, runs = tsplib.cities(folder, name), []
        distances = peers.matrix(cities)
        for seed, seconds in itertools.product(range(2 * REPEATS), (0.01, 0.1)):
            tours = peers.ours(cities, seconds, seed), peers.fast_tsp_on(distances, seconds)
            runs += [gap(name, cities, tour) for tour in tours]
        found[name] = np.reshape(runs, (-1, 4)).mean(axis=0)
        if len(cities) < 500:
            small.append(found[name])
    found["**all**"] = np.mean(list(found.values()), axis=0)
    found["**under 500**"] = np.mean(small, axis=0)
    table(
        ["instance", "ours, 10 ms", "fast-tsp, 10 ms", "ours, 100 ms", "fast-tsp, 100 ms"],
        *([name, *(f"{value:.2f}%" for value in row)] for name, row in found.items()),
    )


def race(folder):
    """Time from coordinates to within 1% on pr1002: the least effort at which the median is."""
    cities = tsplib.cities(folder, "pr1002")
    seconds, trials = 0.004 * 1.25 ** np.arange(25), 2 ** np.arange(8)
    seeds = itertools.count()
    entrants = {
        "ours": (lambda points, limit: peers.ours(points, limit, next(seeds)), seconds, 11),
        "fast-tsp": (peers.fast_tsp, seconds, REPEATS),
        "LKH": (peers.lkh, trials, 1),  # It and OR-Tools give the same tour each time.
        "LKH, short preprocessing": (peers.lkh_tuned, trials, REPEATS),
        "OR-Tools": (peers.or_tools, [10], 1),
    }
    rows = []
    for name, (solver, efforts, repeats) in entrants.items():
        for effort in efforts:
            runs = [timed(solver, cities, effort) for _ in range(repeats)]
            reached = np.median([gap("pr1002", cities, tour) for tour, _ in runs])
            if reached <= 1:
                break
        took = show(np.median([took for _, took in runs]))
        rows.append([name, took if reached <= 1 else f"not within {took}", f"{reached:.2f}%"])
    table(["solver", "time to 1%", "gap then"], *rows)


def belts():
    """Gap to the shortest path that any solver found, and time from coordinates."""
    entrants = {  # Each with its effort, and the most parts that it is given.
        "ours, default": (peers.ours, None, math.inf),
        "ours, 1 s": (peers.ours, 1.0, math.inf),
        "fast-tsp, 1 s": (peers.fast_tsp, 1.0, 1000),
        "LKH, 100 trials": (peers.lkh, 100, 1000),
        "OR-Tools, up to 5 s": (peers.or_tools, 5.0, 1000),
    }
    rows = []
    for count in 20, 100, 1000, 10_000, 100_000:
        stops, results = belt(count), {}
        for name, (solver, effort, most) in entrants.items():
            if count <= most:
                tour, took = timed(solver, stops, effort, joined=True)
                results[name] = path_length(stops, tour), took
        best = min(length for length, _ in results.values())
        cells = {k: f"{length / best - 1:.2%} in {show(t)}" for k, (length, t) in results.items()}
        rows.append([f"{count:,}", *(cells.get(name, "–") for name in entrants)])
    table(["parts", *entrants], *rows)


def batches():
    """The default effort on the batches that a cell meets, with the Python overhead."""
    rows = []
    for count in 5, 11, 15, 25, 40, 100:
        problems = [belt(count, seed=seed) for seed in range(100)]
        found, took = cpu_timed(list, map(route, problems))
        best = [
            path_length(stops, exact_order(stops).tolist())
            if count <= 15
            else route(stops, time_limit=0.02, seed=1).duration
            for stops in problems
        ]
        excess = np.mean([r.duration for r in found] / np.array(best)) - 1
        rows.append([count, show(took / len(problems)), f"{abs(excess):.2%}"])
    table(["parts", "time a call", "mean gap"], *rows)


def limits():
    """Time taken as a share of `time_limit`: the median of five calls, on the worst shape."""
    rows, seconds = [], (0.01, 0.1)
    for count in 100, 1000, 2500:
        row = [f"{count:,}"]
        for limit in seconds:
            took = [
                [timed(route, stops, time_limit=limit)[1] for stops in shapes(count).values()]
                for _ in range(REPEATS)
            ]
            row.append(f"{np.median(took, axis=0).max() / limit:.1%}")
        rows.append(row)
    table(["parts", *map(show, seconds)], *rows)


def _scale(shape):
    small, large = shapes(10_000)[shape], shapes(100_000)[shape]
    quick = np.median([cpu_timed(route, small)[1] for _ in range(3)])
    slow = cpu_timed(route, large)[1]
    return quick, slow, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def scaling():
    """The default effort on large inputs. Memory is the peak of a fresh process."""
    rows = []
    for shape in shapes(100):
        with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
            quick, slow, memory = pool.submit(_scale, shape).result()
        rows.append([shape, show(quick), show(slow), f"{slow / quick:.1f}", f"{memory:.0f} MB"])
    table(["shape", "10,000 parts", "100,000 parts", "ratio", "memory"], *rows)


def main():
    sections = {f.__name__: f for f in (gaps, race, belts, batches, limits, scaling)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)} (default: all)")
    parser.add_argument("--tsplib", type=Path, metavar="DIR", help="folder of TSPLIB's .tsp files")
    args = parser.parse_args()
    chosen = args.sections or sections
    if unknown := set(chosen) - set(sections):
        parser.error(f"no section {min(unknown)}; choose from {', '.join(sections)}")
    instances = {"gaps": list(tsplib.OPTIMA), "race": ["pr1002"]}
    for section in filter(instances.get, chosen):
        if args.tsplib is None and args.sections:
            parser.error(f"{section} needs --tsplib DIR")
        for name in instances[section]:
            if args.tsplib and not (args.tsplib / f"{name}.tsp").is_file():
                parser.error(f"{section} needs {name}.tsp, which is not in {args.tsplib}")
    for section in chosen:
        print(f"{section}: {sections[section].__doc__}\n")
        if section not in instances:
            sections[section]()
        elif args.tsplib:
            sections[section](args.tsplib)
        else:
            print("Left out, as it needs --tsplib DIR.\n")


if __name__ == "__main__":
    main()
