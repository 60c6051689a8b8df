"""Time boxes, skies, scattered points and bands beside their peers, in one run.

Every time is the best of several calls through the public interface, with new weights for each, on
one thread. "New array" includes making the plan.
"""

# `fields` limits the libraries' threads, so it must load before them.
from fields import SAME_FIELD, F, describe_machine, heading, random, row, shown  # isort: skip

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import finufft
import numpy as np
import peers
from numpy import linspace, ndarray
from scipy.spatial.distance import cdist

import nfsweep as nf
from nfsweep._physics.fields.where import locate

PEER_TERMS = 2**24  # acoular is timed on as many evenly spread points as make this many waves
BLOCK_TERMS = 2**18, 2**20, 2**22  # in one of its calls: it is given the size that suits it best
Call = Callable[[ndarray], ndarray]


@dataclass(frozen=True)
class Peer:
    """What it gives for some weights, and at which of the flattened points."""

    name: str
    calls: list[Call]
    points: slice = field(default_factory=lambda: slice(None))


@dataclass(frozen=True)
class Case:
    """Our call, a peer, and the size of the field of all elements in phase."""

    name: str
    array: nf.Array
    ours: Callable[[nf.Array, ndarray], ndarray]
    peer: Peer
    in_phase: Any
    codewords: tuple[int, ...] = ()

    def weights(self) -> ndarray:
        return np.exp(2j * np.pi * random.random((*self.codewords, len(self.array.positions))))

    def best(self, call: Call, seconds: float) -> float:
        times: list[float] = []
        while sum(times) < seconds:
            w, start = self.weights(), time.perf_counter()
            result = call(w)
            times.append(time.perf_counter() - start)
            del result
        return min(times)

    def report(self) -> None:
        w = self.weights()
        ours = self.ours(self.array, w).reshape(*self.codewords, -1)
        theirs = self.peer.calls[0](w).reshape(*self.codewords, -1)
        error = (np.abs(ours[..., self.peer.points] - theirs) / self.in_phase).max()
        if not error <= SAME_FIELD:
            raise SystemExit(f"{self.name}: {self.peer.name} differs from ours by {error:.1e}")
        scale = ours.size / theirs.size
        del ours, theirs
        calls = [lambda w: self.ours(self.array, w), *self.peer.calls]
        # In turns, since a shared machine's speed drifts.
        own, *others = np.min([[self.best(call, 0.1) for call in calls] for _ in range(3)], axis=0)
        unplanned = self.best(lambda w: self.ours(replace(self.array), w), 0.1)
        other = min(others) * scale
        ratio = f"{other / own:,.{0 if other > 100 * own else 1}f}×"
        row(
            self.name,
            *map(shown, (own, unplanned)),
            self.peer.name,
            shown(other),
            f"{error:.0e}",
            ratio,
        )


def in_phase(array: nf.Array, points: ndarray, f: Any = F) -> ndarray:
    """|A|·Σ 1/r_n"""
    return 2e-7 * np.pi * f * (1 / cdist(points.reshape(-1, 3), array.positions)).sum(axis=1)


def against_acoular(name: str, array: nf.Array, **grid: Any) -> Case:
    points, N = locate(array, **grid).grid.points().reshape(-1, 3), len(array.positions)
    some = slice(None, None, len(points) * N // PEER_TERMS | 1)
    calls = [peers.acoular_at(array, points[some], terms // N) for terms in BLOCK_TERMS]
    return Case(
        name,
        array,
        lambda array, w: nf.field(array, w, **grid, threads=1).values,
        Peer("acoular", calls, some),
        in_phase(array, points[some]),
    )


def against_numpy(name: str, array: nf.Array, points: ndarray, K: tuple[int, ...] = ()) -> Case:
    return Case(
        name,
        array,
        lambda array, w: nf.field_at(array, w, points, threads=1),
        Peer("NumPy", [lambda w: peers.numpy_at(array, w, points)]),
        in_phase(array, points),
        K,
    )


def far_sky(array: nf.Array, elevation: ndarray, phi: ndarray) -> Case:
    """FINUFFT is given its points ready made."""
    _, u, v = (
        np.pi * own.ravel() for own in nf.points(1, phi, elevation[:, None]).transpose(2, 0, 1)
    )

    def transform(w: ndarray) -> ndarray:
        square = w.reshape(array.N, -1)
        return np.abs(finufft.nufft2d2(u, v, square, eps=1e-6, isign=1, nthreads=1)) / w.size

    return Case(
        "The same sky at infinity",
        array,
        lambda array, w: (
            nf.gain(array, w, r=np.inf, elevation=elevation, phi=phi, threads=1).values
        ),
        Peer("FINUFFT, one type-2 call", [transform]),
        1.0,
    )


def band(array: nf.Array, point: ndarray, f: ndarray) -> Case:
    return Case(
        f"{len(f)} frequencies at one point, 26 to 30 GHz, N = {array.N}",
        array,
        lambda array, w: nf.field_at(array, w, point, f=f, threads=1),
        Peer("NumPy", [lambda w: peers.numpy_band(array, w, point, f)]),
        in_phase(array, point, f),
    )


def cases() -> list[Case]:
    line, panel, wall = nf.ula(1024, F), nf.upa(64, 64, F), nf.upa(256, 256, F)
    depth, point = linspace(1, 20, 1024), np.array([[5.0, 1.0, 0.5]])
    half, whole = linspace(-0.5, 0.5, 512), linspace(-1, 1, 256)
    sky = {"elevation": linspace(-90, 90, 181), "phi": linspace(-180, 180, 361)}
    users = random.uniform([1, -10, -1], [20, 10, 1], (10_000, 3))
    uneven = np.sort(random.uniform(-10, 10, 1000))
    return [
        against_acoular("Line of 1024, polar 1024², 1 to 20 m", line, r=depth),
        against_acoular("The same line, box 1024²", line, x=depth, y=linspace(-10, 10, 1024)),
        against_acoular("The same line, an uneven box 1000 × 1024", line, x=depth, y=uneven, z=1),
        against_acoular("64 × 64, the plane x = 2 m, 512²", panel, x=2, y=half, z=half),
        against_acoular("256 × 256, the plane x = 5 m, 256²", wall, x=5, y=whole, z=whole),
        against_acoular("64 × 64, the plane z = 0, 512²", panel, x=2 * half + 1.2, y=half),
        against_acoular("64 × 64, a sky of 361 × 181 at 5 m", panel, r=5, **sky),
        far_sky(panel, **sky),
        against_numpy(
            "1536 codewords, a line of 256, 10,000 points", nf.ula(256, F), users, (1536,)
        ),
        against_numpy("The same for 16 × 16", nf.upa(16, 16, F), users, (1536,)),
        band(line, point[0], linspace(26e9, 30e9, 2048)),
        against_numpy("One point, N = 1024", line, point),
    ]


if __name__ == "__main__":
    describe_machine()
    heading("Case", "Ours", "New array", "Peer", "Its time", "Difference", "Speed-up")
    for case in cases():
        case.report()
