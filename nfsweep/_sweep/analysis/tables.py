"""The CSV files of a sweep."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from nfsweep._atomic import replacing

# From 3.1 on, pandas reads every digit by default, and deprecates the option.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACT = {} if _IS_EXACT else {"float_precision": "round_trip"}


def read_table(path: Path, texts: Collection[str] = ()) -> pd.DataFrame:
    """`texts` are columns that hold no numbers, whatever they look like."""
    return pd.read_csv(
        path, converters=dict.fromkeys(texts, str), keep_default_na=False, na_values="NaN", **_EXACT
    )


def write_table(table: pd.DataFrame, path: Path) -> None:
    texts = [name for name, kind in table.dtypes.items() if kind.kind not in "biufc"]
    inert = table.assign(**{name: _inert(table[name]) for name in texts})
    with replacing(path) as temporary:
        inert.to_csv(temporary, index=False, na_rep="NaN", lineterminator="\n")


def case_dims(regression: pd.DataFrame) -> tuple[str, ...]:
    """The keys that name a case: the columns of `regression.csv` before `R`."""
    return tuple(regression.columns[: regression.columns.get_loc("R")])


def _inert(column: pd.Series) -> pd.Series:
    """A spreadsheet would run text that starts so as a formula."""
    risky = [text for text in column.unique() if str(text).lstrip().startswith(tuple("=+-@"))]
    return column.replace({text: f"'{text}" for text in risky}) if risky else column
