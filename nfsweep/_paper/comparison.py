"""Each published value beside the computed one. Nothing else reads `published/`."""

import csv
from collections.abc import Mapping
from importlib.resources import files

from nfsweep._report.pages.tables import HtmlTable

_SOURCES = {
    "table3": "tables-3-4.csv",
    "table4": "tables-3-4.csv",
    "table5": "table-5.csv",
    "table6": "table-6.csv",
    "alpha_line": "alpha-line.csv",
}
_CASE = ("f_ghz", "N", "theta_deg")


def compare(tables: Mapping[str, HtmlTable]) -> HtmlTable:
    """A row for each cell. The last column says whether all printed digits agree."""
    rows = []
    for name, source in _SOURCES.items():
        text = files("nfsweep._paper").joinpath("published", source).read_text(encoding="utf-8")
        published = {_case(row): row for row in csv.DictReader(text.splitlines())}
        for cells in tables[name].rows:
            computed = dict(zip(tables[name].keys, cells, strict=True))
            case = _case(computed)
            for quantity, printed in published[case].items():
                if quantity not in _CASE:
                    ours = computed[quantity]
                    rows.append([name, *case, quantity, printed, ours, str(printed == ours)])
    return HtmlTable(
        "Published and computed values.",
        ["table", *_CASE, "quantity", "published", "computed", "match"],
        ["HtmlTable", "f (GHz)", "N", "θ (°)", "Quantity", "Published", "Computed", "Match"],
        rows,
    )


def _case(row: Mapping[str, str]) -> tuple[str, ...]:
    return tuple(row.get(key, "") for key in _CASE)
