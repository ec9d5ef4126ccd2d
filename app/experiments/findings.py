"""What an experiment gives: tables to print, and panels to plot."""

import csv
import io
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from app.experiments.trials import Batch, Trials

Cell = str | int | float


@dataclass(frozen=True, slots=True)
class Table:
    """NaN stands for a value that could not be measured."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def as_text(self) -> str:
        """Aligned columns: words to the left, numbers to the right."""
        lines = [self.columns, *([_cell_text(cell) for cell in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        sides = ["<" if isinstance(cell, str) else ">" for cell in self.rows[0]]
        aligned = (
            "  ".join(f"{text:{side}{width}}" for text, side, width in zip(line, sides, widths, strict=True)).rstrip()
            for line in lines
        )
        return "\n  ".join([self.title, *aligned]) + "\n"

    def as_csv(self) -> str:
        text = io.StringIO()
        rows = (["" if isinstance(cell, float) and math.isnan(cell) else cell for cell in row] for row in self.rows)
        csv.writer(text).writerows([self.columns, *rows])
        return text.getvalue()


@dataclass(frozen=True, slots=True)
class Curve:
    """A method's measurements or, if the label is not a method's name, a bound to compare them with."""

    label: str
    xs: Sequence[float]
    ys: Sequence[float]


@dataclass(frozen=True, slots=True)
class Axis:
    """With `names`, the values are indexes into them."""

    label: str
    log: bool = False
    names: Sequence[str] = ()


@dataclass(frozen=True, slots=True)
class Panel:
    title: str
    x: Axis
    y: Axis
    curves: Sequence[Curve]


@dataclass(frozen=True, slots=True)
class Finding:
    table: Table
    panels: Sequence[Panel]


SUCCESS = Axis("success, %")


def curves(results: Sequence[tuple[Batch, Trials]], measure: Callable[[Trials], float]) -> list[Curve]:
    """For each method, a measure of its trials against the batches' x."""
    points: dict[str, list[tuple[float, float]]] = {}
    for batch, trials in results:
        points.setdefault(batch.method, []).append((batch.x, measure(trials)))
    return [Curve(method, *zip(*pairs, strict=True)) for method, pairs in points.items()]


def _cell_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if math.isnan(cell):
        return "-"
    return f"{cell:,.0f}" if isinstance(cell, int) or abs(cell) >= 999.5 else f"{cell:.3g}"
