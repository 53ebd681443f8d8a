"""The tables about kinds of data. A problem is named "<shape> <scalar> <kind>"."""

from results import Results, Rows
from shapes import OURS

PIVOTING_PEER = "CompleteOrthogonalDecomposition"
OTHER_CALLS = (("complex", "Both solvers, complex", "as above"),
               ("weights", "`leastSquares` with weights", "as above, on scaled rows"),
               ("addRows", "`addRows`", "`HouseholderQR` of the triangle over the rows"),
               ("ColPivGivensQR", "`ColPivGivensQR`", f"`{PIVOTING_PEER}`"),
               ("NormPivGivensQR", "`NormPivGivensQR`", "`ColPivHouseholderQR`"),
               ("GivensSVD", "`GivensSVD`, values only", "`JacobiSVD`"))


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


def other_calls(results: Results) -> Rows:
    """Each cell has the worst kind of full rank, and then of deficient rank."""
    shapes = list(dict.fromkeys(problem.split()[0] for problem in results.times))

    def cell(shape: str, call: str) -> str:
        speeds: dict[bool, list[float]] = {False: [], True: []}
        for problem, times in results.times.items():
            if call == "complex" and problem.startswith(f"{shape} complex "):
                speeds[PIVOTING_PEER in times] += [speed(results, problem, own) for own in OURS]
            elif call in times and problem.startswith(f"{shape} "):
                speeds[PIVOTING_PEER in times].append(results.speedup(problem, call, f"{call} peer"))
        return ", ".join(f"{min(each):.2f}" for each in speeds.values() if each)

    return [["Call", "Compared with", *shapes],
            *([title, peer, *(cell(shape, call) for shape in shapes)] for call, title, peer in OTHER_CALLS)]
