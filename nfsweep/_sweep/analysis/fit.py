"""`alpha.csv`: the fit r_b = α·Z·cos θ, for each value of every key but θ."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from nfsweep._sweep.analysis.tables import case_dims


def alpha_table(cases: pd.DataFrame, holdout: Collection[float]) -> pd.DataFrame:
    """The rows of `alpha.csv`, from those of `regression.csv`."""
    table = fit_alpha(cases, cases.r_b, cases.fitted)
    if "r_b_refined" in cases:
        # A grid too coarse to see the ridge return does not spoil a distance found off it.
        usable = (
            cases.r_b_refined.notna() & (cases.status != "censored") & ~cases.theta.isin(holdout)
        )
        table = table.join(fit_alpha(cases, cases.r_b_refined, usable).add_suffix("_refined"))
    return table.reset_index(drop=case_dims(cases) == ("theta",))


def fit_alpha(cases: pd.DataFrame, r_b: pd.Series, usable: pd.Series) -> pd.DataFrame:
    """Least squares through the origin, with the RMS residual in metres. NaN with no case."""
    keys = [cases[dim] for dim in case_dims(cases) if dim != "theta"] or [np.zeros(len(cases))]
    # Rounding makes the cosine of ±90° zero, so that endfire alone fits nothing.
    x = (cases.Z * np.cos(np.radians(cases.theta_target)).round(15)).where(usable)
    sums = pd.DataFrame({"xy": x * r_b, "xx": x * x}).groupby(keys).transform("sum")
    alpha = sums.xy / sums.xx
    groups = pd.DataFrame({"alpha": alpha, "square": (r_b - alpha * x) ** 2}).groupby(
        keys, sort=False
    )
    return pd.DataFrame(
        {
            "alpha": groups.alpha.first(),
            "residual": np.sqrt(groups.square.mean()),
            "cases": groups.square.count(),
        }
    )
