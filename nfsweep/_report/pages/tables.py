"""A table of text, written as CSV, Markdown or LaTeX."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nfsweep._atomic import replacing

MISSING = "–"

_NUMBER = re.compile(rf"[-+−]?(\d[\d,]*\.?\d*(e[-+]?\d+)?|inf|∞)( ?%)?|{MISSING}")
_LATEX = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        **{sign: f"${sign}$" for sign in "<>|"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "α": r"$\alpha$",
        "ε": r"$\varepsilon$",
        "θ": r"$\theta$",
        "π": r"$\pi$",
        "φ": r"$\varphi$",
        "ₙ": "$_n$",
        "°": r"$^\circ$",
        "·": r"$\cdot$",
        "×": r"$\times$",
        "±": r"$\pm$",
        "−": "$-$",
        "–": "--",
    }
)


@dataclass(frozen=True)
class HtmlTable:
    """Cells as they are printed. `keys` head the CSV, and `headings` what people read."""

    caption: str
    keys: list[str]
    headings: list[str]
    rows: list[list[str]]

    @property
    def numeric(self) -> list[bool]:
        """Which columns hold only numbers, and so align to the right."""
        return [
            all(_NUMBER.fullmatch(row[column]) for row in self.rows)
            for column in range(len(self.keys))
        ]


def tabulate(caption: str, data: Any, columns: Mapping[str, tuple[str, str]]) -> HtmlTable:
    """A table of `data`, a DataFrame or a dict of columns. `columns`: key -> (heading, format)."""
    cells = [[_cell(value, spec) for value in data[key]] for key, (_, spec) in columns.items()]
    headings = [heading for heading, _ in columns.values()]
    return HtmlTable(
        caption, list(columns), headings, [list(row) for row in zip(*cells, strict=True)]
    )


def write_table(
    table: HtmlTable, stem: Path, suffixes: Iterable[str] = ("csv", "md", "tex")
) -> None:
    """Write `stem`.csv, .md and .tex."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    for suffix in suffixes:
        text = {"csv": _csv, "md": _markdown, "tex": _latex}[suffix](table)
        with replacing(stem.with_suffix(f".{suffix}")) as temporary:
            temporary.write_text(text, encoding="utf-8", newline="")


def _cell(value: Any, spec: str) -> str:
    if isinstance(value, str):
        return value
    return MISSING if math.isnan(value) else format(value, spec)


def _csv(table: HtmlTable) -> str:
    def inert(cell: str) -> str:
        if cell == MISSING:
            return ""
        is_formula = cell.lstrip().startswith(tuple("=+-@")) and not _NUMBER.fullmatch(cell)
        return f"'{cell}" if is_formula else cell

    text = io.StringIO()
    rows = [[inert(cell) for cell in row] for row in (table.keys, *table.rows)]
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _markdown(table: HtmlTable) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*|<\[$&]|(?<!\w)_|_(?!\w))", r"\\\1", " ".join(text.split()))

    rule = ["---:" if numeric else "---" for numeric in table.numeric]
    heading, *body = [map(escaped, row) for row in (table.headings, *table.rows)]
    lines = [f"| {' | '.join(row)} |" for row in (heading, rule, *body)]
    return "\n".join([escaped(table.caption), "", *lines, ""])


def _latex(table: HtmlTable) -> str:
    """A float for \\input that needs no package."""

    def escaped(text: str) -> str:
        text = " ".join(text.split()).translate(_LATEX)
        return re.sub(r"(\br|\$\\varphi\$)\\_b\b", r"\1$_b$", text)

    def line(row: list[str]) -> str:
        # The braces keep a leading [ or * from being read as part of the \\ above it.
        return "{}" * row[0].startswith(tuple("[*")) + " & ".join(map(escaped, row)) + r" \\"

    # LaTeX numbers the table itself.
    caption = re.sub(r"^Table \d+\. ", "", table.caption)
    alignment = "".join("r" if numeric else "l" for numeric in table.numeric)
    return "\n".join(
        [
            r"\begin{table}[htbp]",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{escaped(caption)}}}",
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\hline",
            line(table.headings),
            r"\hline",
            *map(line, table.rows),
            r"\hline",
            r"\end{tabular}",
            r"\end{table}",
            "",
        ]
    )
