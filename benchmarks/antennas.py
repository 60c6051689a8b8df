"""Time patterns beside isotropic elements, and `vector_field` beside fmm3dpy, on one thread.

All run on the default grid of 1024 × 1024 points, with new weights for each call.
"""

from dataclasses import replace
from functools import partial

from fields import Case, F, heading, in_turns, row, shown  # first: it limits the threads

# isort: split
import numpy as np
from fmm3dpy.fmm3d import emfmm

import nfsweep as nf
from nfsweep._arrays.elements import Element
from nfsweep._arrays.orientation import patterns_toward, rotations
from nfsweep._arrays.table import tabulated

LINE, PLANE, CIRCLE = nf.ula(1024, F), nf.upa(32, 32, F), nf.uca(1024, F)
ETA = 4e-7 * np.pi * LINE.c
PEER_ROWS = 8


def patch(step: float) -> Element:
    """A patch off its phase centre, rounded to the four digits of a solver's file."""
    theta, phi = np.arange(0, 181, step), np.arange(0, 360, step)
    t, p = np.meshgrid(np.radians(theta), np.radians(phi), indexing="ij")
    size = (1.1 + np.cos(t)) ** 2 * np.exp(1j * (np.cos(t) + 0.3 * np.sin(t) * np.sin(p))) / 4.41
    parts = np.round(size * np.cos(p), 4), np.round(-size * np.sin(p), 4)
    return tabulated(theta, phi, *parts, name=f"table in steps of {step:g}°")


def points(r: np.ndarray, phi: np.ndarray) -> np.ndarray:
    return nf.points(r[:, None], phi).reshape(-1, 3)


def in_phase(array: nf.Array, r: np.ndarray) -> np.ndarray:
    """Σ|w|·|A|/r for weights of size 1: the unit of `tol`."""
    return len(array.positions) * ETA / (2 * array.wavelength) / r[:, None]


def difference(case: Case, tol: float) -> float:
    """From the plain sum, at the nearest range and at one far out."""
    (w, r, phi), array = case.arguments(), case.array
    sight = points(r[[0, 600]], phi[::3])[:, None] - array.positions
    distance = np.linalg.norm(sight, axis=-1)
    waves = np.exp(-2j * np.pi * distance / array.wavelength) / distance
    plain = 2e-7j * np.pi * F * (waves * patterns_toward(array, sight / distance[..., None])) @ w
    ours = case.field(w, r, phi, tol=tol)[[0, 600], ::3]
    error = (np.abs(ours - plain.reshape(2, -1)) / in_phase(array, r[[0, 600]])).max()
    if not error <= tol:
        raise SystemExit(f"{case.name}: ours differs from the plain sum by {error:.1e}")
    return error


def against_isotropic() -> None:
    heading("Array", "Element", "`tol`", "Ours", "Isotropic", "Difference", "Over isotropic")
    for name, array, element, orientation, tol in (
        *(("Line", LINE, element, None, 1e-6) for element in ("cos 1.5", "3gpp", "dipole")),
        *(("Line", LINE, patch(step), None, 1e-3) for step in (5, 1)),
        ("Line", LINE, patch(5), None, 1e-6),
        ("Line, horizon at −60°", LINE, "cos 1.5", (30, 0, 0), 1e-6),
        ("32 × 32", PLANE, "cos 1.5", None, 1e-6),
        ("32 × 32", PLANE, patch(5), None, 1e-3),
        ("Circle, facing outward", CIRCLE, "cos 1.5", CIRCLE.orientation, 1e-6),
    ):
        case = Case(name, replace(array, element=element, orientation=orientation))
        error = difference(case, tol)
        ours, plain = in_turns(*(partial(own.ours, tol=tol) for own in (case, Case(name, array))))
        times = shown(ours), shown(plain), f"{error:.0e}", f"{ours / plain:.1f}×"
        row(name, case.array.element, f"{tol:.0e}", *times)


def with_fmm3dpy(array: nf.Array, w: np.ndarray, r: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """E and η·H as (r, phi, 6), by its direct sum: its multipole method cannot span so far."""
    k = 2 * np.pi / array.wavelength
    current = rotations(array)[:1, :, 2:] * w
    others = {"e_current": 0 * current, "e_charge": 0 * w[None], "ife_current": 0, "ife_charge": 0}
    # In 2.1.0, `em3ddir` passes this routine one argument too many.
    H, curl, _ = emfmm.em3ddirect(
        zk=-k,
        source=array.positions.T,
        ifh_current=1,
        h_current=current,
        targets=points(r, phi).T,
        **{"ife": 1, "ifcurle": 1, "ifdive": 0, "thresh": 1e-16} | others,
    )
    return ETA * np.vstack([curl[0] / (1j * k), H[0]]).T.reshape(len(r), -1, 6)


def against_fmm3dpy() -> None:
    heading("Case", "Ours", "fmm3dpy", "Rows timed", "Difference", "Speed-up")
    case = Case("`vector_field`, 1024 short dipoles", replace(LINE, element="short dipole"))

    def ours(w: np.ndarray, r: np.ndarray, phi: np.ndarray) -> object:
        return nf.vector_field(case.array, w, r=r, phi=phi, threads=1)

    (w, r, phi), rows = case.arguments(), slice(None, None, case.points // PEER_ROWS)
    fields = ours(w, r, phi).isel(r=rows)
    gap = np.dstack([fields.E, ETA * fields.H]) - with_fmm3dpy(case.array, w, r[rows], phi)
    error = (np.abs(gap).max(axis=-1) / in_phase(case.array, r[rows])).max()
    if not error <= 1e-6:
        raise SystemExit(f"{case.name}: fmm3dpy differs from ours by {error:.1e}")
    mine, peer = in_turns(
        lambda: case.best(ours),
        lambda: case.best(lambda w, r, phi: with_fmm3dpy(case.array, w, r[rows], phi), calls=1),
    )
    peer *= case.points / PEER_ROWS
    share = f"{PEER_ROWS} of {case.points}"
    row(case.name, shown(mine), shown(peer), share, f"{error:.0e}", f"{peer / mine:,.0f}×")


if __name__ == "__main__":
    against_isotropic()
    against_fmm3dpy()
