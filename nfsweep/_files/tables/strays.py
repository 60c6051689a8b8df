"""Refuse rows that look like elements but are not: totals, footers and numbered headers."""

import re
from collections.abc import Sequence

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.tables import cells
from nfsweep._files.tables.layout import lines_example
from nfsweep._files.tables.rows import Row

_SUMMARY = re.compile(
    r"(?i)(?<![^\W_])(?:(?:sub)?totals?|totale|totaal|totalt|sum|summe|summa|suma|soma|somme"
    r"|gesamt\w*|ergebnis|mean|average|avg|mittelwert|durchschnitt|moyenne|promedio|centroid"
    r"|итого|всего|сумма|среднее)(?![^\W_])|[合总總小][计計]|总和|平均|합계|평균"
    r"|^(?:min|max|minimum|maximum|median|count|std|stdev|std.? ?dev|rms|range|[Σ∑])\W*$"
)
_MIDDLE = re.compile(r"(?i)cent(?:er|re)|mid|ref|origin")


def check_labels(rows: Sequence[Row], used: Sequence[int]) -> None:
    """Refuse rows that are labelled as summaries, and rows of text among the numbers."""
    first = min(used)
    doubtful = [row for row in rows if not cells.is_number(row.cell(first))]
    # Only text before the numbers is a label: after them, "max" may be a remark.
    labelled = [
        row
        for row in (rows if first else doubtful)
        if any(_SUMMARY.search(label[:100]) for label in row.cells[: first or 1])
    ]
    if labelled and len(labelled) < len(rows):
        raise _refusal(rows, labelled, "is a summary, not an element")
    wordy = [
        row
        for row in doubtful
        if not any(cells.is_number(cells.THOUSANDS.sub("", row.cell(at))) for at in used)
    ]
    if wordy and len(wordy) < len(rows):
        lines = lines_example([row.line for row in rows], [row.line for row in wordy])
        raise InputError(f"{_shown(wordy[0])} has no numbers; set `lines` to {lines} to skip it")


def check_ends(rows: Sequence[Row], values: np.ndarray, used: Sequence[int]) -> None:
    """Refuse a first or last row whose numbers speak of the others. `values` has a row each."""
    if len(rows) < 3:
        return
    if _is_numbering(rows, values):
        raise _refusal(rows, rows[:1], "may count the rows or the columns")
    others, last = values[:-1], values[-1]
    rounding = 1e-4 * np.abs(others).max(axis=0)
    is_sum, is_mean = (
        bool((np.abs(last - summary) <= rounding + 1e-4 * np.abs(last)).all())
        for summary in (others.sum(axis=0), others.mean(axis=0))
    )
    label = _odd_label(rows, used)
    # By chance, the last corner of a square is the sum of the others, as is 3 of 0, 1 and 2.
    stands_out = len(others) >= 5 and (np.abs(last) > 1.5 * np.abs(others).max(axis=0)).any()
    is_odd = label is not None and not _MIDDLE.search(label)
    if (is_sum and stands_out) or ((is_sum or is_mean) and is_odd):
        raise _refusal(rows, rows[-1:], f"is the {'sum' if is_sum else 'mean'} of the rows above")


def _is_numbering(rows: Sequence[Row], values: np.ndarray) -> bool:
    """Whether the first row is a header of 0, 1, 2, as pandas writes it, or the count of rows."""
    first, width = rows[0].cells, len(rows[0].cells)
    if first == [str(len(rows) - 1)]:
        return bool(abs(values[0, 0]) > 2 * np.abs(values[1:]).max())
    if first != list(map(str, range(width))):
        return False
    below = [cell for row in rows[1:] for cell in row.cells]
    return not any(cell.lstrip("+-").isdigit() for cell in below) and (
        width > 2 or any(cell.endswith((".0", "j)")) for cell in below)
    )


def _odd_label(rows: Sequence[Row], used: Sequence[int]) -> str | None:
    """The last row's label, if it is blank or has no number while all the others have."""
    for at in sorted(set(range(min(len(rows[0].cells), 100))) - set(used)):
        label, others = rows[-1].cell(at), [row.cell(at) for row in rows[:-1]]
        is_numbered = all(re.search(r"\d", other) for other in others)
        if (is_numbered and not re.search(r"\d", label)) or (not label and all(others)):
            return label
    after = rows[-1].cells[max(used) + 1 :]
    return next((cell for cell in after if _SUMMARY.search(cell[:100])), None)


def _refusal(rows: Sequence[Row], strays: Sequence[Row], problem: str) -> InputError:
    lines = [row.line for row in rows]
    without = lines_example(lines, [row.line for row in strays])
    return InputError(
        f"{_shown(strays[0])} {problem}; set `lines` to {without} to skip it, "
        f"or to {lines_example(lines, [])} to read it"
    )


def _shown(row: Row) -> str:
    return f"line {row.line}, {', '.join(row.cells[:6])[:60]!r},"
