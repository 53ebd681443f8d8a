"""The tables about shapes: the map, the named shapes, and their variants."""

from statistics import geometric_mean

from results import Builds, Results, Rows, both, duration

PEERS = ("HouseholderQR", "gels")
OURS = ("leastSquares", "GivensQR")
PAPER = "leastSquares Minimax"
VARIANTS = ("float", "complex", "row-major", "wide", "pivoted", "thin Q")
FLAGS = {"bench-baseline": "-O2", "bench-avx2": "-O2 -march=x86-64-v3", "bench": "-O2 -march=native"}


def size(shape: str) -> tuple[int, int]:
    rows, cols = shape.split()[0].split("x")
    return int(rows), int(cols)


def speeds(results: Results, own: str) -> dict[tuple[int, int], float]:
    return {size(shape): results.speedup(shape, own, *PEERS) for shape in results.times}


def summary(results: Results, preset: str) -> Rows:
    def row(own: str) -> list[str]:
        cells = speeds(results, own)
        ends = [choose(cells, key=lambda shape: cells[shape]) for choose in (min, max)]
        return [f"{own}, `{FLAGS[preset]}`", results.context["set"], f"{geometric_mean(cells.values()):.2f}",
                *(f"{cells[shape]:.2f} at {shape[0]}x{shape[1]}" for shape in ends)]

    return [["Solver and flags", "Our set", "Geometric mean", "Worst", "Best"], *map(row, OURS)]


def named(builds: Builds) -> Rows:
    contenders = (*OURS, PAPER, "normal equations")
    return [["Shape", "Our time", *OURS, "leastSquares, `Minimax`", "Normal equations"],
            *([shape, duration(times["leastSquares"]), *(both(builds, shape, own, *PEERS) for own in contenders)]
              for shape, times in builds[0].times.items() if PAPER in times)]


def variants(builds: Builds) -> Rows:
    """In each cell, the slowest of our solvers."""
    def cell(shape: str, variant: str) -> str:
        problem = "{1}x{0} wide".format(*size(shape)) if variant == "wide" else f"{shape} {variant}"
        ours = [own for own in builds[0].times.get(problem, {}) if own not in PEERS]
        return " / ".join(f"{min(results.speedup(problem, own, *PEERS) for own in ours):.2f}"
                          for results in builds) if ours else ""

    shapes = [problem.split()[0] for problem in builds[0].times if problem.endswith(" float")]
    return [["Shape", *VARIANTS], *([shape, *(cell(shape, variant) for variant in VARIANTS)] for shape in shapes)]


def special(builds: Builds) -> Rows:
    chosen = [problem for problem in builds[0].times if problem.endswith(("fixed", "Hessenberg", "rhs"))]
    return [["Problem", *OURS],
            *([problem, *(both(builds, problem, own, *PEERS) for own in OURS)] for problem in chosen)]
