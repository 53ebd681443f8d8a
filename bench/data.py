"""The tables about kinds of data. A problem is named "<shape> <scalar> <kind>"."""

from results import Results, Rows
from shapes import OURS

PIVOTING_PEER = "CompleteOrthogonalDecomposition"


def speed(results: Results, problem: str, own: str) -> float:
    """Where the rank is deficient, leastSquares is held against the peer that copes with it."""
    deficient = own == "leastSquares" and PIVOTING_PEER in results.times[problem]
    return results.speedup(problem, own, PIVOTING_PEER if deficient else "HouseholderQR")


def cost_over_gaussian(results: Results, problem: str, own: str) -> float:
    shape, scalar, _ = problem.split(" ", 2)
    return results.times[problem][own] / results.times[f"{shape} {scalar} Gaussian"][own]


def kinds(results: Results) -> Rows:
    """Each cell has the worse of float and double."""
    parts = [problem.split(" ", 2) for problem in results.times]
    shapes = list(dict.fromkeys(part[0] for part in parts))
    rows = [["Data", *shapes, "Most time over Gaussian, at full rank"]]
    for kind in dict.fromkeys(part[2] for part in parts):
        groups = [[f"{shape} {scalar} {kind}" for scalar in ("double", "float")] for shape in shapes]
        costs = [cost_over_gaussian(results, problem, own) for group in groups for problem in group for own in OURS
                 if PIVOTING_PEER not in results.times[problem]]
        rows.append([kind, *(", ".join(f"{min(speed(results, problem, own) for problem in group):.2f}" for own in OURS)
                             for group in groups), f"{max(costs):.2f}" if costs else ""])
    return rows


def worst(results: Results, deficient: bool) -> float:
    return min(speed(results, problem, own) for problem, times in results.times.items() for own in OURS
               if (PIVOTING_PEER in times) == deficient)
