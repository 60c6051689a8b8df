"""Figures 1 and 2, which are drawings."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Rectangle, Wedge

from nfsweep._report.style import COLOURS, GREY, PAGE, drawing

BLUE, ORANGE = COLOURS[:2]
_ELEMENTS = np.linspace(-1.2, 1.2, 9)
_REGIONS = ("#f6ddd0", "#dcebf5", "#f4f4f4")

# Points are complex numbers x + jy.


def figure1(folder: Path) -> None:
    """The array, a user, and the three regions."""
    R, Z, user, element = 2.3, 7.2, 5.9 * np.exp(0.33j), 1j * _ELEMENTS[2]
    with drawing(folder, "fig1", 5.0, 2.9) as figure:
        ax = _canvas(figure, -1.5, 10.2, -3.2)
        _regions(ax, R, Z)
        _text(ax, 0.9 - 1.35j, "Reactive\nnear field", color=GREY, size=8.5)
        _text(ax, 4.5 - 1.8j, "Radiating near field", color=GREY)
        _text(ax, 8.5 - 1.8j, "Far field", color=GREY)
        for tip, name, beside in (9.9, "$x$", -0.1 - 0.28j), (3.2j, "$y$", -0.28 - 0.1j):
            _arrow(ax, -0.92 * 3.2j if name == "$y$" else 0, tip, "-|>")
            _text(ax, tip + beside, name)
        for radius, name in (R, "$R$"), (Z, "$Z$"):
            _text(ax, radius + 0.2 - 0.26j, name)

        _array(ax)
        _arrow(ax, -1.05 + 1j * _ELEMENTS[0], -1.05 + 1j * _ELEMENTS[-1], "<|-|>")
        _text(ax, -1.28, "$D$")
        for index, name in (0, "0"), (2, "$n$"), (-1, "$N$−1"):
            _text(ax, -0.18 + 1j * _ELEMENTS[index], name, ha="right", size=8.5)

        _line(ax, [0, user], color=BLUE)
        _line(ax, [element, user], color=ORANGE)
        _text(ax, 0.6 * user + 0.27j, "$r$", color=BLUE)
        _text(ax, 0.7 * user + 0.3 * element + 0.15 - 0.3j, "$r_n$", color=ORANGE)
        ax.add_patch(Arc((0, 0), 5.8, 5.8, theta2=np.degrees(np.angle(user)), color=BLUE, lw=0.7))
        _text(ax, 3.1 * np.exp(0.1j), "$φ$", color=BLUE)
        _user(ax, user, BLUE)
        _text(ax, user - 0.5 + 0.65j, "User at\n($r$ cos $φ$, $r$ sin $φ$)")


def figure2(folder: Path) -> None:
    """The spherical wavefront of a near user, and the plane one of a far user."""
    near, far, Z = 4.0 + 2.0j, 14.2 - 2.3j, 8.2
    with drawing(folder, "fig2", PAGE, 3.0) as figure:
        ax = _canvas(figure, -1.9, 15.7, -3.7)
        _regions(ax, 0, Z)
        _text(ax, 6.0 + 3.2j, "Near field", color=GREY)
        _text(ax, 12.0 + 3.2j, "Far field", color=GREY)
        _text(ax, Z + 0.15 + 0.7j, "Rayleigh distance $Z$", color=GREY, ha="left")
        _array(ax)
        _text(ax, -1.0, "Array of\n$N$ elements")

        ends = 1j * _ELEMENTS[[0, -1]]
        for end in ends:
            _line(ax, [near, end], color=BLUE, lw=0.5, ls=":")
        sweep = np.exp(1j * np.linspace(np.angle(near - ends[0]), np.angle(near - ends[1]), 24))
        for radius in np.linspace(0.7, 3.7, 6):
            _line(ax, near - radius * sweep, color=BLUE)
        _user(ax, near, BLUE)
        _text(ax, near + 0.3, "Near user:\nspherical wavefront", color=BLUE, ha="left")

        ahead = far / abs(far)
        for end in ends:
            _line(ax, [end, end + 13.0 * ahead], color=ORANGE, lw=0.5, ls=":")
        for distance in np.arange(2.6, 12.7, 1.0):
            _line(ax, ahead * (distance + ends * ahead.real), color=ORANGE)
        _user(ax, far, ORANGE)
        _text(ax, far + 0.8j, "Far user:\nplane wavefront", color=ORANGE)


def _canvas(figure: Figure, left: float, right: float, bottom: float) -> Axes:
    """The whole figure, with one scale across and up."""
    ax = figure.add_axes((0, 0, 1, 1))
    height = (right - left) * figure.get_figheight() / figure.get_figwidth()
    ax.set(xlim=(left, right), ylim=(bottom, bottom + height))
    ax.set_axis_off()
    return ax


def _regions(ax: Axes, R: float, Z: float) -> None:
    ax.add_patch(Rectangle((0, -20), 40, 40, color=_REGIONS[2], lw=0))
    for radius, colour in (Z, _REGIONS[1]), (R, _REGIONS[0]):
        if radius:
            ax.add_patch(Wedge((0, 0), radius, -90, 90, color=colour, lw=0))
            rim = Arc(
                (0, 0), 2 * radius, 2 * radius, theta1=-90, theta2=90, color=GREY, ls="--", lw=0.7
            )
            ax.add_patch(rim)


def _array(ax: Axes) -> None:
    _line(
        ax, 1j * _ELEMENTS, color="black", marker="o", ms=4, mfc="white", mew=0.9, lw=0.7, zorder=5
    )


def _user(ax: Axes, at: complex, colour: str) -> None:
    _line(ax, [at], color=colour, marker="o", ms=6)


def _line(ax: Axes, points: Any, **style: Any) -> None:
    ax.plot(np.real(points), np.imag(points), **style)


def _arrow(ax: Axes, start: complex, tip: complex, heads: str) -> None:
    style = {"arrowstyle": heads, "color": "black", "lw": 0.6, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", (tip.real, tip.imag), (start.real, start.imag), arrowprops=style)


def _text(ax: Axes, at: complex, text: str, **style: Any) -> None:
    text = re.sub(r"\$(.+?)\$", r"$\\mathit{\1}$", text)
    ax.text(at.real, at.imag, text, **{"ha": "center", "va": "center", **style})
