"""The report fills what was measured, and keeps the rest."""

import json
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "bench"))
import headline  # noqa: E402
import pages  # noqa: E402
import results  # noqa: E402

LOOP = "`GivensRotation` in your own loop"
PAGE = f"""Before
<!-- begin headline -->
| Task | Peer | AVX2 | AVX-512 |
| --- | ---: | ---: | ---: |
| Not measured now | a peer | 7 | 8 |
| {LOOP} | old | 9 | 9 |
<!-- end -->
After"""


def refilled(sets: tuple[str, ...]) -> str:
    """The page after one benchmark has run in two builds, on those instruction sets."""
    times = {"double loop 6x3/makeGivens": 2, "double loop 6x3/Estimate": 2,
             "double loop 20x10/makeGivens": 8, "double loop 20x10/Estimate": 2}
    runs = [{"name": name, "run_type": "iteration", "family_index": 0, "real_time": time}
            for name, time in times.items()]
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(results, "RESULTS", Path(folder)):
        for preset, name in zip(("bench-baseline", "bench"), sets):
            document = {"context": {"set": name}, "benchmarks": runs}
            (Path(folder) / f"{preset}-rotation.json").write_text(json.dumps(document))
        return pages.refilled(PAGE, {"headline": headline.PARTS}, {})


class Report(unittest.TestCase):
    def test_a_missing_benchmark_costs_only_its_own_rows(self) -> None:
        figure = "**2.0** (1.0 to 4.0)"
        self.assertEqual(refilled(("AVX2", "AVX-512")).splitlines()[4:-2],
                         ["| Not measured now | a peer | 7 | 8 |",
                          f"| {LOOP} | `JacobiRotation` | {figure} | {figure} |"])

    def test_a_processor_without_avx512_leaves_that_column_empty(self) -> None:
        self.assertIn("**2.0** (1.0 to 4.0) |  |", refilled(("AVX2", "AVX2")))

    def test_no_results_change_nothing(self) -> None:
        self.assertEqual(refilled(()), PAGE)


if __name__ == "__main__":
    unittest.main(buffer=True)
