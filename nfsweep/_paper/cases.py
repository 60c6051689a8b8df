"""The cases that the paper's tables need."""

from nfsweep._errors import InputError
from nfsweep._paper.setup import CHECK_ANGLE, FITTED_ANGLES, FITTED_N, FREQUENCIES
from nfsweep._sweep.cases.sweep import Sweep

_NEEDED = {"N": FITTED_N, "f": FREQUENCIES, "theta": (*FITTED_ANGLES, CHECK_ANGLE)}


def check_cases(sweep: Sweep) -> None:
    """Refuse `report: paper` for a sweep that cannot fill the paper's tables."""
    if not sweep.regresses or sweep.config.trials or sweep.config.where:
        raise InputError("`paper` needs `theta`, a grid of r and phi, and no trials or `where`")
    for key in sweep.sizes:
        if key not in _NEEDED:
            raise InputError(f"`paper` takes one fixed {key}, not a list; or use `report: sweep`")
        if absent := [f"{value:g}" for value in _NEEDED[key] if value not in sweep.axes[key]]:
            raise InputError(
                f"`paper` needs {key} = {', '.join(absent)} too; add them, or use `report: sweep`"
            )
