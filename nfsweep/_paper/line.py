"""The paper's straight line α(N)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._checks import Floats

DECIMALS = 4
"""The paper rounds to these before it computes on."""


class Line(NamedTuple):
    slope: float
    intercept: float

    def alpha(self, N: ArrayLike) -> Floats:
        return self.slope * np.asarray(N, dtype=float) + self.intercept

    def __str__(self) -> str:
        return f"α = {self.slope:.3e}·N + {self.intercept:.4f}".replace("e-0", "e-").replace(
            "-", "−"
        )


def alpha_line(alpha: Any) -> Line:
    """Least squares through the columns `N` and `alpha` of a table, with α rounded as printed.

    Rows without an α are left out; the line is NaN unless two different N remain.
    """
    N, rounded = np.asarray(alpha["N"], dtype=float), np.round(np.asarray(alpha["alpha"]), DECIMALS)
    known = np.isfinite(rounded)
    if len(set(N[known])) < 2:
        return Line(np.nan, np.nan)
    return Line(*map(float, np.polyfit(N[known], rounded[known], 1)))
