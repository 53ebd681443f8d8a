"""Rebuilds the tables and plots of the manual from build/results. What was not measured keeps its figures."""

from contextlib import suppress

import headline
import pages
import plots
import shapes
from results import RESULTS, ROOT, Results, finished_tables, load, load_both
from tables import TABLES

PLOTS = ROOT / "docs" / "plots"


def machine(results: Results) -> str:
    context = results.context
    return (f"Processor: {context['processor']}, whose widest set is {context['set']}. "
            f"Compiler: {context['compiler']}. Eigen {context['eigen']}.\n"
            f"{' '.join(context['openblas'].split()[:2])}, which chose its {context['openblas_kernel']} kernel.")


def main() -> None:
    finished = {name: rows for path in RESULTS.glob("*.tsv") for name, rows in finished_tables(path).items()}
    texts = {name: pages.markdown(rows) for name, rows in finished.items()}
    if "samples" in finished:
        texts["samples"] = f"The sample is {int(finished['samples'][0][1]):,} pairs for each type."
    if "errors" in finished:
        plots.errors(finished["errors"], PLOTS / "errors.png")
    if "nist" in finished:
        plots.digits(finished["nist"], PLOTS / "digits.png")
    with suppress(FileNotFoundError):
        texts["machine"] = machine(load("shapes", "bench"))
        plots.speed({f"{own}, {results.context['set']}, {shapes.FLAGS[preset]}": shapes.speeds(results, own)
                     for own in shapes.OURS
                     for preset, results in zip(("bench-baseline", "bench"), load_both("shapes"))},
                    PLOTS / "speed.png")

    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        page.write_text(pages.refilled(page.read_text(), {"headline": headline.PARTS, **TABLES}, texts))


if __name__ == "__main__":
    main()
