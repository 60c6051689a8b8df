"""`alpha.csv`: the fit r_b = α·Z·cos θ, for each value of every key but θ."""

from pathlib import Path

import numpy as np
import pandas as pd

from nfsweep._sweep.results import case_dims, read_table, stored_config, write_table


def write_alpha(folder: Path) -> None:
    cases = read_table(folder / "regression.csv")
    holdout = stored_config(folder)["holdout"]
    table = fit_alpha(cases, cases.r_b, cases.fitted)
    if "r_b_refined" in cases:
        # A grid too coarse to see the ridge return does not spoil a distance found off it.
        usable = (
            cases.r_b_refined.notna() & (cases.status != "censored") & ~cases.theta.isin(holdout)
        )
        table = table.join(fit_alpha(cases, cases.r_b_refined, usable), rsuffix="_refined")
    write_table(table.reset_index(), folder / "alpha.csv")


def fit_alpha(cases: pd.DataFrame, r_b: pd.Series, usable: pd.Series) -> pd.DataFrame:
    """Least squares through the origin, with the RMS residual in metres. NaN with no case."""
    keys = [cases[dim] for dim in case_dims(cases) if dim != "theta"]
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
