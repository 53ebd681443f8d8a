"""The tables about shapes: the map, the named shapes, and their variants."""

from statistics import geometric_mean

from results import Results, Rows, duration, ratio

PEERS = ("HouseholderQR", "gels")
OURS = ("leastSquares", "GivensQR")
PAPER = tuple(f"{own} Minimax" for own in OURS)
NAMED = ("8x2", "20x10", "50x6", "200x3", "300x30", "1000x6", "5000x20", "100000x32", "1800x100", "600x150",
         "500x500", "1000x1000", "2000x2000")
VARIANTS = ("complex", "float", "row-major", "wide", "pivoted", "thin Q")
# The results under plain -O2, and with -march=native.
Builds = tuple[Results, Results]
BUILD_NAMES = ("plain", "native")


def size(shape: str) -> tuple[int, int]:
    rows, cols = shape.split()[0].split("x")
    return int(rows), int(cols)


def speeds(results: Results, own: str) -> dict[tuple[int, int], float]:
    return {size(shape): results.speedup(shape, own, *PEERS) for shape in results.times if shape != "peak"}


def both(builds: Builds, problem: str, own: str, peers: tuple[str, ...] = PEERS) -> str:
    cells = [ratio(results, problem, own, *peers) for results in builds]
    return " / ".join(cells) if all(cells) else ""


def share_of_peak(results: Results, problem: str, own: str, multiply_adds: float) -> str:
    return f"{100 * multiply_adds * results.times['peak']['FMA'] / results.times[problem][own]:.0f}%"


def summary(builds: Builds) -> Rows:
    rows = [["Solver", "Build", "Geometric mean", "Worst", "Best"]]
    for own in (*OURS, "normal equations"):
        for name, results in zip(BUILD_NAMES, builds):
            cells = speeds(results, own)
            ends = [choose(cells, key=lambda shape: cells[shape]) for choose in (min, max)]
            rows.append([own, name, f"{geometric_mean(cells.values()):.2f}",
                         *(f"{cells[shape]:.2f} at {shape[0]}x{shape[1]}" for shape in ends)])
    return rows


def named(builds: Builds) -> Rows:
    rows = [["Shape", "Our time", *OURS, *(f"{own}, `Minimax`" for own in OURS), "Normal equations", "Share of peak"]]
    for shape in NAMED:
        m, n = size(shape)
        rows.append([shape, duration(builds[0].times[shape]["leastSquares"]),
                     *(both(builds, shape, own) for own in (*OURS, *PAPER, "normal equations")),
                     share_of_peak(builds[0], shape, "leastSquares", m * n * (n + 2) - n**3 / 3)])
    return rows


def variants(builds: Builds) -> Rows:
    """In each cell, the slowest of our solvers."""
    def cell(shape: str, variant: str) -> str:
        problem = "{1}x{0} wide".format(*size(shape)) if variant == "wide" else f"{shape} {variant}"
        times = builds[1].times.get(problem, {})
        ours = [own for own in times if own not in PEERS]
        return " / ".join(f"{min(results.speedup(problem, own, *PEERS) for own in ours):.2f}"
                          for results in builds) if ours else ""

    return [["Shape", *VARIANTS], *([shape, *(cell(shape, variant) for variant in VARIANTS)] for shape in NAMED)]


def special(builds: Builds) -> Rows:
    chosen = [problem for problem in builds[0].times if problem.endswith(("fixed", "Hessenberg", "rhs"))]
    return [["Problem", *OURS], *([problem, *(both(builds, problem, own) for own in OURS)] for problem in chosen)]
