"""Choose the quickest method for an array, and keep what depends on its geometry alone."""

from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from nfsweep._errors import InputError
from nfsweep._physics.antennas.radiation import circle, methods
from nfsweep._physics.antennas.radiation.closed_forms import closed_form
from nfsweep._physics.antennas.radiation.distant import by_caps
from nfsweep._physics.antennas.radiation.lattice import find_lattice
from nfsweep._physics.antennas.radiation.layout import Layout, lay_out
from nfsweep._physics.antennas.radiation.methods import Mean, Offer
from nfsweep._physics.antennas.radiation.sphere import detail, gauss, on_rings
from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes, Floats

LONGEST_SECONDS = 600  # for one codeword
_PATIENCE = 10  # seconds, past which the less exact sum over caps may compete
_USES = 10  # A plan is chosen as if for this many codewords, however many come.


class Plan:
    """The mean intensity of any weights on one layout."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout

    def mean(self, weights: Complexes) -> Floats:
        """The mean over the sphere of |Σ w_n·F_n·exp(jk·u·x_n)|², for each of `weights` (K, N)."""
        offer, mean = self._prepared
        values = mean(weights)
        alone = self.element_mean * (np.abs(weights) ** 2).sum(axis=1)
        if (faint := values < offer.floor * alone).any():
            summed = methods.over_directions(self.layout)
            self._check(summed, "these weights radiate so little that they need a quadrature, and ")
            values[faint] = summed.prepare()(weights[faint])
        return values

    @cached_property
    def element_mean(self) -> float:
        """The mean intensity of one element with a weight of 1."""
        theta, widths = gauss(0, np.pi, detail(self.layout.element))
        u = on_rings(theta, 2 * theta[None]).reshape(-1, 3)
        power = (np.abs(self.layout.patterns(u, slice(1))) ** 2).sum(axis=-1)
        return float(power.ravel() @ np.outer(widths * np.sin(theta), widths).ravel()) / (2 * np.pi)

    @cached_property
    def _prepared(self) -> tuple[Offer, Mean]:
        offers = list(exact_offers(self.layout))
        if min(map(_score, offers)) > _PATIENCE and not closed_form(self.layout):
            offers += offers_by_caps(self.layout)
        in_time = [offer for offer in offers if offer.once + offer.each <= LONGEST_SECONDS]
        offer = min(in_time, key=_score) if in_time else min(offers, key=lambda o: o.once + o.each)
        self._check(offer)
        return offer, offer.prepare()

    def _check(self, offer: Offer, why: str = "") -> None:
        if (seconds := offer.once + offer.each) > LONGEST_SECONDS:
            layout, G = self.layout, len(self.layout.turns)
            raise InputError(
                f"{why}the power of this array is too large a sum, about {seconds / 60:,.0f}"
                f" minutes: it has {len(layout.places):,} {layout.element} elements"
                f"{f' in {G:,} orientations' * (G > 1)} over {layout.diameter / (2 * np.pi):,.0f}"
                " wavelengths. Use fewer elements or a smaller aperture, or a regular lattice with"
                " one orientation"
            )


@lru_cache(maxsize=8)
def plan_for(array: Array, frequency: float) -> Plan:
    return Plan(lay_out(array, frequency))


def exact_offers(layout: Layout) -> Iterator[Offer]:
    """Every method that applies, but those over caps."""
    kernel = closed_form(layout)
    if lattice := find_lattice(layout.places):
        yield from methods.over_lags(layout, lattice, kernel)
    if circle.is_circle(layout):
        yield from circle.over_one_row(layout, kernel) if kernel else circle.over_modes(layout)
    yield from (
        methods.over_pairs(layout, kernel) if kernel else methods.over_directions_once(layout)
    )
    yield methods.over_directions(layout)


def offers_by_caps(layout: Layout) -> Iterator[Offer]:
    """For patterns on arrays that are far too wide for a quadrature."""
    N = len(layout.places)
    if circle.is_circle(layout):
        column = np.arange(0, N // 2 + 1, 1 + N // 2**16)
        yield from circle.over_one_row(layout, by_caps(layout, column, 0 * column))
    else:
        rows = np.arange(max(1, min(N, 2**16 // N)))
        m, n = np.meshgrid(N // 2 - len(rows) // 2 + rows, np.arange(0, N, 1 + N // 2**16))
        yield from methods.over_pairs(layout, by_caps(layout, m.ravel(), n.ravel()))


def _score(offer: Offer) -> float:
    return offer.once + _USES * offer.each
