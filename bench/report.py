"""Rebuilds the tables and plots of the manual from build/results.

A table goes between the lines <!-- begin NAME --> and <!-- end --> in README.md or a page of docs/.
"""

import re
import sys
from pathlib import Path

import plots
from results import Results, duration

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "build" / "results"
Rows = list[list[str]]
QR_PEERS = ("HouseholderQR", "gels")
MAIN_SHAPES = ("100000x32", "100000x8", "20000x100", "1800x100", "500x500")
KERNELS = ("Minimax", "Estimate", "Compensated", "Classic")


def load(name: str, preset: str = "bench") -> Results:
    return Results(RESULTS / f"{preset}-{name}.json")


def markdown(rows: Rows) -> str:
    lines = [rows[0], ["---"] + ["---:"] * (len(rows[0]) - 1), *rows[1:]]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def ratio(results: Results, problem: str, ours: str, *peers: str) -> str:
    times = results.times.get(problem, {})
    if ours not in times or not any(peer in times for peer in peers):
        return ""
    value = results.speedup(problem, ours, *peers)
    return f"{value:.0f}" if value >= 20 else f"{value:.2f}"


def against(results: Results, ours: str, peers: tuple[str, ...]) -> Rows:
    """Our time on each problem that a peer ran too, and our speed as a multiple of each peer's."""
    rows = [["Problem", ours, *(f"× {peer}" for peer in peers)]]
    for problem, times in results.times.items():
        ratios = [ratio(results, problem, ours, peer) for peer in peers]
        if any(ratios):
            rows.append([problem, duration(times[ours]), *ratios])
    return rows


def rotation_table(results: Results) -> Rows:
    others = (*KERNELS, "lartg", "unguarded")
    rows = [["Case", "makeGivens", *others]]
    for problem, times in results.times.items():
        ratios = [ratio(results, problem, other, "makeGivens") for other in others]
        rows.append([problem, duration(times["makeGivens"]), *ratios])
    return rows


def solve_table(results: Results) -> Rows:
    ours = ("leastSquares", "GivensQR", "textbook")
    rows = [["Problem", *QR_PEERS, *ours]]
    for problem, times in results.times.items():
        peers = [duration(times[peer]) if peer in times else "" for peer in QR_PEERS]
        rows.append([problem, *peers, *(ratio(results, problem, own, *QR_PEERS) for own in ours)])
    return rows


def narrower_table() -> Rows:
    presets = {"AVX2": "bench-avx2", "baseline": "bench-baseline"}
    solves = [load("solve", preset) for preset in presets.values()]
    sweeps = [load("sweeps", preset) for preset in presets.values()]
    rows = [["Problem", *presets]]
    for problem, times in solves[0].times.items():
        for own in ("leastSquares", "GivensQR"):
            if own in times:
                rows.append([f"{problem}, {own}", *(ratio(run, problem, own, *QR_PEERS) for run in solves)])
    for problem in sweeps[0].times:
        ratios = [ratio(run, problem, "RotationSequence", "loop", "dlasr") for run in sweeps]
        rows.append([f"{problem}, sweeps", *ratios])
    return rows


def costs_table(solve: Results, streaming: Results) -> Rows:
    def cost(results: Results, problem: str, first: str, second: str) -> str:
        return f"{ratio(results, problem, second, first)} × the time"

    tenfold = solve.times["1000000x32"]["leastSquares"] / solve.times["100000x32"]["leastSquares"]
    threads = ratio(load("threads"), "1000000x32", "2 threads", "1 thread")
    long_run = next(run for run in streaming.runs if run["name"].startswith("1e8"))
    return [
        ["Comparison", "Result"],
        ["`leastSquares`, 1000000x32 against 100000x32", f"{tenfold:.1f} × the time"],
        ["`leastSquares`, 1000000x32, two OpenMP threads against one", f"{threads} × the speed"],
        ["`refinedLeastSquares` against `GivensQR`, 20000x100",
         cost(solve, "20000x100", "refinedLeastSquares", "GivensQR")],
        ["`addRows` in blocks of 1000x32 against `leastSquares`",
         ratio(streaming, "blocks of 1000x32", "addRows", "leastSquares") + " × the speed"],
        ["A sliding step and solve, window 10000 against 100",
         cost(streaming, "sliding step n=8", "window 10000", "window 100")],
        ["Forgetting on zeros against a signal", cost(streaming, "forgetting n=8", "zeros", "signal")],
        ["Growth of peak memory over 10⁸ calls of `addRow`, n = 8", f"{long_run['growth_kB']:.0f} kB"],
        ["Relative error after them, against an exactly known answer", f"{long_run['relative_error']:.1e}"],
    ]


def headline_table(solve: Results) -> Rows:
    eigenvalues = load("eigenvalues")
    rows = [["Task, in double", "Compared with", "× the speed"]]
    rows.append(["One rotation, `Minimax` and `Estimate`", "`makeGivens`", " and ".join(
        ratio(load("rotation"), "double independent", kernel, "makeGivens") for kernel in KERNELS[:2])])
    for own, problem in (("leastSquares", "100000x32"), ("GivensQR", "500x500"), ("GivensQR", "6x6 fixed")):
        peers = "`HouseholderQR`" if "fixed" in problem else "the faster of `HouseholderQR` and `dgels`"
        rows.append([f"`{own}`, {problem}", peers, ratio(solve, problem, own, *QR_PEERS)])
    rows.append(["`addRow`, 32 columns", "the faster of `LLT::rankUpdate` and `dch1up`",
                 ratio(load("streaming"), "addRow n=32", "addRow", "rankUpdate", "dch1up")])
    schur = ratio(eigenvalues, "Schur n=400", "sqrtfree", "Eigen")
    return [*rows, ["`GivensRealSchur`, n = 400", "`RealSchur`", schur]]


def machine(results: Results) -> str:
    context = results.context
    return (f"Processor: {context['processor']}, with {context['eigen_simd'].split(',')[0]}. "
            f"Compiler: {context['compiler']}. Eigen {context['eigen']}.\n"
            f"{' '.join(context['openblas'].split()[:2])}, which chose its {context['openblas_kernel']} kernel.")


def accuracy_tables() -> dict[str, Rows]:
    tables: dict[str, Rows] = {}
    path = RESULTS / "accuracy.tsv"
    for line in path.read_text().splitlines() if path.exists() else []:
        name, *cells = line.split("\t")
        tables.setdefault(name, []).append(cells)
    return tables


def main() -> None:
    solve = load("solve")
    streaming = load("streaming")
    accuracy = accuracy_tables()
    tables = accuracy | {
        "headline": headline_table(solve),
        "rotation": rotation_table(load("rotation")),
        "rotation-baseline": rotation_table(load("rotation", "bench-baseline")),
        "solve": solve_table(solve),
        "narrower": narrower_table(),
        "sweeps": against(load("sweeps"), "RotationSequence", ("loop", "dlasr", "limit")),
        "streaming": against(streaming, "addRow", ("rankUpdate", "dch1up")),
        "updates": against(load("updates"), "UpdatableQR", ("qrupdate",)),
        "eigenvalues": against(load("eigenvalues"), "sqrtfree", ("Eigen", "LAPACK")),
        "costs": costs_table(solve, streaming),
    }
    texts = {name: markdown(rows) for name, rows in tables.items()}
    texts["machine"] = machine(solve)
    if "samples" in accuracy:
        texts["samples"] = f"The sample is {int(accuracy['samples'][0][1]):,} pairs for each type."

    # A table that was not measured this time keeps its figures.
    def refill(block: re.Match[str]) -> str:
        return f"<!-- begin {block[1]} -->\n{texts[block[1]]}\n<!-- end -->" if block[1] in texts else block[0]

    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        page.write_text(re.sub(r"<!-- begin (\S+) -->.*?<!-- end -->", refill, page.read_text(), flags=re.S))

    folder = ROOT / "docs" / "plots"
    folder.mkdir(exist_ok=True)
    shapes = (*MAIN_SHAPES, "300x30", "2000x2000")
    speeds = {own: [solve.speedup(shape, own, *QR_PEERS) for shape in shapes] for own in ("leastSquares", "GivensQR")}
    plots.speed(shapes, speeds, folder / "speed.png")
    if "errors" in accuracy:
        plots.errors(accuracy["errors"], folder / "errors.png")
    if "nist" in accuracy:
        plots.digits(accuracy["nist"], folder / "digits.png")


if __name__ == "__main__":
    try:
        main()
    except FileNotFoundError as missing:
        sys.exit(f"{missing.filename} is missing: run ./run.sh bench first")
