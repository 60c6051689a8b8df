"""Tables 3 to 6 and the line α(N), from a sweep's stored results."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nfsweep._paper import setup
from nfsweep._paper.line import DECIMALS, Line, alpha_line
from nfsweep._report.pages.tables import HtmlTable, tabulate
from nfsweep._sweep.analysis.fit import fit_alpha
from nfsweep._sweep.analysis.results import Results

_COLUMNS = {
    "f_ghz": ("f (GHz)", "g"),
    "N": ("N", "d"),
    "theta_deg": ("θ (°)", "g"),
    "R_m": ("R (m)", ".4f"),
    "Z_m": ("Z (m)", ".4f"),
    "target_index": ("Target index", ".0f"),
    "regression_index": ("Regression index", ".0f"),
    "r_b_m": ("r_b (m)", ".4f"),
    "alpha": ("α", ".4f"),
    "fitted_m": ("Fit (m)", ".4f"),
    "abs_error_m": ("Error (m)", ".4f"),
    "rel_error": ("Error / r_b", ".4f"),
    "slope": ("Slope", ".3e"),
    "intercept": ("Intercept", ".4f"),
}


class Reproduction:
    """The paper's cases among `results`, under the names of its tables' columns."""

    def __init__(self, results: Results) -> None:
        cases = results.regression
        cases = cases[cases["N"].isin(setup.FITTED_N) & cases["f"].isin(setup.FREQUENCIES)]
        phi = results.phi
        self.cases = cases.sort_values(["f", "N", "theta"]).assign(
            f_ghz=cases["f"] / 1e9,
            theta_deg=cases["theta"],
            R_m=cases["R"],
            Z_m=cases["Z"],
            r_b_m=cases["r_b"],
            target_index=cases["theta_target"].map(lambda angle: _index(angle, phi)),
            regression_index=cases["phi_b"].map(lambda angle: _index(angle, phi)),
        )
        # The sweep may hold more angles than the paper fits.
        fitted = cases[cases["theta"].isin(setup.FITTED_ANGLES)]
        alpha = fit_alpha(fitted, fitted["r_b"], fitted["status"] == "found").reset_index()
        self.alpha = alpha.sort_values(["f", "N"]).assign(f_ghz=alpha["f"] / 1e9)
        self.line: Line = alpha_line(self.alpha)

    def tables(self) -> dict[str, HtmlTable]:
        """By the stem of their files."""
        low, high = setup.FREQUENCIES
        return {
            "table3": self._distances(3, low),
            "table4": self._distances(4, high),
            "table5": _table(
                "Table 5. The fit r_b = α·Z·cos θ over θ = 0°, 10°, ..., 60°.",
                self.alpha,
                "f_ghz N alpha",
            ),
            "table6": _table(
                f"Table 6. The fit against r_b at {setup.CHECK_ANGLE}°, which it has not seen.",
                self.check(),
                "f_ghz N theta_deg r_b_m fitted_m abs_error_m rel_error",
            ),
            "alpha_line": _table(
                "The straight line through the α of Table 5: α = slope·N + intercept.",
                pd.DataFrame([self.line]),
                "slope intercept",
            ),
        }

    def check(self) -> pd.DataFrame:
        """Table 6. As in the paper, it goes on from the rounded α and the rounded distances."""
        cases = self._printed([setup.CHECK_ANGLE]).merge(self.alpha[["f", "N", "alpha"]])
        cosine = np.cos(np.radians(setup.CHECK_ANGLE))
        fitted = (cases["alpha"].round(DECIMALS) * cases["Z"] * cosine).round(DECIMALS)
        error = (fitted - cases["r_b"].round(DECIMALS)).abs().where(cases["status"] == "found")
        return cases.assign(fitted_m=fitted, abs_error_m=error, rel_error=error / cases["r_b"])

    def _distances(self, number: int, f: float) -> HtmlTable:
        cases = self._printed(setup.FITTED_ANGLES)
        cases = cases[cases["f"] == f]
        censored = bool((cases["status"] == "censored").any())
        return _table(
            f"Table {number}. Regression distances at {f / 1e9:g} GHz. An index counts the grid's "
            "angles from 1 at the highest; the regression index is the ridge's at r_b."
            + " An r_b at the grid's first range is censored: only an upper bound."
            * censored,
            cases,
            "f_ghz N theta_deg R_m Z_m target_index regression_index r_b_m",
        )

    def _printed(self, angles: Sequence[float]) -> pd.DataFrame:
        return self.cases[self.cases["N"].isin(setup.PRINTED_N) & self.cases["theta"].isin(angles)]


def _index(angle: float, phi: np.ndarray) -> float:
    """The paper's index of an angle: 1 at +90°, counting downward."""
    return np.nan if np.isnan(angle) else float(len(phi) - np.abs(phi - angle).argmin())


def _table(caption: str, data: pd.DataFrame, keys: str) -> HtmlTable:
    return tabulate(caption, data, {key: _COLUMNS[key] for key in keys.split()})
