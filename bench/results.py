"""Reads the output of Google Benchmark. As a program, prints the times in a file."""

import json
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "build" / "results"

Times = dict[str, dict[str, float]]
Rows = list[list[str]]


class Results:
    """The fastest repetition, in nanoseconds an item, by problem and then by contender."""

    def __init__(self, path: Path) -> None:
        document = json.loads(path.read_text())
        self.context: dict[str, str] = document["context"]
        self.runs = [run for run in document["benchmarks"] if run["run_type"] == "iteration"]
        samples: dict[tuple[str, str], list[float]] = {}
        for run in sorted(self.runs, key=lambda run: int(run["family_index"])):
            problem, contender = run["name"].split("/")[:2]
            samples.setdefault((problem, contender), []).append(run["real_time"] / run.get("items", 1))
        self.times: Times = {}
        for (problem, contender), values in samples.items():
            self.times.setdefault(problem, {})[contender] = min(values)

    def speedup(self, problem: str, ours: str, *peers: str) -> float:
        """How many times faster `ours` is than the fastest of the peers that ran."""
        times = self.times[problem]
        return min(times[peer] for peer in peers if peer in times) / times[ours]


# The results under plain -O2 with the instruction set limited to AVX2, and with -march=native.
Builds = tuple[Results, Results]


def load(name: str, preset: str = "bench-baseline") -> Results:
    return Results(RESULTS / f"{preset}-{name}.json")


def load_both(name: str) -> Builds:
    return load(name), load(name, "bench")


def finished_tables(path: Path) -> dict[str, Rows]:
    """Each line of such a file is the name of a table and one of its rows."""
    tables: dict[str, Rows] = {}
    for line in path.read_text().splitlines():
        name, *cells = line.split("\t")
        tables.setdefault(name, []).append(cells)
    return tables


def ratio(results: Results, problem: str, ours: str, *peers: str) -> str:
    """The speedup as text, or nothing if it was not measured."""
    times = results.times.get(problem, {})
    if ours not in times or not any(peer in times for peer in peers):
        return ""
    value = results.speedup(problem, ours, *peers)
    return f"{value:.0f}" if value >= 20 else f"{value:.2f}"


def both(builds: Builds, problem: str, ours: str, *peers: str) -> str:
    cells = [ratio(results, problem, ours, *peers) for results in builds]
    return " / ".join(cells) if all(cells) else ""


def duration(nanoseconds: float) -> str:
    for unit, size in (("s", 1e9), ("ms", 1e6), ("µs", 1e3)):
        if nanoseconds >= 0.9995 * size:
            return f"{nanoseconds / size:.3g} {unit}"
    return f"{nanoseconds:.3g} ns"


if __name__ == "__main__":
    for name, row in Results(Path(sys.argv[1])).times.items():
        print(f"  {name:31}", ", ".join(f"{contender} {duration(time)}" for contender, time in row.items()))
