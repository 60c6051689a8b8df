"""The paper's figures and tables. The workflow reads this, so it imports nothing heavy."""

from nfsweep._report.outputs import figure_files


def _table_files(*names: str) -> tuple[str, ...]:
    return tuple(f"tables/{name}.{suffix}" for name in names for suffix in ("csv", "md", "tex"))


ILLUSTRATIONS = (
    *figure_files("fig1", "fig2", "fig3", "fig4"),
    *_table_files("table1", "table2"),
    "tables/illustrations.csv",
)
REPRODUCTION = (
    *figure_files("fig5", "fig6", "alpha_line"),
    *_table_files("table3", "table4", "table5", "table6", "alpha_line"),
    "tables/comparison.csv",
)
