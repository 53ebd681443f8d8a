"""Joins the C++ blocks of Markdown files into one source file, so that a compiler can check them."""

import re
import sys
from pathlib import Path

# The names that a fragment may use without declaring them.
PRELUDE = """#include <sqrtfree/Batch.h>
#include <sqrtfree/Mpi.h>
#include <sqrtfree/Sparse.h>
#include <sqrtfree/sqrtfree.h>
#include <Eigen/Dense>
#include <iostream>
extern Eigen::MatrixXd A, H;
extern Eigen::VectorXd a, b, x, w;
extern double f, g, y, shift;
extern Eigen::Index i, j, n;
"""


def definitions(page: Path) -> list[str]:
    text = page.read_text()
    found = []
    for block in re.finditer(r"^```cpp\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        line = text.count("\n", 0, block.start()) + 2
        code = re.sub(r"^#include <(sqrtfree/\w+\.h|iostream)>", "", block[1], flags=re.MULTILINE)
        body = f'\n#line {line} "{page}"\n{code}'
        name = re.sub(r"\W", "_", f"{page.stem}_{line}")
        found.append(f"namespace {name} {{{body}}}" if "int main" in code else f"void {name}() {{{body}}}")
    return found


if __name__ == "__main__":
    snippets = [definition for name in sys.argv[1:] for definition in definitions(Path(name))]
    if not snippets:
        sys.exit("no C++ blocks found")
    print(PRELUDE + "\n".join(snippets))
