"""Choose the quickest method for an array, and keep what depends on its geometry alone."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from threading import Lock

import numpy as np

from nfsweep._arrays.geometry import Array
from nfsweep._checks import Complexes, Floats
from nfsweep._errors import InputError
from nfsweep._sums.power import methods
from nfsweep._sums.power.closed_forms import closed_form
from nfsweep._sums.power.distant import by_caps
from nfsweep._sums.power.lattice import find_even_lattice
from nfsweep._sums.power.layout import FEW_GROUPS, Layout, lay_out
from nfsweep._sums.power.methods import Mean, Offer
from nfsweep._sums.power.quadrature import element_mean

LONGEST_SECONDS = 600  # for one codeword
_PATIENCE = 5  # seconds, past which the less exact sum over caps may compete
_CANCELLED = 1e-18  # of the elements' power on their own: rounding could leave this much
_USES = 10  # A plan is chosen as if for this many codewords, however many come.
_SAMPLE = 2**16  # pairs, from which the cost of caps is judged


class PowerPlan:
    """The mean intensity of any weights on one layout."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._prepared: dict[float, tuple[Mean, float]] = {}
        self._lock = Lock()

    def mean(self, weights: Complexes, finer_than: float = np.inf) -> Floats:
        """The mean over the sphere of |Σ w_n·F_n·exp(jk·u·x_n)|², for each of `weights` (K, N).

        Weights that nearly cancel, as superdirective ones do, go on to a method with a lower floor.
        """
        with self._lock:
            if finer_than not in self._prepared:
                offer = self._choose(finer_than)
                self._prepared[finer_than] = offer.prepare(), offer.floor
        mean, floor = self._prepared[finer_than]
        values = mean(weights)
        alone = element_mean(self.layout.element) * (np.abs(weights) ** 2).sum(axis=1)
        if floor and (faint := values < floor * alone).any():
            values[faint] = self.mean(weights[faint], floor)
        return np.where(values > _CANCELLED * alone, values, 0)

    def _choose(self, finer_than: float) -> Offer:
        layout = self.layout
        offers = [offer for offer in exact_offers(layout) if offer.floor < finer_than]
        if min(map(_score, offers)) > _PATIENCE and not closed_form(layout):
            offers += [offer for offer in offers_by_caps(layout) if offer.floor < finer_than]
        if in_time := [offer for offer in offers if offer.once + offer.each <= LONGEST_SECONDS]:
            return min(in_time, key=_score)
        minutes = min(offer.once + offer.each for offer in offers) / 60
        N, G = len(layout.places), len(layout.turns)
        what = "this array" if finer_than == np.inf else "weights that nearly cancel on this array"
        raise InputError(
            f"the power of {what} is too large a sum, about {minutes:,.0f} minutes:"
            f" {N:,} {layout.element} elements{f' in {G:,} orientations' * (G > 1)}"
            f" span {layout.diameter / (2 * np.pi):,.0f} wavelengths. Use fewer elements or a"
            " smaller aperture, or a regular lattice with one orientation"
        )


@lru_cache(maxsize=8)
def plan_for(array: Array, frequency: float) -> PowerPlan:
    return PowerPlan(lay_out(array, frequency))


def exact_offers(layout: Layout) -> Iterator[Offer]:
    """Every method that applies, but those over caps."""
    kernel = closed_form(layout)
    if lattice := find_even_lattice(layout.places):
        yield from methods.over_lags(layout, lattice, kernel)
    if methods.is_circle(layout):
        yield from methods.over_one_row(layout, kernel) if kernel else methods.over_modes(layout)
    yield from (
        methods.over_pairs(layout, kernel) if kernel else methods.over_directions_once(layout)
    )
    yield methods.over_directions(layout)
    if layout.element.kind == "short dipole" and len(layout.turns) > FEW_GROUPS:
        yield from _offers_along_axes(layout)


def offers_by_caps(layout: Layout) -> Iterator[Offer]:
    """For patterns on arrays that are far too wide for a quadrature."""
    N = len(layout.places)
    if methods.is_circle(layout):
        column = np.arange(0, N // 2 + 1, 1 + N // _SAMPLE)
        if kernel := by_caps(layout, column, 0 * column):
            yield from methods.over_one_row(layout, kernel)
    else:
        rows = np.arange(max(1, min(N, _SAMPLE // N)))
        m, n = np.meshgrid(N // 2 - len(rows) // 2 + rows, np.arange(0, N, 1 + N // _SAMPLE))
        if kernel := by_caps(layout, m.ravel(), n.ravel()):
            yield from methods.over_pairs(layout, kernel)


def _offers_along_axes(layout: Layout) -> Iterator[Offer]:
    """Any short dipole is the sum of three, along x, y and z: so there are only three groups."""
    moments, N = layout.turns[layout.groups, :, 2].T, len(layout.places)
    turns = np.array([np.roll(np.eye(3), axis + 1, axis=0) for axis in range(3)])
    places, groups = np.tile(layout.places, (3, 1)), np.repeat(np.arange(3), N)

    def prepare(offer: Offer) -> Mean:
        mean = offer.prepare()
        return lambda weights: mean((weights[:, None] * moments).reshape(len(weights), -1))

    for offer in exact_offers(replace(layout, places=places, turns=turns, groups=groups)):
        yield offer._replace(prepare=partial(prepare, offer))


def _score(offer: Offer) -> float:
    return offer.once + _USES * offer.each
