"""The page's tables."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Figure:
    """One quantity over all the seeds, of which less is better. NaN stands for a run that gave no answer."""

    values: tuple[float, ...]
    unit: str = "%"

    @staticmethod
    def of_errors(estimates, truth):
        return Figure(tuple(100 * np.abs(np.asarray(estimates, dtype=float) / truth - 1)))

    @property
    def median(self):
        return float(np.median(np.nan_to_num(self.values, nan=np.inf)))

    @property
    def worst(self):
        return float(np.max(np.nan_to_num(self.values, nan=np.inf)))

    def __str__(self):
        median, worst = (self._write(value) for value in (self.median, self.worst))
        return median if len(self.values) == 1 else f"{median} ({worst})"

    def _write(self, value):
        if value > 1e300:
            return "none"
        if 0 < value < 0.005:
            return f"<0.01{self.unit}"
        if value >= 1000:
            return f"over 1000{self.unit}"
        return f"{value:.{0 if value >= 10 else 1 if value >= 1 else 2}f}{self.unit}"


@dataclass(frozen=True)
class Table:
    """The first cell of a row names it. A cell that is a number is a paper's error in per cent."""

    title: str
    about: str
    columns: tuple[str, ...]
    rows: list[tuple]

    def cell(self, row_name, column):
        return next(row for row in self.rows if row[0] == row_name)[self.columns.index(column)]

    def shortfalls(self):
        """Where a median of ours, by the default method, is worse than the paper's figure."""
        if not {"Paper", "Default"} <= set(self.columns):
            return []
        pairs = ((row[0], self.cell(row[0], "Paper"), self.cell(row[0], "Default")) for row in self.rows)
        return [
            f"{self.title}; {name}: {ours} against the paper's {paper:g}%"
            for name, paper, ours in pairs
            if isinstance(paper, int | float) and isinstance(ours, Figure) and ours.median > paper
        ]

    def unanswered(self):
        """Where the default method gave no estimate in some run."""
        figures = [(row[0], self.cell(row[0], "Default")) for row in self.rows] if "Default" in self.columns else []
        counts = (
            (name, np.isnan(ours.values).sum(), len(ours.values)) for name, ours in figures if isinstance(ours, Figure)
        )
        return [f"{self.title}; {name}: {missing} of {runs} runs" for name, missing, runs in counts if missing]

    def __str__(self):
        lines = [self.columns, ["---"] * len(self.columns), *self.rows]
        written = ([f"{cell:g}%" if isinstance(cell, int | float) else str(cell) for cell in line] for line in lines)
        return f"## {self.title}\n\n{self.about.strip()}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in written)
