"""Time patterned, tilted, flawed and bent arrays, the adjoint and whole links, on one thread.

The peer is acoular's sum for as many isotropic elements and points, timed on a share of them.
Every call has new random weights.
"""

from fields import F, describe_machine, heading, in_turns, random, row, shown  # isort: skip

import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import peers
from antennas import patch
from numpy import linspace, ndarray

import nfsweep as nf
from nfsweep._arrays.orientation import patterns_toward
from nfsweep._physics.fields.where import locate

WAVELENGTH, PEER_TERMS = 299_792_458 / F, 2**22
PLANE = {"x": 2.0, "y": linspace(-0.5, 0.5, 256), "z": linspace(-0.5, 0.5, 256)}
BOX = {"x": linspace(1, 20, 512), "y": linspace(-10, 10, 512)}
SKY = {"r": 5.0, "elevation": linspace(-90, 90, 181), "phi": linspace(-180, 180, 361)}
panel = partial(nf.upa, 64, 64, F)


def phasors(count: int) -> ndarray:
    return np.exp(2j * np.pi * random.random(count))


def best(call: Callable[[Any], object], make: Callable[[], Any], calls: int = 3) -> float:
    return min(timeit.timeit(partial(call, make()), number=1) for _ in range(calls))


def points_of(array: nf.Array, grid: dict[str, Any]) -> ndarray:
    return locate(array, **grid).grid.points().reshape(-1, 3)


def against_acoular(name: str, array: nf.Array, points: ndarray, ours: Any, *cells: str) -> None:
    some = points[:: max(1, len(points) * array.size // PEER_TERMS)]
    peer = peers.acoular_at(array, some, max(1, 2**18 // array.size))
    mine, theirs = in_turns(ours, partial(best, peer, partial(phasors, array.size), 2))
    theirs *= len(points) / len(some)
    row(name, *cells, shown(mine), shown(theirs), f"{theirs / mine:,.0f}×")


def terms(array: nf.Array, points: ndarray) -> ndarray:
    sight = points[:, None] - array.positions
    r = np.linalg.norm(sight, axis=-1)
    waves = 2e-7j * np.pi * F * np.exp(-2j * np.pi * r / WAVELENGTH) / r
    return waves * patterns_toward(array, sight / r[..., None])


def require(error: float, allowed: float, name: str) -> None:
    if not error <= allowed:
        raise SystemExit(f"{name}: the results differ by {error / allowed:.2g} of what is allowed")


def forward(name: str, array: nf.Array, grid: dict[str, Any], tol: float = 1e-6) -> None:
    function = nf.vector_field if "vector_field" in name else nf.field
    call, make = partial(function, array, **grid, tol=tol, threads=1), partial(phasors, array.size)
    points, first = points_of(array, grid), best(call, make, 1)
    if function is nf.field:
        some, w = random.integers(len(points), size=50), make()
        error = np.abs(call(w).values.ravel()[some] - terms(array, points[some]) @ w)
        unit = array.size * 2e-7 * np.pi * F / np.linalg.norm(points[some], axis=1)
        require((error / unit).max(), tol, name)
    against_acoular(name, array, points, partial(best, call, make), shown(first))


def backward(name: str, array: nf.Array, grid: dict[str, Any]) -> None:
    A, points = nf.operator(array, **grid, threads=1), points_of(array, grid)
    make = partial(phasors, len(points))
    first, (w, E) = best(A.rmatvec, make, 1), (phasors(array.size), make())
    require(abs(np.vdot(A.H @ E, w) / np.vdot(E, A @ w) - 1), 1e-5, name)
    against_acoular(name, array, points, partial(best, A.rmatvec, make), shown(first))


def flawed() -> nf.Array:
    return nf.custom(panel().positions + random.normal(0, 0.02 * WAVELENGTH, (4096, 3)), F)


def cylinder() -> nf.Array:
    ring = nf.uca(128, F).positions[:, None]
    heights = np.outer((np.arange(32) - 15.5) * WAVELENGTH / 2, [0, 0, 1])
    return nf.custom((ring + heights).reshape(-1, 3), F)


def arrays() -> None:
    for array in panel(element="cos 1"), nf.ula(256, F, element="3gpp"), flawed():  # to compile
        nf.field(array, phasors(array.size), **PLANE)
    nf.field(nf.ula(1024, F, element="3gpp"), phasors(1024), **BOX)
    nf.vector_field(panel(element="dipole"), phasors(4096), **PLANE)
    heading("Case", "First call", "Later calls", "acoular", "Speed-up")
    forward("64 × 64 `cos 1.5`, the plane", panel(element="cos 1.5"), PLANE)
    forward("64 × 64 `3gpp`, the plane", panel(element="3gpp"), PLANE)
    forward("64 × 64 of a table, `tol=1e-3`, the plane", panel(element=patch(5)), PLANE, 1e-3)
    forward("64 × 64 short dipoles, `vector_field`", panel(element="short dipole"), PLANE)
    forward("64 × 64 tilted by 10°, the plane", nf.place(panel(), [0, 0, 0], (0, 10, 0)), PLANE)
    forward("64 × 64, each place off by 0.02λ, the plane", flawed(), PLANE)
    anew = partial(best, lambda array: nf.field(array, phasors(4096), **PLANE, threads=1), flawed)
    against_acoular(
        "The same, with new places each call", panel(), points_of(panel(), PLANE), anew, ""
    )
    forward("A cylinder of 128 × 32, the plane", cylinder(), PLANE)
    forward("A line of 1024 `3gpp`, box 512²", nf.ula(1024, F, element="3gpp"), BOX)
    forward("64 × 64 `cos 1.5`, a sky of 361 × 181 at 5 m", panel(element="cos 1.5"), SKY)
    backward("The adjoint of the first row", panel(element="cos 1.5"), PLANE)
    backward("The adjoint of a line of 1024, the default grid", nf.ula(1024, F), {})
    cells, grid = nf.surface(256, 256, F), PLANE | {"x": 5.0}
    lit = nf.illuminate(cells, nf.place(nf.upa(8, 8, F), [2, 1, 0], facing=cells), np.ones(64))
    call, make = (
        lambda gamma: nf.field(cells, gamma * lit, **grid, threads=1),
        partial(phasors, 2**16),
    )
    name, first = "A lit surface of 256 × 256, a plane of 256² at 5 m", shown(best(call, make, 1))
    against_acoular(name, cells, points_of(cells, grid), partial(best, call, make), first)


def plain_friis(tx: nf.Array, rx: nf.Array, gain: float) -> ndarray:
    """For upright 3GPP elements, with `rx` turned by 180°. Both then see the same angles."""
    x, y, z = (rx.positions[:, i, None] - tx.positions[:, i] for i in range(3))
    r = np.sqrt(x * x + y * y + z * z)
    squared = np.arctan2(y, x) ** 2 + np.arcsin(z / r) ** 2
    both = 10 ** (-np.minimum(12 * squared / np.radians(65) ** 2, 30) / 10)
    return gain * both * WAVELENGTH / (4 * np.pi * r) * np.exp(-2j * np.pi * r / WAVELENGTH)


def plain_wmmse(H: ndarray, power: float, rate: float) -> None:
    """The textbook loop from matched filters, until it is within 0.1 % of `rate`."""
    W = H.conj() * np.sqrt(power) / np.linalg.norm(H)
    for _ in range(100):
        heard = H @ W.T
        total = (np.abs(heard) ** 2).sum(axis=1) + np.linalg.norm(W) ** 2 / power
        u, m = heard.diagonal() / total, total / (total - np.abs(heard.diagonal()) ** 2)
        if np.log2(m).sum() >= 0.999 * rate:
            return
        q = m * np.abs(u) ** 2
        system = H.conj().T * q @ H + q.sum() / power * np.eye(H.shape[1])
        W = np.linalg.solve(system, H.conj().T * (m * u)).T


def links() -> None:
    heading("Case", "Ours", "NumPy", "Speed-up")
    tx = nf.upa(32, 32, F, element=nf.element("3gpp", gain=8))
    rx = nf.place(tx, [3, 0.5, 0.2], (180, 0, 0))
    calls = partial(nf.link.channel, tx, rx, "friis"), partial(plain_friis, tx, rx, 10**0.8)
    require(np.abs(calls[0]() / calls[1]() - 1).max(), 1e-9, "friis")
    mine, theirs = in_turns(*(partial(timeit.timeit, call, number=1) for call in calls))
    row(
        "`friis`, two panels of 32 × 32 `3gpp`", shown(mine), shown(theirs), f"{theirs / mine:.1f}×"
    )
    users = nf.points(random.uniform(5, 50, (1000, 8)), random.uniform(-60, 60, (1000, 8)))
    H = nf.link.channel(nf.ula(512, F), users) / 1e-5  # noise at -70 dBm, for 1 W
    ours = partial(nf.link.precode, H, "wmmse")
    rates = nf.link.rate(H, ours()).sum(axis=1)
    mine = min(timeit.repeat(ours, number=1, repeat=2))
    theirs = 50 * timeit.timeit(lambda: [*map(plain_wmmse, H[:20], [1] * 20, rates)], number=1)
    name = "WMMSE, 1,000 draws of 8 users, N = 512; NumPy is timed on 20"
    row(name, shown(mine), shown(theirs), f"{theirs / mine:.0f}×")


if __name__ == "__main__":
    describe_machine()
    arrays()
    links()
