"""One table for each study, from the sweeps that config/findings defines."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from nfsweep._arrays.geometry import ula
from nfsweep._paper.line import Line, alpha_line
from nfsweep._paper.setup import FITTED_ANGLES, FITTED_N
from nfsweep._physics.metrics.refined import parallax_distance
from nfsweep._sweep.analysis.fit import fit_alpha
from nfsweep._sweep.analysis.results import Results
from nfsweep._sweep.quantities.snap import snapped

ANGLE_COUNTS = (1024, 4096, 16384)
"""The first is the paper's."""
LIMIT = 1 / math.tau
PREDICTORS = {"paper_line": "The paper's line", "parallax": "Parallax", "limit": "α = 1/2π"}
SHOWN_CASE = {"N": 256, "theta": 0.0, "offset": 0.5}
"""The case whose ridge study 5 draws."""


@dataclass(frozen=True)
class Studies:
    """The six tables, named as their files are, and what the figures need beside them."""

    alpha: pd.DataFrame
    offset: pd.DataFrame
    models: pd.DataFrame
    signs: pd.DataFrame
    settling: pd.DataFrame
    prediction: pd.DataFrame
    line: Line
    ridge: pd.DataFrame


def run_studies(sweeps: Path) -> Studies:
    """Read the finished sweeps in the folder `sweeps`."""
    gridded = [Results(sweeps / f"angles{count}") for count in ANGLE_COUNTS]
    offsets = Results(sweeps / "offsets")
    free, unseen = (_with_parallax(Results(sweeps / name)) for name in ("gridfree", "unseen"))
    moved = _with_parallax(offsets)
    line = alpha_line(gridded[0].alpha[gridded[0].alpha.N.isin(FITTED_N)])
    alpha = pd.concat([*map(_alpha_on_grid, gridded), _alpha_grid_free(free)], ignore_index=True)
    case = ["N", "theta", "offset", "R", "Z"]
    return Studies(
        alpha=alpha.assign(paper_line=line.alpha(alpha.N), limit=LIMIT),
        offset=moved[[*case, "r_b", "status", "r_b_refined", "parallax", "parallax_error"]],
        models=_models(free),
        signs=_signs(free),
        settling=moved[[*case, "status", "r_b", "r_b_settled", "r_b_refined"]],
        prediction=_prediction(unseen, line),
        line=line,
        ridge=_ridge(offsets),
    )


def _with_parallax(results: Results) -> pd.DataFrame:
    cases = results.regression
    parallax = _parallax(results, cases.theta, cases.tolerance)
    return cases.assign(parallax=parallax, parallax_error=parallax / cases.r_b_refined - 1)


def _parallax(results: Results, theta: pd.Series, tolerance: pd.Series) -> pd.Series:
    cases, config = results.regression, results.config
    offsets = cases.offset if "offset" in cases else [config["sweep"]["offset"]] * len(cases)
    rows = zip(cases.N, cases.f, offsets, theta, tolerance, strict=True)
    return pd.Series(
        parallax_distance(ula(N, f, offset=offset, c=config["c"]), angle, tolerance=width)
        for N, f, offset, angle, width in rows
    )


def _alpha_on_grid(results: Results) -> pd.DataFrame:
    """α by the paper's rules, beside what parallax makes of the same rules."""
    cases, phi = results.regression, results.phi
    cell = phi[1] - phi[0]
    steer = pd.Series(snapped(cases.theta, phi)[1])
    # The ridge is the grid angle nearest the peak, so it enters the tolerance half a cell early.
    widened = cases.theta_target + cases.tolerance + cell / 2 - steer
    resolved = cases.tolerance > 0
    explained = fit_alpha(cases, _parallax(results, steer, widened.where(resolved, cell)), resolved)
    return results.alpha[["N", "alpha"]].assign(
        model=results.config["sweep"]["model"],
        angles=len(phi),
        tolerance_cells=np.rint(cases.groupby("N").tolerance.first().to_numpy() / cell),
        alpha_half_cell=explained.alpha.to_numpy(),
    )[["N", "model", "angles", "tolerance_cells", "alpha", "alpha_half_cell"]]


def _alpha_grid_free(cases: pd.DataFrame) -> pd.DataFrame:
    usable = cases.theta.isin(FITTED_ANGLES) & cases.r_b_refined.notna()
    fit = fit_alpha(cases, cases.r_b_refined, usable).reset_index()
    return fit[["N", "model", "alpha"]].assign(angles=np.inf)


def _models(cases: pd.DataFrame) -> pd.DataFrame:
    keys = ["N", "theta", "Z", "parallax"]
    table = cases.pivot(index=keys, columns="model", values="r_b_refined").reset_index()
    return table.assign(
        fresnel_error=table.fresnel / table.spherical - 1,
        parallax_error=table.parallax / table.fresnel - 1,
    )


def _signs(cases: pd.DataFrame) -> pd.DataFrame:
    keys = ["model", "N", "theta"]
    sides = cases[[*keys, "r_b_refined", "parallax"]].rename(columns={"r_b_refined": "r_b"})
    mirrored = sides.assign(theta=-sides.theta)
    table = sides[sides.theta >= 0].merge(mirrored, on=keys, suffixes=("_positive", "_negative"))
    return table.assign(asymmetry=table.r_b_negative / table.r_b_positive - 1).sort_values(keys)


def _prediction(cases: pd.DataFrame, line: Line) -> pd.DataFrame:
    reach = cases.Z * np.cos(np.radians(cases.theta))
    table = cases[["N", "f", "theta", "model", "r_b_refined"]].assign(
        paper_line=line.alpha(cases.N) * reach, parallax=cases.parallax, limit=LIMIT * reach
    )
    errors = {f"{name}_error": table[name] / table.r_b_refined - 1 for name in PREDICTORS}
    return table.assign(**errors)


def _ridge(results: Results) -> pd.DataFrame:
    ridge = results.dataset.ridge.sel(SHOWN_CASE).squeeze()
    return pd.DataFrame({"r": ridge.r, "phi": ridge, "tolerance": float(ridge.tolerance)})


def where(table: pd.DataFrame, **values: object) -> pd.DataFrame:
    """The rows that have these values; a tuple allows any of its own."""
    for key, value in values.items():
        table = table[table[key].isin(value if isinstance(value, tuple) else [value])]
    return table
