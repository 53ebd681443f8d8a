"""The three plots of the manual."""

from pathlib import Path
from statistics import geometric_mean
from typing import Any, Sequence

import numpy
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

Rows = list[list[str]]
# Okabe and Ito's colours, which most colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#56B4E9", "#E69F00", "#D55E00", "#999999", "#009E73", "#CC79A7", "#F0E442")


def grouped_bars(axes: Any, labels: Sequence[str], series: dict[str, list[float]], values: str = "") -> None:
    width = 0.8 / len(series)
    for k, (name, heights) in enumerate(series.items()):
        places = [i - 0.4 + (k + 0.5) * width for i in range(len(labels))]
        bars = axes.bar(places, heights, width, label=name, color=COLOURS[k])
        if values:
            axes.bar_label(bars, fmt=values, fontsize=8)
    axes.set_xticks(range(len(labels)), labels)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)


def new_figure() -> Any:
    return Figure(figsize=(9, 3.4), dpi=100, layout="constrained")


def speed(panels: dict[str, dict[tuple[int, int], float]], path: Path) -> None:
    """A heat map for each of four panels. Shapes off the grid are dots."""
    rows = (8, 20, 50, 100, 200, 500, 1000, 2000, 5000, 20000, 100000)
    cols = (2, 5, 10, 20, 50, 100, 200, 500, 1000)

    def place(size: int, grid: Sequence[int]) -> float:
        return float(numpy.interp(numpy.log(size), numpy.log(grid), range(len(grid))))

    figure = Figure(figsize=(10, 8), dpi=100, layout="constrained")
    colours = {"cmap": "RdBu", "norm": LogNorm(1 / 8, 8)}
    for axes, (title, speeds) in zip(figure.subplots(2, 2).flat, panels.items()):
        image = axes.imshow([[speeds.get((m, n), numpy.nan) for n in cols] for m in rows], aspect="auto", **colours)
        for (m, n), value in speeds.items():
            if m in rows and n in cols:
                axes.text(place(n, cols), place(m, rows), f"{value:.1f}", ha="center", va="center", fontsize=9,
                          color="white" if value > 3.3 else "black", zorder=3)
            else:
                axes.scatter(place(n, cols), place(m, rows), 22, [value], edgecolors="grey", linewidths=0.5, **colours)
        worst = min(speeds, key=lambda shape: speeds[shape])
        axes.set_title(f"{title}\nmean {geometric_mean(speeds.values()):.2f}, "
                       f"worst {speeds[worst]:.2f} at {worst[0]} × {worst[1]}", fontsize=10)
        axes.set_xticks(range(len(cols)), cols)
        axes.set_yticks(range(len(rows)), rows)
        axes.set(xlabel="columns", ylabel="rows")
    bar = figure.colorbar(image, ax=figure.axes, shrink=0.6, label="speed over the faster of HouseholderQR and dgels")
    bar.minorticks_off()
    bar.set_ticks((1 / 4, 1 / 2, 1, 2, 4, 8), labels=("1/4", "1/2", "1", "2", "4", "8"))
    figure.savefig(path)


def errors(table: Rows, path: Path) -> None:
    figure = new_figure()
    axes = figure.subplots()
    series = {row[1]: [float(cell) for cell in row[2:5]] for row in table if row[0] == "double"}
    grouped_bars(axes, ("correctly rounded", "1 ulp", "2 ulp or more"), series, "%.1f")
    axes.set(title="Errors in c and s for N(0, 1) pairs, double", ylabel="% of values")
    axes.legend(frameon=False, ncol=2)
    figure.savefig(path)


def digits(table: Rows, path: Path) -> None:
    figure = new_figure()
    axes = figure.subplots()
    heading, *rows = table
    shown = ("refined", "leastSquares", "HouseholderQR", "COD", "dgelsd")
    series = {name: [float(row[heading.index(name)]) for row in rows] for name in shown}
    grouped_bars(axes, [row[0] for row in rows], series)
    axes.set(title="NIST regression problems", ylabel="correct digits in the worst coefficient", ylim=(0, 20))
    axes.set_yticks(range(0, 17, 4))
    axes.tick_params(axis="x", labelsize=9)
    axes.legend(frameon=False, ncol=len(shown), loc="upper center")
    figure.savefig(path)
