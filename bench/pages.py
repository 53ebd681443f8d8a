"""Fills the tables of a page, which stand between the lines <!-- begin NAME --> and <!-- end -->."""

import re
from collections.abc import Callable, Mapping, Sequence

from results import Rows

# Gives the heading of a table and some of its rows, or raises FileNotFoundError if its benchmark has not been run.
Part = Callable[[], Rows]


def markdown(rows: Rows) -> str:
    lines = [rows[0], ["---"] + ["---:"] * (len(rows[0]) - 1), *rows[1:]]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def rows_of(table: str) -> Rows:
    """Without the heading."""
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.strip().splitlines()[2:]]


def refilled_table(old: str, parts: Sequence[Part]) -> str:
    """If a part was not measured, the old rows stay, but for those whose first cell is that of a new one."""
    measured: list[Rows] = []
    for part in parts:
        try:
            measured.append(part())
        except FileNotFoundError as missing:
            print(f"Rows keep their figures, as there is no {missing.filename}")
    if not measured:
        return old
    rows = [row for part_rows in measured for row in part_rows[1:]]
    if len(measured) < len(parts):
        rows = list({row[0]: row for row in rows_of(old) + rows}.values())
    return markdown([measured[0][0], *rows])


def refilled(page: str, tables: Mapping[str, Sequence[Part]], texts: Mapping[str, str]) -> str:
    def refill(block: re.Match[str]) -> str:
        name, old = block[1], block[2].strip()
        new = refilled_table(old, tables[name]) if name in tables else texts.get(name, old)
        return f"<!-- begin {name} -->\n{new}\n<!-- end -->"

    return re.sub(r"<!-- begin (\S+) -->(.*?)<!-- end -->", refill, page, flags=re.S)
