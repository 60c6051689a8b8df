"""The sums as a textbook writes them, and a search on them that shares nothing with the product."""

import numpy as np
from scipy.optimize import minimize_scalar


def level(array, w, r, phi, model="spherical", path_loss=True):
    """|Σ w·exp(-jk·r_n)/r_n| at the broadcast ranges and angles."""
    r, phi = np.asarray(r, float)[..., None], np.radians(phi)[..., None]
    x, y, z = array.positions.T
    if model == "fresnel":
        distance, loss = r - y * np.sin(phi) + y**2 * np.cos(phi) ** 2 / (2 * r), r
    else:
        distance = loss = np.sqrt((r * np.cos(phi) - x) ** 2 + (r * np.sin(phi) - y) ** 2 + z**2)
    terms = np.exp(-2j * np.pi * distance / array.wavelength) / (loss if path_loss else 1)
    if not array.element.is_isotropic:  # of the kind `cos q`, turned about z
        facing = np.radians(array.orientation[..., 0])
        ahead = (r * np.cos(phi) - x) * np.cos(facing) + (r * np.sin(phi) - y) * np.sin(facing)
        terms = terms * (ahead > 0) * np.abs(ahead / distance) ** array.element.q
    return np.abs(terms @ w)


def true_peak(array, w, r, model, span=(-90, 90)):
    """The angle of the highest of all lobes."""
    step = np.degrees(array.wavelength / array.aperture) / 3
    phi = np.arange(*span, step)
    levels = level(array, w, r, phi, model)
    tops = [
        minimize_scalar(
            lambda shift, angle=angle: -level(array, w, r, angle + shift, model),
            bounds=(-step, step),
            options={"xatol": 1e-10},
        )
        for angle in phi[levels > 0.9 * levels.max()]
    ]
    best = np.argmin([top.fun for top in tops])
    return phi[levels > 0.9 * levels.max()][best] + tops[best].x


def outermost_crossing(array, w, theta, model, tolerance=None, span=(-90, 90), steps=40):
    """Walk in from Z until the peak crosses the tolerance, then bisect."""

    def outside(r):
        miss = (true_peak(array, w, r, model, span) - theta + 180) % 360 - 180
        return abs(miss) > (tolerance or 360 / array.N)

    ranges = 1 / np.linspace(1 / array.rayleigh_distance, 1 / array.reactive_distance, steps)
    at_start = outside(ranges[0])
    first = next((i for i, r in enumerate(ranges) if outside(r) != at_start), None)
    if first is None:
        return np.nan
    outer, inner = ranges[first - 1], ranges[first]
    while outer - inner > 1e-6 * inner:
        middle = (outer + inner) / 2
        outer, inner = (middle, inner) if outside(middle) == at_start else (outer, middle)
    return (outer + inner) / 2


def far_level(array, w, phi):
    """|Σ w·exp(jk·x_n·u)| in the x–y plane."""
    x, y, _ = array.positions.T * (2 * np.pi / array.wavelength)
    phi = np.radians(phi)[..., None]
    return np.abs(np.exp(1j * (x * np.cos(phi) + y * np.sin(phi))) @ w)


def far_line_cut(array, w, angles):
    """A ula's far field at even `angles` round the circle, from a padded FFT."""
    size = 2 ** int(np.log2(256 * len(w)) + 1)
    spectrum = np.abs(np.fft.ifft(w, size)) * size
    spacing = (array.positions[1, 1] - array.positions[0, 1]) / array.wavelength
    phi = np.arange(angles) * 360 / angles - 180
    at = spacing * np.sin(np.radians(phi)) * size
    return phi, np.interp(at % size, np.arange(size + 1), np.r_[spectrum, spectrum[0]])


def lobes(phi, level, theta, mirrored):
    """Peak, half-power width and sidelobe level at `theta`, of a dense cut round the circle."""
    middle, step = len(phi) // 2, phi[1] - phi[0]
    shift = middle - np.abs((phi - theta + 180) % 360 - 180).argmin()
    phi, level = np.roll(phi, shift), np.roll(level, shift)
    top = middle
    while max(level[top - 1], level[top + 1]) > level[top]:
        top += 1 if level[top + 1] > level[top - 1] else -1
    while True:
        low = np.flatnonzero(level < level[top] / np.sqrt(2))
        if not (low < top).any() or not (low > top).any():
            return phi[top], np.nan, np.nan
        left, right = low[low < top][-1], low[low > top][0]
        if level[left:right].max() <= level[top] * (1 + 1e-7):
            break
        top = left + level[left:right].argmax()
    half = level[top] / np.sqrt(2)
    width = right - left - (half - level[left]) / (level[left + 1] - level[left])
    width -= (half - level[right]) / (level[right - 1] - level[right])
    rise = np.diff(level)
    begin = np.flatnonzero(np.r_[True, rise[:left] < 0])[-1]
    end = right + np.flatnonzero(np.r_[rise[right:] > 0, True])[0]
    outside = np.ones(len(phi), bool)
    outside[begin : end + 1] = False
    if mirrored:
        outside &= np.abs(phi) <= 90
    sidelobe = level[outside].max(initial=0) / level[top]
    return phi[top], width * step, 20 * np.log10(sidelobe) if sidelobe > 1e-7 else np.nan
