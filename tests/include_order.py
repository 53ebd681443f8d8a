"""Checks that includes point one way, and that each kind of code stays in its folder."""

import os
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent / "include" / "sqrtfree"
# Each folder of internal/ may include itself and those before it.
LAYERS = ("arithmetic", "rotation", "loops", "sequences", "triangle", "least_squares", "update", "iteration",
          "sparse")
# The public headers that internal ones build on.
FOUNDATIONS = {
    "InstructionSet.h", "rotation/Kernels.h", "rotation/RotationSequence.h", "least_squares/LeastSquaresOptions.h",
    "least_squares/LeastSquaresResult.h", "least_squares/StreamingLeastSquares.h", "internal/PerSet.h",
    "qr/GivensQR.h", "qr/NormPivGivensQR.h",
}
# What must not appear outside some folders.
CONFINED = (
    (re.compile(r"\b_mm\d*_|SQRTFREE_(X86|AARCH64)"), {"internal/arithmetic", "internal/loops", "."}),
    (re.compile(r"\b(laneCount|Widest|Packet|vectorRegisters)\b"),
     {"internal/arithmetic", "internal/rotation", "internal/loops"}),
)
EIGEN_TYPE = re.compile(r"Eigen::(Matrix|Map|Ref|Array)")


def may_include(folder: str, target: str) -> bool:
    if not folder.startswith("internal/") or target in FOUNDATIONS:
        return True
    layer = target.split("/")[1] if target.startswith("internal/") else ""
    return layer in LAYERS[:LAYERS.index(folder.split("/")[1]) + 1]


def faults(header: Path) -> list[str]:
    folder = header.parent.relative_to(ROOT).as_posix()
    text = header.read_text()
    targets = [os.path.normpath(f"{folder}/{name}") for name in re.findall(r'^#include "(.+)"', text, re.MULTILINE)]
    found = [f"{header}: includes {target}" for target in targets if not may_include(folder, target)]
    for pattern, folders in CONFINED:
        if folder not in {*folders, "internal"} and (match := pattern.search(text)):
            found.append(f"{header}: names {match[0]}")
    if folder == "internal/loops" and (match := EIGEN_TYPE.search(text)):
        found.append(f"{header}: names {match[0]}")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(fault for header in ROOT.glob("**/*.h") for fault in faults(header)) or None)
