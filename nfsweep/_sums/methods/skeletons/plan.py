"""Cut a grid into tiles, by the likely sizes of their skeletons and the corners in their view."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from nfsweep._checks import Floats, Integers
from nfsweep._sums import timings
from nfsweep._sums.corners import DARK, ROUGH, SMOOTH, classify
from nfsweep._sums.grids import UV, Loose
from nfsweep._sums.layouts import axes_of
from nfsweep._sums.methods.skeletons.blocks import Block, SkeletonPlan, Tile
from nfsweep._sums.methods.skeletons.fitting import (
    PROBES,
    SHARE,
    WORTHWHILE,
    Fitter,
    Ranks,
    centre_of,
    extra_paths,
    extremes,
)
from nfsweep._sums.problem import Offer, Problem
from nfsweep._sums.simd.terms import STRIP

MAX_STORED, POINT_BYTES = 2**26 - 2**22, 24  # of terms, less what each point takes
MAX_POINTS = 2**16  # of a block's skeleton, which bounds its working memory
SAMPLES = 7  # along each axis, from which its rank is judged


class Members(NamedTuple):
    """Indices of points or of elements."""

    places: Integers
    has_axes: bool
    """Whether each dimension runs along a smooth curve. Else they are one list, in no order."""

    def where(self, chosen: np.ndarray) -> "Members":
        return self if chosen.all() else Members(self.places.ravel()[chosen.ravel()], False)


class Draft(NamedTuple):
    """A tile before its skeletons are sought. It has no parts if it is dark."""

    points: Integers
    parts: list[tuple[Integers, tuple[Ranks, Ranks] | None]]
    """Some elements, with the ranks of both sides unless they are to be summed directly."""
    running: float = 0.0
    planning: float = 0.0


def offers(problem: Problem, rival: float) -> Iterator[Offer]:
    least = timings.SKELETON_SEARCH + timings.POINT * problem.size * problem.quantity.components / 4
    # A method for this very geometry is about as fast, and plans in a tenth of the time.
    is_served = problem.array.element.is_isotropic and rival < problem.direct_seconds / 8
    if (rival > 2 * least and not is_served) or problem.is_adjoint:
        tiling = Tiling(problem, rival)
        drafts = tiling.drafts(tiling.all_points(), Members(*axes_of(problem.array)))
        running, planning = _totals(drafts)
        yield Offer(running, planning, partial(tiling.plan, drafts))
        if problem.is_adjoint:
            yield Offer(
                problem.direct_seconds, 0, partial(tiling.direct_plan, np.arange(problem.size))
            )


def _totals(drafts: list[Draft]) -> tuple[float, float]:
    return sum(draft.running for draft in drafts), sum(draft.planning for draft in drafts)


class Tiling(Fitter):
    def __init__(self, problem: Problem, rival: float = math.inf) -> None:
        super().__init__(problem)
        # The faster a rival is, the less a long search can win.
        self.smallest = timings.SKELETON_SPLIT * max(1, problem.direct_seconds / rival / 2) ** 2

    def all_points(self) -> Members:
        grid = self.problem.grid
        places = np.arange(self.problem.size).reshape(grid.shape)
        if isinstance(grid, Loose | UV):  # The rim of the unit circle is a corner.
            return Members(places.ravel(), False)
        for axis, values in enumerate(grid.axes.values()):
            if (np.diff(values) < 0).any() and (np.diff(values) > 0).any():
                places = places.take(np.argsort(values), axis)
        return Members(np.atleast_1d(places.squeeze()), True)

    def plan(self, drafts: list[Draft]) -> SkeletonPlan:
        tiles, room, credit = [], MAX_STORED - POINT_BYTES * self.problem.size, 3
        waiting = drafts[::-1]
        while waiting:
            points, parts, *_ = waiting.pop()
            blocks: list[Block] = []
            for elements, ranks in parts:
                block = self.block(points, elements, ranks) if ranks and credit else None
                # A table that is noisier than the tolerance fails everywhere, so give up early.
                credit += (2 if block else -1) if ranks and credit else 0
                blocks.append(block or self.direct(points, elements))
            if len(parts) == 1 and ranks and credit and not block and points.ndim > 1:
                # The ranks were judged too low. Smaller tiles have smaller ones.
                t, s = Members(points, True), Members(elements, elements.ndim > 1)
                halves = self._halves(t, self._spans(t, s)[0])
                waiting += [draft for half in halves for draft in self.drafts(half, s)]
                continue
            if len(blocks) == 1 and blocks[0].terms.points > MAX_POINTS:
                tiles += self.direct_plan(points.ravel(), parts[0][0]).tiles
                continue
            for terms in (block.terms for block in blocks):
                terms.may_store = terms.stored_bytes <= room
                room -= terms.may_store * terms.stored_bytes
            flat = points.ravel()
            is_run = flat[-1] - flat[0] == len(flat) - 1 and (np.diff(flat) == 1).all()
            tiles.append(Tile(slice(flat[0], flat[-1] + 1) if is_run else flat, blocks))
        return SkeletonPlan(tiles, len(self.sources), self.units)

    def direct_plan(self, points: Integers, elements: Integers | None = None) -> SkeletonPlan:
        """The plain sum at a list of points."""
        elements = np.arange(len(self.sources)) if elements is None else elements
        parts = (points[at : at + MAX_POINTS] for at in range(0, len(points), MAX_POINTS))
        tiles = [Tile(own, [self.direct(own, elements)]) for own in parts]
        return SkeletonPlan(tiles, len(self.sources), self.units)

    def drafts(self, points: Members, elements: Members) -> list[Draft]:
        """The cheapest tiles that are found for these points: one, or those of two halves."""
        places, is_rough = points.places, False
        if self.antennas and (view := self._view(places, elements.places)) != SMOOTH:
            if view == DARK:
                return [Draft(places, [])]
            is_rough = True
            if self.face_alike and points.has_axes:
                is_lit = self.labels.take(places) != DARK
                lit = np.ix_(
                    *(
                        np.moveaxis(is_lit, i, 0).reshape(n, -1).any(axis=1)
                        for i, n in enumerate(places.shape)
                    )
                )
                if places[lit].size < places.size:
                    is_lit[lit] = True
                    rest = (
                        self.drafts(points._replace(places=places[lit]), elements)
                        if is_lit.any()
                        else []
                    )
                    return [Draft(places[~is_lit], []), *rest]
        spans = self._spans(points, elements)
        whole = (
            self._rough(points, elements) if is_rough else [self._smooth(points, elements, spans)]
        )
        is_large = self.term_seconds * places.size * elements.places.size > self.smallest
        is_costly = self._cost(whole) > 3 * (
            timings.BLOCK + timings.SKELETON_FIT / self.problem.uses
        )
        if not (is_large and is_costly and places.size > 2 * STRIP):
            return whole
        halves = self._halves(points, spans[0])
        if not is_rough and whole[0].parts[0][1]:  # Look one step ahead.
            ahead = [self._smooth(half, elements, self._spans(half, elements)) for half in halves]
            if self._cost(ahead) > 1.1 * self._cost(whole):
                return whole
        parts = [draft for half in halves for draft in self.drafts(half, elements)]
        return min(whole, parts, key=self._cost)

    def _cost(self, drafts: list[Draft]) -> float:
        return sum(draft.running + draft.planning / self.problem.uses for draft in drafts)

    def _halves(self, points: Members, spans: Floats) -> list[Members]:
        places, axis = points.places, int(spans.argmax())
        if not points.has_axes:  # Nearness counts as an angle does, by the size of the array.
            own = self.columns.take(places, 1) * [[1], [1], [1], [self._radius / 2]]
            places = places[own[np.ptp(own, axis=1).argmax()].argpartition(len(places) // 2)]
        elif places.shape[axis] < 2:
            axis = int(np.argmax(places.shape))
        return [points._replace(places=half) for half in np.array_split(places, 2, axis)]

    def _spans(self, points: Members, elements: Members) -> tuple[Floats, Floats]:
        """Along each axis of both sides, the degrees of freedom of the terms' smooth part."""
        t, s = self._sample(points, self.columns), self._sample(elements, self.sources.T)
        columns = self.columns[:, np.append(t, centre_of(points.places))]
        sources = self.sources[s.ravel()]
        paths = extra_paths(
            columns, np.vstack([sources, (sources.min(axis=0) + sources.max(axis=0)) / 2])
        )
        paths = (paths[:-1, :-1] - paths[-1:, :-1] - paths[:-1, -1:]).reshape(t.shape + s.shape)
        steps = (np.diff(np.moveaxis(paths, axis, 0), axis=0) for axis in range(paths.ndim))
        spans = np.array(
            [np.ptp(x.reshape(len(x), -1), axis=1).sum() if len(x) else 0 for x in steps]
        )
        return spans[: t.ndim], spans[t.ndim :]

    def _sample(self, members: Members, coordinates: Floats) -> Integers:
        places = members.places
        if not members.has_axes:
            some = places[:: 1 + len(places) // 512]
            return some[extremes(coordinates.take(some, 1))]
        return places[
            np.ix_(
                *(
                    np.arange(min(n, SAMPLES)) * (n - 1) // max(min(n, SAMPLES) - 1, 1)
                    for n in places.shape
                )
            )
        ]

    def _smooth(self, points: Members, elements: Members, spans: tuple[Floats, Floats]) -> Draft:
        """The cheaper of the skeletons and the plain sum."""
        M, N, C, term = points.places.size, elements.places.size, self.components, self.term_seconds
        direct = Draft(
            points.places,
            [(elements.places, None)],
            term * (M + -M % STRIP) * N + C * timings.BLOCK,
        )
        ranks, count, running, planning = [], 1.0, C * timings.BLOCK, timings.SKELETON_FIT
        for (places, has_axes), span, copies in zip((points, elements), spans, (C, 1), strict=True):
            rank = span + self._digits * (0.22 + 0.21 * np.log1p(span))
            is_kept = (rank > WORTHWHILE * np.array(places.shape)) | (not has_axes)
            ranks.append(np.where(is_kept, np.inf, rank).tolist())
            count *= np.where(is_kept, places.shape, rank).prod()
            running += (
                copies
                * places.size
                * (timings.SCALE + timings.MULTIPLY * rank[~is_kept].max(initial=0))
            )
            samples = (
                places.shape * (3 * rank + 40) * (term + timings.FIBRE + rank * timings.PIVOT)
            )[~is_kept]
            planning += samples.sum() + len(samples) * timings.SKELETON_AXIS
        if count == M * N:
            return direct
        planning += 2 * (count * term + running) + (M + N) * (PROBES * term + C * timings.POINT / 2)
        fits = 16 * C * count * self.problem.size < MAX_STORED * M
        stored = (C * timings.STORED + 2 * term / self.problem.uses) if fits else term
        fast = Draft(
            points.places,
            [(elements.places, (ranks[0], ranks[1]))],
            running + count * min(stored, term),
            planning,
        )
        is_worth = fast.running + planning < direct.running
        return min(direct, fast, key=lambda draft: self._cost([draft])) if is_worth else direct

    def _rough(self, points: Members, elements: Members) -> list[Draft]:
        """The points that see no corner, or else the elements that do not, get skeletons."""
        places = points.places
        labels = (
            self.labels.take(places)
            if self.face_alike
            else self._view_of_each(places, elements.places)
        )
        split = points if self.face_alike else elements
        listed, drafts = Members(split.places.ravel(), False), []
        for label in np.unique(labels):
            some = listed.where(labels == label)
            t, s = (some, elements) if self.face_alike else (points, some)
            if label == SMOOTH:
                drafts.append(self._smooth(t, s, self._spans(t, s)))
            elif label == ROUGH:
                seconds = (
                    self.term_seconds * (t.places.size + STRIP) * s.places.size + timings.BLOCK
                )
                drafts.append(Draft(t.places, [(s.places, None)], seconds))
            else:
                drafts.append(Draft(t.places, []))
        if self.face_alike:
            return drafts
        return [Draft(places, [part for draft in drafts for part in draft.parts], *_totals(drafts))]

    @cached_property
    def _digits(self) -> float:
        """-ln of the error along an axis; inf if float64's own is too near to that."""
        error = SHARE * self.tol
        return -math.log(error) if error > 2e-15 * (16 + math.tau * self._radius) else math.inf

    @cached_property
    def _radius(self) -> float:
        return float(np.linalg.norm(self.sources, axis=1).max())

    @cached_property
    def _own(self) -> tuple[Floats, Floats]:
        """The points' directions and the sources, along the axes of the pattern."""
        assert self.antennas
        turns = self.antennas.turns
        sources = np.einsum(
            "ni,nij->jn", self.sources, np.broadcast_to(turns, (len(self.sources), 3, 3))
        )
        return np.einsum("ij,im->jm", turns[0], self.columns[:3]), sources

    def _classified(self, low: Floats, high: Floats) -> Integers:
        return classify(self.problem.array.element, self.components > 1, low, high)

    @cached_property
    def labels(self) -> Integers:
        """What each point sees of sources that face alike."""
        (directions, sources), u = self._own, self.columns[3]
        ends = sources.max(axis=1, keepdims=True), sources.min(axis=1, keepdims=True)
        return self._classified(*(directions - u * end for end in ends))

    def _view(self, points: Integers, elements: Integers) -> int:
        """The label of all the lines of sight between them."""
        if not self.face_alike:
            labels = self._view_of_each(points, elements)
            return int(labels[0]) if (labels == labels[0]).all() else ROUGH
        directions, u = self._own[0].take(points.ravel(), 1), self.columns[3].take(points)
        shifts = np.hstack([self._own[1] * u.min(), self._own[1] * u.max()])
        low, high = (
            directions.min(axis=1) - shifts.max(axis=1),
            directions.max(axis=1) - shifts.min(axis=1),
        )
        return int(self._classified(low, high))

    def _view_of_each(self, points: Integers, elements: Integers) -> Integers:
        """What each of some sources that face their own ways shows to all the points."""
        assert self.antennas
        columns, turns = self.columns.take(points.ravel(), 1), self.antennas.turns[elements.ravel()]
        low, high = columns.min(axis=1), columns.max(axis=1)
        middle, half, own = (high + low) / 2, (high - low) / 2, self._own[1][:, elements.ravel()]
        centre = np.einsum("i,nij->jn", middle[:3], turns) - middle[3] * own
        reach = np.einsum("i,nij->jn", half[:3], np.abs(turns)) + half[3] * np.abs(own)
        return self._classified(centre - reach, centre + reach)
