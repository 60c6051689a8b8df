"""The cases that the paper's tables need."""

from collections.abc import Collection, Mapping

from nfsweep._errors import InputError
from nfsweep._paper.setup import CHECK_ANGLE, FITTED_ANGLES, FITTED_N, FREQUENCIES

_NEEDED = {"N": FITTED_N, "f": FREQUENCIES, "theta": (*FITTED_ANGLES, CHECK_ANGLE)}


def check_cases(swept: Mapping[str, Collection[object]]) -> None:
    """Refuse `report: paper` for a sweep that cannot fill the paper's tables."""
    for key, values in swept.items():
        if key not in _NEEDED:
            raise InputError(f"`paper` takes one fixed {key}, not a list; or use `report: sweep`")
        if absent := [f"{value:g}" for value in _NEEDED[key] if value not in values]:
            raise InputError(
                f"`paper` needs {key} = {', '.join(absent)} too; add them, or use `report: sweep`"
            )
