"""Prints the rows of a table: what one file that calls a solver costs to compile, and how fast it runs at -O0.

It needs the library of the preset "compiled". Arguments, if any, are the names of the solvers to measure.
"""

import os
import resource
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from results import ROOT

BUILD = ROOT / "build" / "compiled"
LINKED = "-DSQRTFREE_COMPILED=2"


class Job(NamedTuple):
    """Each call sets x from the 100 x 50 matrix a, its sparse copy s, or its top 50 rows t, and the vector b."""

    header: str
    call: str
    eigen_header: str
    eigen_name: str
    eigen_call: str


def solver(header: str, ours: str, eigen_header: str, theirs: str, use: str) -> Job:
    return Job(header, f"x = sqrtfree::{ours}{use};", eigen_header, theirs, f"x = Eigen::{theirs}{use};")


def fit(call: str) -> Job:
    name = "CompleteOrthogonalDecomposition"
    return Job("LeastSquares", call, "QR", name, f"x = Eigen::{name}<MatrixXd>(a).solve(b);")


SOLVE = "<MatrixXd>(a).solve(b)"
SPARSE = "<Eigen::SparseMatrix<double>, Eigen::COLAMDOrdering<int>>(s).solve(b)"
JOBS = {
    "leastSquares": fit("x = sqrtfree::leastSquares(a, b).x;"),
    "nonNegativeLeastSquares": fit("x = sqrtfree::nonNegativeLeastSquares(a, b).x;"),
    "StreamingLeastSquares": fit("sqrtfree::StreamingLeastSquares<double> f(50); f.addRows(a, b); x = f.solve().x;"),
    "GivensQR": solver("QR", "GivensQR", "QR", "HouseholderQR", SOLVE),
    "NormPivGivensQR": solver("QR", "NormPivGivensQR", "QR", "ColPivHouseholderQR", SOLVE),
    "choleskyUpdate": Job("InPlace", "MatrixXd r = t; sqrtfree::choleskyUpdate(r.triangularView<Eigen::Lower>(), x);",
                          "Cholesky", "LLT::rankUpdate",
                          "x = Eigen::LLT<MatrixXd>(t).rankUpdate(x).matrixLLT().col(0);"),
    "GivensSelfAdjointEigenSolver": solver("Eigenvalues", "GivensSelfAdjointEigenSolver", "Eigenvalues",
                                           "SelfAdjointEigenSolver", "<MatrixXd>(t).eigenvalues()"),
    "GivensEigenSolver": solver("Eigenvalues", "GivensEigenSolver", "Eigenvalues", "EigenSolver",
                                "<MatrixXd>(t).eigenvalues().real()"),
    "GivensSVD": solver("SVD", "GivensSVD", "SVD", "JacobiSVD",
                        "<MatrixXd>(a, Eigen::ComputeThinU | Eigen::ComputeThinV).solve(b)"),
    "sparse leastSquares": Job("Sparse", "x = sqrtfree::leastSquares(s, b).x;", "SparseQR", "SparseQR",
                               f"x = Eigen::SparseQR{SPARSE};"),
    "SparseGivensQR": solver("Sparse", "SparseGivensQR", "SparseQR", "SparseQR", SPARSE),
}

# The sparse matrix is only named, so that a dense job need not include its header.
SIGNATURE = """
namespace Eigen { template <class, int, class> class SparseMatrix; }
using Eigen::MatrixXd, Eigen::VectorXd;
void job(const MatrixXd& a, const Eigen::SparseMatrix<double, 0, int>& s, const MatrixXd& t, const VectorXd& b,
         VectorXd& x)"""

DRIVER = "#include <Eigen/SparseCore>\n#include <chrono>\n#include <iostream>\n" + SIGNATURE + """;
int main() {
  const MatrixXd a = MatrixXd::Random(100, 50), t = a.topRows(50);
  const Eigen::SparseMatrix<double> s = a.sparseView(1, 0.8);
  VectorXd b = VectorXd::Random(100), x = VectorXd::Random(50);
  std::chrono::duration<double> least(1);
  for (int run = 0; run < 300; ++run) {
    const auto start = std::chrono::steady_clock::now();
    job(a, s, t, b, x);
    least = std::min<decltype(least)>(least, std::chrono::steady_clock::now() - start);
  }
  std::cout << least.count();
}"""


def output(*command: str | Path, text: str | None = None) -> str:
    return subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout


COMPILER = [os.environ.get("CXX", "g++"), "-std=c++17", "-DNDEBUG", f"-I{ROOT / 'include'}",
            *output("pkg-config", "--cflags", "eigen3").split()]


class Cost(NamedTuple):
    seconds: float
    kilobytes: int

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.kilobytes} kB"


def compile_object(name: str, source: str, *flags: str) -> Cost:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    output(*COMPILER, *flags, "-x", "c++", "-c", "-", "-o", BUILD / f"{name}.o", text=source)
    return Cost(spent() - before, round(int(output("size", BUILD / f"{name}.o").split()[6]) / 1000))


def compile_job(header: str, call: str, *flags: str) -> Cost:
    return compile_object("job", f"#include <{header}>\n{SIGNATURE} {{ {call} }}", *flags)


def link(name: str) -> Path:
    """Makes a program of the last job. That comes first, so that the linker takes its copies of inline functions."""
    output(*COMPILER, BUILD / "job.o", BUILD / "driver.o", BUILD / "libsqrtfree_compiled.a", "-o", BUILD / name)
    return BUILD / name


def measure(name: str, job: Job) -> list[str]:
    header = f"sqrtfree/{job.header}.h"
    eigen = compile_job(f"Eigen/{job.eigen_header}", job.eigen_call, "-O2")
    alone = compile_job(header, job.call, "-O2")
    optimised = link("optimised")
    linked = compile_job(header, job.call, "-O2", LINKED)
    compile_job(header, job.call, "-O0", LINKED)
    unoptimised = link("unoptimised")
    runs = [(float(output(optimised)), float(output(unoptimised))) for _ in range(5)]
    speed = min(run[0] for run in runs) / min(run[1] for run in runs)
    return [f"`{name}`", f"`{job.eigen_name}`: {eigen}", f"{alone} ({alone.seconds / eigen.seconds:.2f})",
            f"{linked} ({linked.seconds / eigen.seconds:.2f})", f"{speed:.2f}"]


def library_seconds() -> float:
    """The time of the latest compilation of each unit, from Ninja's log."""
    entries = [line.split("\t") for line in (BUILD / ".ninja_log").read_text().splitlines()[1:]]
    return sum({name: int(end) - int(start) for start, end, _, name, _ in entries}.values()) / 1000


def main() -> None:
    compile_object("driver", DRIVER, "-O2")
    print("compile-times", "A file that calls", "Eigen's", "From the headers (× Eigen's time)",
          "With the library (× Eigen's time)", "Speed at -O0", sep="\t")
    for name in sys.argv[1:] or JOBS:
        print("compile-times", *measure(name, JOBS[name]), sep="\t", flush=True)
    print("compile-times", "The library itself, for `double`", "", "", f"{library_seconds():.0f} s", "", sep="\t")


if __name__ == "__main__":
    main()
