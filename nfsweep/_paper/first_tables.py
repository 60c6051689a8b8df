"""Tables 1 and 2, which need no sweep."""

from collections.abc import Mapping

from nfsweep._paper.setup import EXAMPLE_N
from nfsweep._report.pages.tables import HtmlTable, tabulate


def table1() -> HtmlTable:
    return HtmlTable(
        "Table 1. The system's parameters.",
        ["symbol", "meaning"],
        ["Symbol", "Meaning"],
        [
            ["φ", "Angle of the user from broadside, seen from the reference point"],
            ["r", "Distance from the reference point to the user"],
            ["rₙ", "Distance from element n to the user"],
            ["(r cos φ, r sin φ)", "The user's coordinates"],
        ],
    )


def table2(measured: Mapping[str, float]) -> HtmlTable:
    """The verdicts on the three fields of Figure 3, from `examples.measure`."""
    tolerance = 360 / EXAMPLE_N
    deflection, spread = (
        [measured[f"{name}_3{panel}_deg"] for panel in "abc"] for name in ("deflection", "spread")
    )
    data = {
        "figure": ["3(a)", "3(b)", "3(c)"],
        "codeword": ["far-field", "far-field", "near-field"],
        "pattern": ["far-field", "near-field", "near-field"],
        "deflection": ["yes" if angle > tolerance else "no" for angle in deflection],
        "spread": ["yes" if angle > 2 * tolerance else "no" for angle in spread],
        "largest_deflection_deg": deflection,
        "widest_spread_deg": spread,
    }
    caption = (
        "Table 2. Deflection and energy spread, measured on the fields of Figure 3. A beam is "
        f"deflected if at some range its peak lies more than ε = {tolerance:.2f}° from the target, "
        "and spread if the angles above half power span more than 2ε. The paper leaves out the "
        "far-field pattern of a near-field codeword."
    )
    headings = [
        "Figure",
        "Codeword",
        "Pattern",
        "Deflection",
        "Spread",
        "Peak off by (°)",
        "Span (°)",
    ]
    columns = {key: (heading, ".2f") for key, heading in zip(data, headings, strict=True)}
    return tabulate(caption, data, columns)
