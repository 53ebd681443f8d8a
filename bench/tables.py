"""The tables of docs/performance.md."""

import re
from functools import partial

import data
import shapes
from pages import Part
from results import Builds, Results, Rows, both, duration, load, load_both, ratio


def against(builds: Builds, ours: str, *peers: str) -> Rows:
    """Our time on each problem that a peer ran too, and our speed as a multiple of each peer's."""
    rows = [["Problem", ours, *(f"× {peer}" for peer in peers)]]
    for problem, times in builds[0].times.items():
        ratios = [both(builds, problem, ours, peer) for peer in peers]
        if any(ratios):
            rows.append([problem, duration(times[ours]), *ratios])
    return rows


def without(pattern: str, rows: Rows) -> Rows:
    """The manual leaves out the rows that their neighbours stand for. The benchmarks print them all."""
    return [rows[0], *(row for row in rows[1:] if not re.search(pattern, row[0]))]


def least(results: Results, problem: str, contender: str, counter: str) -> float:
    return min(float(run[counter]) for run in results.runs if run["name"].startswith(f"{problem}/{contender}/"))


def megabytes(results: Results, problem: str, *contenders: str) -> str:
    """The most memory that one call of each contender takes."""
    return ", ".join(f"{least(results, problem, contender, 'peak_kB') / 1000:.3g}" for contender in contenders)


def sparse(builds: Builds) -> Rows:
    heading, *rows = against(builds, "leastSquares", "SuiteSparseQR")
    for row in rows:
        row += [megabytes(builds[0], row[0], "leastSquares", "SuiteSparseQR"),
                ratio(builds[0], row[0], "leastSquares", "standardErrors"),
                *(both(builds, row[0], "SparseGivensQR", peer) for peer in ("SuiteSparseQR with Q", "SparseQR"))]
    return [[*heading, "MB: ours, theirs", "standardErrors, in fits", "SparseGivensQR × SuiteSparseQR",
             "× Eigen's SparseQR"], *rows]


def pose_graphs(builds: Builds) -> Rows:
    ours = "SparseLeastSquares"
    return [["Graph", "A step", "× CHOLMOD", "covarianceBlocks, in steps"],
            *([problem.removeprefix("step "), duration(times[ours]),
               both(builds, problem, ours, "simplicial", "supernodal"), both(builds, problem, ours, "covarianceBlocks")]
              for problem, times in builds[0].times.items() if ours in times)]


def online(results: Results) -> Rows:
    rows = [["Graph", "Each step asks for", "Mean step", "Median", "Worst", "× afresh", "MB: ours, one fit"]]
    for problem in (problem for problem in results.times if problem.startswith("online ")):
        for ours in ("newest pose", "all poses"):
            rows.append([problem.removeprefix("online "), ours, duration(results.times[problem][ours]),
                         *(duration(least(results, problem, ours, counter)) for counter in ("median", "worst")),
                         ratio(results, problem, ours, "afresh"), megabytes(results, problem, ours, "afresh")])
    return rows + [[f"chain, {name} poses", "newest pose", duration(time), "", "", "", ""]
                   for name, time in results.times["chain"].items()]


def rotation(builds: Builds) -> Rows:
    others = ("Estimate", "Minimax", "Compensated", "lartg")
    return [["Case", "makeGivens", *others],
            *([problem, duration(times["makeGivens"]), *(both(builds, problem, own, "makeGivens") for own in others)]
              for problem, times in builds[0].times.items())]


def in_place(builds: Builds) -> Rows:
    types = ("double", "float")
    jobs = dict.fromkeys(problem.split(",")[0] for problem in builds[0].times)
    return [["Job", "Our time in double", *types],
            *([job, duration(builds[0].times[f"{job}, double"]["sqrtfree"]),
               *(both(builds, f"{job}, {each}", "sqrtfree", "Eigen") for each in types)] for job in jobs)]


def small(builds: Builds, *columns: tuple[str, str, str]) -> Rows:
    """A column is a call, its scalar and its peer. BLASFEO has only one scalar."""
    return [["Problem", *(f"`{call}`{'' if scalar == 'double' else ', float'} × {peer}"
                          for call, scalar, peer in columns)],
            *([problem, *(both(builds, problem, f"{call} {scalar}", peer, f"{peer} {scalar}")
                          for call, scalar, peer in columns)]
              for problem, times in builds[0].times.items() if f"{columns[0][0]} double" in times)]


def threads(builds: Builds) -> Rows:
    tasks = (*shapes.OURS, "product")
    return [["Shape", *shapes.OURS, "Qᵀ B"],
            *([shape, *(both(builds, f"{shape} {task}", "2 threads", "1 thread") for task in tasks)]
              for shape in dict.fromkeys(problem.rsplit(" ", 1)[0] for problem in builds[0].times))]


def costs_of_solving(results: Results) -> Rows:
    tenfold = results.times["1000000x32 tall"]["leastSquares"] / results.times["100000x32 tall"]["leastSquares"]
    return [["Comparison", "× the time"],
            ["`leastSquares`, 1000000x32 against 100000x32", f"{tenfold:.1f}"],
            ["`refinedLeastSquares` against `GivensQR`, 20000x100",
             ratio(results, "20000x100 refined", "GivensQR", "refinedLeastSquares")]]


def costs_of_streams(results: Results) -> Rows:
    return [["Comparison", "× the time"],
            ["`addRows` in blocks of 1000x32 against `leastSquares`",
             ratio(results, "blocks of 1000x32", "leastSquares", "addRows")],
            ["A sliding step and solve, window 10000 against 100",
             ratio(results, "sliding step n=8", "window 100", "window 10000")]]


def map_rows(preset: str) -> Rows:
    return shapes.summary(load("shapes", preset), preset)


TABLES: dict[str, list[Part]] = {
    "map": [partial(map_rows, preset) for preset in shapes.FLAGS],
    "named": [lambda: without("^(200x3|5000x20)", shapes.named(load_both("shapes")))],
    "variants": [lambda: without("^(5000x20|100000x32|1000x1000)", shapes.variants(load_both("variants")))],
    "special": [lambda: without("^(12x4|20000x32)", shapes.special(load_both("variants")))],
    "data": [lambda: without("cosines|decays|fading|sorted|tones|damped|filter", data.kinds(load("data")))],
    "data-calls": [lambda: data.other_calls(load("data"))],
    "small": [lambda: without("^(12x12|96x48|420x7)", small(
        load_both("small"), *(("triangularize", scalar, "HouseholderQR") for scalar in ("double", "float")),
        *((call, "double", "BLASFEO") for call in ("triangularize", "GivensQR", "leastSquares"))))],
    "small-updates": [lambda: without("n=30", small(
        load_both("small"), *((call, "double", "BLASFEO") for call in ("choleskyUpdate", "addRows"))))],
    "in-place": [lambda: without("upper|constraint|8x3|20x15|n=20|n=24", in_place(load_both("in_place")))],
    "streaming": [lambda: against(load_both("streaming"), "addRow", "rankUpdate", "dch1up")],
    "updates": [lambda: without("(Col|Update) full", against(load_both("updates"), "UpdatableQR", "qrupdate"))],
    "constraints": [lambda: without("simplex|n=30|1000x30", against(load_both("constraints"), "sqrtfree", "peer"))],
    "eigenvalues": [lambda: without("(general|Schur) n=50|complex n=10|Schur n=10|tridiagonal|c n=400$|6x6|step",
                                    against(load_both("eigenvalues"), "sqrtfree", "Eigen", "LAPACK"))],
    "svd": [lambda: without("200x9", against(load_both("svd"), "sqrtfree", "JacobiSVD", "BDCSVD", "dgesdd"))],
    "batch": [lambda: without("float|12x4", against(load_both("svd"), "sqrtfree", "Eigen"))],
    "sparse": [lambda: without("illc|rajat|30x30|two factors|pose|200000", sparse(load_both("sparse")))],
    "pose-graphs": [lambda: pose_graphs(load_both("sparse"))],
    "online": [lambda: online(load("sparse"))],
    "rotation": [lambda: without("6x3|60x30|chain|(float|complex) (?!loop)", rotation(load_both("rotation")))],
    "sweeps": [lambda: without("1000", against(load_both("sweeps"), "RotationSequence", "loop", "dlasr"))],
    "threads": [lambda: without("1800", threads(load_both("threads")))],
    "costs": [lambda: costs_of_solving(load("variants")), lambda: costs_of_streams(load("streaming"))],
}
