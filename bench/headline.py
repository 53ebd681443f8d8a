"""The README's table. Each row sums up a range of sizes, against the fastest of its peers at each size."""

import re
from functools import partial
from statistics import geometric_mean
from typing import NamedTuple

import results
from pages import Part
from results import Results, Rows, load

HEADING = ["Task", "Against the fastest of", "AVX2", "AVX-512"]
TITLES = {"gels": "LAPACK", "dgesdd": "LAPACK", "LAPACK": "LAPACK", "Eigen": "Eigen", "BLASFEO": "BLASFEO",
          "makeGivens": "`JacobiRotation`", "rankUpdate": "`LLT::rankUpdate`", "dch1up": "qrupdate",
          "simplicial": "CHOLMOD", "supernodal": "CHOLMOD"}


class Task(NamedTuple):
    title: str
    benchmark: str
    problems: str  # a regular expression
    ours: str
    peers: tuple[str, ...]
    presets: tuple[str, ...] = ("bench-baseline", "bench")


# From 6 to 300 columns.
USUAL_SHAPES = r"\d+x([6-9]|\d\d|[12]\d\d|300)"
TASKS = (
    Task("`leastSquares`, 6 to 300 unknowns", "shapes", USUAL_SHAPES, "leastSquares", ("HouseholderQR", "gels")),
    Task("`GivensQR`, the same", "shapes", USUAL_SHAPES, "GivensQR", ("HouseholderQR", "gels")),
    Task("`GivensQR`, with `-march=x86-64-v3` on both sides", "shapes", USUAL_SHAPES, "GivensQR",
         ("HouseholderQR", "gels"), ("bench-avx2",)),
    Task("`GivensQR` in `float`, 6 to 150 unknowns", "variants", USUAL_SHAPES + " float", "GivensQR",
         ("HouseholderQR",)),
    Task("`triangularize`, 8x4 to 300x300", "small", r"\d+x\d+", "triangularize double",
         ("HouseholderQR double", "BLASFEO")),
    Task("`GivensRotation` in your own loop", "rotation", r"double loop .*", "Estimate", ("makeGivens",)),
    Task("`addRow`, 8 to 128 unknowns", "streaming", r"addRow .*", "addRow", ("rankUpdate", "dch1up")),
    Task("Symmetric eigenvectors, n = 10 to 200", "eigenvalues", r"symmetric n=(10|50|200)", "sqrtfree",
         ("Eigen", "LAPACK")),
    Task("`GivensSVD`, 9 to 100 columns", "svd", USUAL_SHAPES, "sqrtfree", ("JacobiSVD", "BDCSVD", "dgesdd")),
    Task("`SparseLeastSquares` on pose graphs, with the analysis kept", "sparse", r"step .*", "SparseLeastSquares",
         ("simplicial", "supernodal")),
)


def speed_row(task: Task) -> Rows:
    builds = [load(task.benchmark, preset) for preset in task.presets]
    problems = [problem for problem in builds[0].times if re.fullmatch(task.problems, problem)]

    def cell(build: Results) -> str:
        speeds = [build.speedup(problem, task.ours, *task.peers) for problem in problems]
        return f"**{geometric_mean(speeds):.1f}** ({min(speeds):.1f} to {max(speeds):.1f})" if speeds else ""

    ran = [peer.split()[0] for peer in task.peers if any(peer in builds[0].times[each] for each in problems)]
    peers = ", ".join(dict.fromkeys(TITLES.get(peer, f"`{peer}`") for peer in ran))
    widest = cell(builds[-1]) if builds[-1].context["set"] == "AVX-512" else ""
    return [HEADING, [task.title, peers, cell(builds[0]), widest]]


def compile_time_rows() -> Rows:
    table = results.finished_tables(results.RESULTS / "compile-times.tsv")["compile-times"]
    rows = [HEADING]
    for _, eigen, *ours, _ in (row for row in table if row[0] == "`leastSquares`"):
        peer, peer_seconds = eigen.split(" s,")[0].split(": ")
        for title, cell in zip(("Compiling a file that calls `leastSquares`", "The same, with `sqrtfree::compiled`"),
                               ours):
            seconds = float(cell.split()[0])
            figure = f"**{float(peer_seconds) / seconds:.1f}** ({seconds:.1f} s)"
            rows.append([title, f"{peer}, {peer_seconds} s", figure, figure])
    return rows


PARTS: list[Part] = [*(partial(speed_row, task) for task in TASKS), compile_time_rows]
