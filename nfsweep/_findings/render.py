"""Write the findings from their finished sweeps."""

from pathlib import Path

from nfsweep._findings.figures import draw_all
from nfsweep._findings.outputs import STUDIES
from nfsweep._findings.page import write_report
from nfsweep._findings.studies import run_studies
from nfsweep._sweep.analysis.tables import write_table


def render(folder: Path) -> None:
    """A table and a figure for each study, and report.html."""
    studies = run_studies(folder / "sweeps")
    for name in STUDIES:
        write_table(getattr(studies, name), folder / f"{name}.csv")
    draw_all(folder, studies)
    write_report(folder, studies)
