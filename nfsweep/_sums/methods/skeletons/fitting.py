"""Find the skeletons of one block from samples of its terms, and check them against other terms."""

import math
from functools import cached_property
from itertools import product

import numpy as np

from nfsweep._checks import Complexes, Floats, Integers
from nfsweep._sums.methods.skeletons.blocks import Block, Side, Terms
from nfsweep._sums.methods.skeletons.kernel import skeleton_kernel
from nfsweep._sums.problem import Problem
from nfsweep._sums.simd.terms import FRESNEL, PHASE_ONLY
from nfsweep._sums.sources import sources_of

SHARE = 1 / 120  # of the tolerance, for the rms error along one axis
WORTHWHILE = 0.8  # A skeleton has at most this share of an axis.
HOPELESS = 2000  # tolerances. A first try that is so far off is not mended by more samples.
MARGIN = 0.3  # of the tolerance. The search for the worst error may miss it by a factor of 2.
PROBES = 10
"""Points, and elements, whose terms with all of the other side check a block."""
Ranks = list[float]
"""The likely size of the skeleton along each axis of a side. It is inf where none is sought."""


class Fitter:
    """The points and the elements of a problem, in wavelengths. Indices stand for them."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.tol = problem, problem.how.tol
        self.columns, self.carrier = problem.columns()
        self.components, self.term_seconds = problem.quantity.components, problem.term_seconds
        sources = sources_of(problem.array, problem.wavelength, False, self.components > 1)
        self.sources, self.antennas = sources.positions, sources.antennas
        self.units = np.ones(self.components)
        if self.antennas and self.antennas.admittance:
            self.units[3:] = self.antennas.admittance
            self.antennas = self.antennas._replace(admittance=1.0)
        self.rng = np.random.default_rng(0)
        self.hard: list[tuple[int, int]] = []
        """A point and an element, of the block in hand, where an earlier try was worst."""

    @cached_property
    def face_alike(self) -> bool:
        return self.antennas is None or len(self.antennas.turns) == 1

    def terms(self, points: Integers, elements: Integers) -> Terms:
        own, elements = self.antennas, elements.ravel()
        if own and not self.face_alike:
            own = own._replace(turns=own.turns[elements])
        columns = self.columns.take(points.ravel(), 1)
        return Terms(self.problem.law, columns, self.sources[elements], own, self.term_seconds)

    def direct(self, points: Integers, elements: Integers) -> Block:
        return Block(self._whole(points), Side(elements), self.terms(points, elements))

    def block(
        self, points: Integers, elements: Integers, ranks: tuple[Ranks, Ranks]
    ) -> Block | None:
        """A block that keeps the tolerance, unless its terms are too rough to have skeletons."""
        waves = self._centre_waves(points, elements)
        size = max(1.0, float(np.abs(waves[0]).max()))
        self.hard = []
        for care in 1, 2, 3:
            error = SHARE * self.tol / size / care**3
            (near, at), (far, by) = (
                self._skeleton(side, (points, elements), waves, ranks[side], error, care)
                for side in (0, 1)
            )
            if not (near.matrices or far.matrices):
                return None
            if near.matrices:
                near = near._replace(scale=waves[0] * self.carrier.take(points.ravel()))
            block = Block(near if near.matrices else self._whole(points), far, self.terms(at, by))
            worst = self._worst_error(block, (at, by), np.minimum(np.abs(waves[0]), 1)) / self.tol
            if worst <= MARGIN:
                return block
            if not worst < HOPELESS:
                break
        return None

    def _whole(self, points: Integers) -> Side:
        has_carrier = self.problem.quantity.carrier
        return Side(points, self.carrier.take(points.ravel()) if has_carrier else None)

    def _centre_waves(self, points: Integers, elements: Integers) -> tuple[Complexes, Complexes]:
        """From the elements' middle to each point, and from each element to a middle point."""
        law, sources, columns = (
            self.problem.law,
            self.sources[elements.ravel()],
            self.columns.take(points.ravel(), 1),
        )
        middle = (sources.min(axis=0) + sources.max(axis=0))[None] / 2
        to_points = Terms(law, columns, middle, None).matrix().ravel()
        paths = extra_paths(self.columns[:, [centre_of(points)]], sources, law)[0]
        is_sound = np.abs(to_points) < 1e6  # A point may lie on the middle.
        return np.where(is_sound, to_points, 1), np.exp(-2j * np.pi * (paths - np.rint(paths)))

    def _skeleton(
        self,
        side: int,
        places: tuple[Integers, Integers],
        waves: tuple[Complexes, Complexes],
        ranks: Ranks,
        error: float,
        care: int,
    ) -> tuple[Side, Integers]:
        """One side, and the places of its skeleton."""
        own = places[side]
        kept, matrices = np.arange(own.size).reshape(own.shape), []
        for axis, (length, rank) in enumerate(zip(own.shape, ranks, strict=True)):
            matrix, count = None, int(care * (3 * min(rank, length) + 16))
            across = math.prod(map(min, ranks, own.shape)) / min(rank, length)
            lines = care * int(min(max(across / 4, 8), 24))
            for _ in range(2 * (rank < WORTHWHILE * length)):
                most = int(min(WORTHWHILE * length, count / 2))
                rows = self._fibres(side, axis, places, waves, (count, lines))
                chosen, shares = skeleton_kernel()(rows, error, most + 1)
                if len(chosen) <= most:
                    kept, matrix = kept.take(chosen, axis), shares.T.copy()
                if len(chosen) <= most or most < count // 2:
                    break
                count *= 2
            matrices.append(matrix)
        if all(matrix is None for matrix in matrices):
            return Side(own), own
        unscale = 1 / waves[side].take(kept.ravel())
        return Side(own, waves[side], tuple(matrices), unscale), own.ravel()[kept]

    def _fibres(
        self,
        side: int,
        axis: int,
        places: tuple[Integers, Integers],
        waves: tuple[Complexes, Complexes],
        counts: tuple[int, int],
    ) -> Floats:
        """The smooth part of the terms all along one axis, as (n, 2, ·).

        `counts` are the least number of samples, and the number of lines that they lie on.
        """
        own, other = places[side], places[1 - side]
        lines = np.moveaxis(np.arange(own.size).reshape(own.shape), axis, -1)
        chosen = lines.reshape(-1, own.shape[axis])[self._some(lines.shape[:-1], counts[1])]
        share, parts = -(-counts[0] // len(chosen)), []
        far = self._extremes(1 - side, other)
        partners = self.rng.permutation(self._some(other.shape, share * len(chosen)))
        samples = [
            (line, np.r_[far if i < 2 ** (own.ndim - 1) else far[:0], partners[i :: len(chosen)]])
            for i, line in enumerate(chosen)
        ]
        for hard in self.hard:
            place = np.delete(np.unravel_index(hard[side], own.shape), axis)
            samples.append(
                (lines[tuple(place)], np.r_[far, [pair[1 - side] for pair in self.hard]])
            )
        for line, some in samples:
            pair = own.ravel()[line], other.ravel()[some]
            terms = self.terms(*pair[:: 1 - 2 * side]).matrix()
            terms = terms if side else terms.T
            terms = terms * (1 / waves[side][line])[:, None, None] * (1 / waves[1 - side][some])
            if self.components > 1:  # Random mixes of the components span what all of them do.
                terms = (terms * self._phasors(6 * len(some)).reshape(6, -1)).sum(1, keepdims=True)
            parts.append(terms[:, 0])
        rows = np.concatenate(parts, axis=1)
        return np.ascontiguousarray(np.stack([rows.real, rows.imag], axis=1))

    def _some(self, shape: tuple[int, ...], count: int) -> Integers:
        """Flat indices: the corners, and then others that crowd toward the ends of each axis."""
        if math.prod(shape) <= count:
            return np.arange(math.prod(shape))
        corners = np.array(list(product((0.0, 1.0), repeat=len(shape))))
        strata = np.array([self.rng.permutation(count) for _ in shape]).T + self.rng.random(
            (count, len(shape))
        )
        shares = strata / count if len(shape) == 1 else np.sin(np.pi / 2 * strata / count) ** 2
        index = np.rint(
            np.vstack([corners, shares[len(corners) :]]) * (np.array(shape) - 1)
        ).astype(int)
        return np.ravel_multi_index(tuple(index.T), shape)

    def _extremes(self, side: int, places: Integers) -> Integers:
        """Flat indices of the corners of a side, or of the outermost members of a list."""
        if places.ndim > 1:
            return self._some(places.shape, 2**places.ndim)
        return extremes(self.sources[places].T if side else self.columns.take(places, 1))

    def _worst_error(self, block: Block, kept: tuple[Integers, Integers], sizes: Floats) -> float:
        """The largest error of a term, as a share of the `sizes` at the points.

        The search goes as a rook does: from a few elements to the point where they are worst, from
        there to the worst element, and on to its worst point. Each pair is noted as `hard`.
        """
        first = self._errors_at_points(block, kept[0], self._probes(1, block.elements.places))
        point = int((first := first / sizes).argmax())
        probes = np.union1d(self._probes(0, block.points.places), [point])
        second = self._errors_of_elements(block, kept[1], probes, 1 / sizes[probes])
        element = int(second.argmax())
        third = self._errors_at_points(block, kept[0], np.array([element])) / sizes
        self.hard += [(point, element), (int(third.argmax()), element)]
        return float(np.max([first.max(), second.max(), third.max()]))

    def _errors_at_points(self, block: Block, kept: Integers, probes: Integers) -> Floats:
        """Of a random mix of a few elements."""
        points, some = block.points.places, block.elements.places.ravel()[probes]
        if not block.elements.matrices:
            block = Block(block.points, Side(some), self.terms(kept, some))
        w, carrier = np.zeros((1, len(self.sources)), complex), self.carrier.take(points.ravel())
        w[0, some] = self._phasors(len(some))
        true = self.terms(points, some).forward(w[:, some])[0]
        found = np.array([block.points.expand(own, 1) for own in block.at_skeleton(w, 1)[0]])
        return np.abs(found / carrier - true).max(axis=0)

    def _errors_of_elements(
        self, block: Block, kept: Integers, probes: Integers, scales: Floats
    ) -> Floats:
        """At a random mix of a few points, and of the components."""
        some, C = block.points.places.ravel()[probes], self.components
        mix = self._phasors(C * len(some)).reshape(1, C, -1) * scales / math.sqrt(C)
        true = self.terms(some, block.elements.places).transposed(mix)[0]
        if block.points.matrices:
            values = np.zeros((1, C, block.points.places.size), complex)
            values[..., probes] = mix / self.carrier[some]
        else:
            block, values = Block(Side(some), block.elements, self.terms(some, kept)), mix
        return np.abs(block.transposed(values, 1)[0] - true)

    def _probes(self, side: int, places: Integers) -> Integers:
        far = self.rng.permutation(self._extremes(side, places))[:3]
        return np.unique(np.r_[far, self.rng.integers(places.size, size=PROBES - len(far))])

    def _phasors(self, count: int) -> Complexes:
        return np.exp(2j * np.pi * self.rng.random(count))


def centre_of(places: Integers) -> int:
    return int(places[tuple(size // 2 for size in places.shape)])


def extremes(coordinates: Floats) -> Integers:
    """The members (3 or 4, ·) that lie farthest along each coordinate, and along the diagonals."""
    x, y, z = coordinates[:3]
    along = np.vstack([coordinates, x + y + z, x + y - z, x - y + z, x - y - z])
    return np.unique([along.argmin(axis=1), along.argmax(axis=1)])


def extra_paths(columns: Floats, sources: Floats, law: int = PHASE_ONLY) -> Floats:
    """r_n - r in wavelengths, as (points, sources). It uses no BLAS, whose last bits may vary."""
    along = sum(columns[i][:, None] * sources[:, i] for i in range(3))
    square, u = (sources * sources).sum(axis=1), columns[3][:, None]
    if law == FRESNEL:
        return (square - along**2) * u / 2 - along
    excess = square * u - 2 * along
    return excess / (1 + np.sqrt(np.maximum(1 + excess * u, 0)))
