"""What the formats share: the samples that each yields, and the choices among them."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from nfsweep._checks import Complexes, Floats, in_hertz
from nfsweep._errors import InputError

MAX_DIRECTIONS = 2**20  # a sphere in steps of 0.25°
MAX_PATTERNS = 10_000
_SAME_FREQUENCY = 1e-3


@dataclass(frozen=True)
class Samples:
    """One pattern, as lists of directions in degrees, in any order and over any range."""

    theta: Floats
    phi: Floats
    readings: dict[str, Complexes] = field(default_factory=dict)
    """E_θ and E_φ, (2, M), in each basis that the file may mean. None if it has no phase."""
    level: Floats | Complexes | None = None
    """The field of a file that gives no polarisation. It is real if that gives no phase either."""
    f: float | None = None
    axes: str = "xyz"
    """The file's axes that are x, y and z to `theta` and `phi`."""
    doubts: tuple[str, ...] = ()
    """What the file says that is not applied."""


@dataclass(frozen=True)
class Choice:
    """The options that a format needs to pick a pattern, and to read its columns."""

    f: float | None
    variation: int | None
    polarisation: str | None

    def among(self, patterns: Sequence[tuple[float | None, str]]) -> int:
        """The index of the chosen one, given each pattern's frequency and label."""
        if len(patterns) > MAX_PATTERNS:
            raise InputError(f"is past the limit of {MAX_PATTERNS:,} patterns; export fewer")
        held = sorted({f for f, _ in patterns if f is not None})
        if not all(0 < f < np.inf for f in held):
            raise InputError("has a frequency that is no positive number; export it again")
        nearest = min(held, key=lambda f: abs(f - (self.f or 0)), default=None)
        listed = _some([in_hertz(f) for f in held])
        if self.f is None and len(held) > 1:
            raise InputError(f"holds {len(held)} frequencies ({listed}); choose one with `f`")
        if self.f and nearest and abs(nearest - self.f) > _SAME_FREQUENCY * self.f:
            raise InputError(
                f"has no pattern at {in_hertz(self.f)}; set `f` to the nearest, "
                f"{in_hertz(nearest)}, or export that frequency (it holds {listed})"
            )
        found = [at for at, (f, _) in enumerate(patterns) if f == nearest]
        if len(found) == 1 and self.variation in (None, 1):
            return found[0]
        if self.variation is None or self.variation > len(found):
            labels = _some([f"{n}: {patterns[at][1][:80]}" for n, at in enumerate(found, 1)])
            raise InputError(f"holds {len(found)} patterns ({labels}); choose one with `variation`")
        return found[self.variation - 1]


def _some(items: list[str]) -> str:
    return ", ".join(items if len(items) <= 8 else [*items[:6], "…", items[-1]])


def from_circular(left: Complexes, right: Complexes) -> Complexes:
    """The linear pair (a, b) of which right = (a + jb)/√2 and left = (a − jb)/√2."""
    return np.array([right + left, 1j * (left - right)]) / np.sqrt(2)


def from_ludwig3(pair: Complexes, phi: Floats) -> Complexes:
    """E_θ and E_φ from the components that lie along x and y on the z axis."""
    (x, y), cos, sin = pair, np.cos(np.radians(phi)), np.sin(np.radians(phi))
    return np.array([cos * x + sin * y, cos * y - sin * x])


def in_either_basis(pair: Complexes, phi: Floats) -> dict[str, Complexes]:
    return {"spherical": pair, "ludwig3": from_ludwig3(pair, phi)}


def complex_pair(parts: Floats) -> Complexes:
    """Two components (2, M) from the columns real, imaginary, real, imaginary."""
    return (parts[:, 0::2] + 1j * parts[:, 1::2]).T


def check_count(count: float) -> None:
    if count > MAX_DIRECTIONS:
        raise InputError(
            f"is past the limit of {MAX_DIRECTIONS:,} directions; export steps of 0.25° or more"
        )


def numbers(text: str, span: slice, width: int, rows: int | None = None) -> Floats:
    """The rows of `width` finite numbers in a part of `text`, and `rows` of them if given."""
    block, start = text[span].rstrip(), text.count("\n", 0, span.start) + 1
    first = re.search(r"\S.{0,999}", block)
    if first is None:
        raise InputError(f"has no numbers after line {start - 1 or 1}; export it again")
    check_count(max(rows or 0, block.count("\n") - block.count("\n\n") - 10))
    is_decimal = len(first[0].replace(";", " ").replace(", ", ",").split()) == width
    block = block.replace(";", " ").replace(",", "." if is_decimal else " ").replace("−", "-")
    try:
        values = np.loadtxt(io.StringIO(block), comments=None, ndmin=2) if block.strip() else None
    except ValueError:
        values = None
    if values is None or values.shape[1] != width or not np.isfinite(values).all():
        raise _faulty_line(block, start, width)
    if rows not in (None, len(values)):
        raise InputError(
            f"has {len(values):,} rows from line {start} where its header promises {rows:,}; "
            "it is cut short or edited, so export it again"
        )
    return values


def _faulty_line(block: str, start: int, width: int) -> InputError:
    for line, content in enumerate(io.StringIO(block), start):
        cells = content.split(None, width)
        try:
            is_right = len(cells) in (0, width) and np.isfinite(sum(map(float, cells)))
        except ValueError:
            is_right = False
        if not is_right:
            shown = " ".join(content[:400].split())[:80]
            return InputError(f"line {line}, {shown!r}, is not {width} finite numbers")
    return InputError(f"the rows from line {start} are not {width} plain numbers each")


def blocks(
    text: str, heading: re.Pattern[str], start: int = 0
) -> list[tuple[re.Match[str], slice]]:
    """Each match of a heading, and the part of `text` from there to the next."""
    found = []
    for match in heading.finditer(text, start):
        found.append(match)
        if len(found) > MAX_PATTERNS:
            raise InputError(f"is past the limit of {MAX_PATTERNS:,} patterns; export fewer")
    ends = [*(match.start() for match in found[1:]), len(text)]
    return [(match, slice(match.end(), end)) for match, end in zip(found, ends, strict=False)]
