"""What the sections of a sweep's report are made of."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from nfsweep._report import labels
from nfsweep._report.cases import MOST_SERIES, Keyed
from nfsweep._report.pages.page import Block, Folded, Picture
from nfsweep._report.pages.tables import tabulate

_OPEN_ROWS, _MOST_ROWS = 16, 200


def rows_table(
    cases: Keyed,
    frame: Any,
    formats: Mapping[str, tuple[str, str]],
    title: str,
    file: str | None = None,
) -> Block:
    """A table of `frame`, folded if it is long, and of a sample if it is very long."""
    shown = frame.iloc[labels.spread(len(frame), _MOST_ROWS)]
    keys = [key for key in cases.axes if key in frame]
    data = {key: [labels.bare(key, value) for value in shown[key]] for key in keys}
    columns = {key: (labels.heading(key, cases.units), "") for key in keys}
    columns |= {key: column for key, column in formats.items() if key in frame and key not in keys}
    caption = title + (
        f": {len(shown)} of {len(frame):,}, evenly spread" * (len(shown) < len(frame))
    )
    caption += f". `{file}` has them in full." if file else "."
    table = tabulate(caption, dict(shown.items()) | data, columns)
    return table if len(shown) <= _OPEN_ROWS else Folded(f"{title} ({len(shown)} rows)", table)


def picture(folder: Path, name: str, caption: str) -> Picture:
    return Picture(folder / "figures" / f"{name}.png", caption)


def sampled(cases: Keyed, preferred: str | None = None, without: str | None = None) -> str:
    across = cases.across(preferred, without)
    count = int(np.prod([len(v) for key, v in cases.axes.items() if key not in (across, without)]))
    if count <= MOST_SERIES:
        return ""
    return f" The colours are {MOST_SERIES} of {count:,} series; the grey band spans all of them."
