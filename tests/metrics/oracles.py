"""Each metric by brute force, on the plain sums of a random set-up.

A check yields a verdict for each value: right, NaN with a true reason, or a tie. A tie is a value
that hangs on less than the brute force resolves, such as which of two equal lobes is the higher.
Anything else is a fault, and its verdict starts with "wrong".
"""

import numpy as np
from setups import bearing, direction, pick

import nfsweep as nf

HALF = np.sqrt(0.5)
RIGHT, HONEST, TIE = "right", "NaN", "tie"


def verdict(found, truths, within, is_excused=False):
    """The first of the `truths` is the plain answer. Others follow small changes to its rule."""
    found, truths = float(found), np.array(truths, float)
    if np.isclose(found, truths[0], 0, within, equal_nan=True):
        return HONEST if np.isnan(found) else RIGHT
    if np.isnan(found) and is_excused:
        return HONEST
    if not np.isclose(truths, truths[0], 0, within, equal_nan=True).all():
        return TIE
    return f"wrong: {found:.6g} for {truths[0]:.6g}"


def level(setup, u, toward, path_loss, w=None):
    u, toward = np.broadcast_arrays(np.reshape(u, (-1, 1)), toward)
    parts = [slice(at, at + 1024) for at in range(0, len(u), 1024)]
    w = setup.w if w is None else w
    return np.abs(
        np.concatenate([setup.terms(u[at, 0], toward[at], path_loss) @ w for at in parts])
    )


def passes(x, y, bar, start, way):
    """Where y first falls under `bar`, from the sample `start` on, and that sample; else NaN."""
    x, y = x[start::way], y[start::way]
    if not (y < bar).any():
        return np.nan, None
    i = (y < bar).argmax()
    return x[i - 1] + (x[i] - x[i - 1]) * (y[i - 1] - bar) / (y[i - 1] - y[i]), start + way * i


def lobe(phi, y, top, share=1.0, rise=0.0):
    """The width and the sidelobe level about the sample `top`, and the samples outside its lobe.

    It ends at `share` of half power, and then at a minimum from which the level gains `rise`.
    """
    size, is_closed = len(y), np.ptp(phi) > 360 - 1e-9
    if is_closed:
        phi, y = np.r_[phi[:-1] - 360, phi[:-1], phi + 360], np.r_[y[:-1], y[:-1], y]
        top += size - 1
    (low, left), (high, right) = (passes(phi, y, share * HALF * y[top], top, x) for x in (-1, 1))
    if left is None or right is None:
        return np.nan, np.nan, np.zeros(size, bool)
    outside = np.zeros(len(y), bool)
    for side in slice(left, None, -1), slice(right, None):
        has_risen = y[side] > np.minimum.accumulate(y[side]) * (1 + rise) + 1e-12
        outside[side] = has_risen.cumsum() > 0
    if is_closed:
        outside = outside[:-1].reshape(3, -1).all(axis=0)[np.arange(size) % (size - 1)]
    return high - low, y[:size][outside].max(initial=0) / y[top], outside


def decibels(ratio):
    return 20 * np.log10(ratio) if ratio > 1e-7 else np.nan


def dense_cut(setup, middle, half=180, r=None):
    """From `middle` - `half` to `middle` + `half`, with some 60 samples to a lobe."""
    count = max(400 * setup.radius / setup.wavelength, 3000 * (1 + 3 * setup.is_rough)) * half / 180
    phi = middle + np.linspace(-half, half, 2 * int(max(count, 600)) + 1)
    return phi, level(setup, 1 / (r or setup.r), direction(phi, setup.elevation), True)


def lobes(setup, rng):
    found = nf.lobes(setup.array, setup.w, setup.theta, setup.r, setup.elevation, **setup.options)
    peak, reason = float(found.peak_phi), str(found.sidelobe_level_reason.values)
    phi, y = dense_cut(setup, np.nan_to_num(peak, nan=setup.theta))
    top, at_target = len(y) // 2, np.abs((phi - setup.theta + 180) % 360 - 180).argmin()
    if "through the array" in reason:
        is_near = setup.r < 1.1 * setup.radius and setup.model == "spherical"
        yield "peak_phi", HONEST if is_near else "wrong: the cut is clear"
        return
    if np.isnan(peak):
        yield "peak_phi", HONEST if y.max() < 1e-6 * np.abs(setup.w).sum() else f"wrong: {reason}"
        return
    top += y[top - 2 : top + 3].argmax() - 2  # A top may lie on a jump.
    width = lobe(phi, y, top)[0]
    rolled = np.roll(y[:-1], -top)
    is_high = np.minimum.accumulate([rolled, rolled[::-1]], axis=1) >= HALF * y[top]
    is_top = y[top] > 0.995 * np.array([rolled, rolled[::-1]])[is_high].max()
    is_mirrored = setup.is_mirrored and abs(setup.places[0, 0]) * setup.u < 0.02
    is_aimed = y[at_target] < 0.51 * y.max()  # Among the sidelobes, the nearest beam is taken.
    for angle in [setup.theta, 180 - setup.theta][: 1 + int(is_mirrored)]:
        start = np.abs((phi[:-1] - angle + 180) % 360 - 180).argmin()
        for way in (
            np.roll(y[:-1], -start)[: top - start],
            np.roll(y[:-1], -top)[: start - top][::-1],
        ):
            is_aimed |= (way >= 0.99 * HALF * np.maximum.accumulate(way)).all()
    yield "peak_phi", RIGHT if is_top and is_aimed else f"wrong: {peak} is not the target's lobe"
    front = (np.cos(np.radians(phi)) * np.cos(np.radians(peak)) >= 0) | (not is_mirrored)
    options = [lobe(phi, y, top, *each) for each in ((1, 0), (0.995, 0), (1.005, 0), (1, 0.003))]
    within = 0.002 * width + 2 * (phi[1] - phi[0]) * setup.is_rough
    yield "beamwidth", verdict(found.beamwidth, [x[0] for x in options], np.nan_to_num(within))
    levels = [decibels(y[x[2] & front].max(initial=0) / y[top]) for x in options]
    within = 0.2 if setup.is_rough or (levels[0] < -40 and "cos" in setup.element) else 0.05
    yield "sidelobe_level", verdict(found.sidelobe_level, levels, within)


def sampled(setup, rng):
    """On a window of angles, at one to twelve samples to a lobe."""
    cell = np.degrees(setup.wavelength / setup.array.aperture)
    middle, half = pick(rng, (0, 90), (0, 180), (setup.theta, min(rng.uniform(2, 8) * cell, 170)))
    phi = middle + np.linspace(-half, half, int(2 * half / cell * rng.uniform(1, 12)) + 4)
    r = min(setup.r, 1e9)
    E = nf.field(setup.array, setup.w, r=r, phi=phi, elevation=setup.elevation, **setup.options)
    width, sidelobe, ridge = nf.beamwidth(E), nf.sidelobe_level(E), nf.ridge(E)
    step, (fine, y) = phi[1] - phi[0], dense_cut(setup, middle, half, r)
    if y.max() < 1e-4 * np.abs(setup.w).sum():
        return
    # The largest sample may lie on any lobe that is nearly the highest.
    near = np.abs((fine - float(ridge) + 180) % 360 - 180) <= 2 * step
    is_high = np.isnan(ridge) or y[near].max() > (0.6 if step > cell / 3.5 else 0.9) * y.max()
    if abs(float(ridge) - middle) == half < 180:
        beyond = direction(
            float(ridge) + np.sign(float(ridge) - middle) * step * np.array([0, 0.7, 1.5]),
            setup.elevation,
        )
        end, *past = level(setup, 1 / r, beyond, True)
        is_high = is_high and not end * 1.01 < past[0] < past[1]
    yield "ridge", HONEST if np.isnan(ridge) else RIGHT if is_high else f"wrong: {float(ridge)}"
    padded = np.pad(y, 1)
    tops = np.flatnonzero((y >= padded[2:]) & (y > padded[:-2]) & (y > 0.97 * y.max()))
    tops = tops[np.argsort(-y[tops])]
    changes = (1, 0), (0.98, 0), (1.02, 0), (1, 0.02)
    options = [lobe(fine, y, top, *change)[:2] for top in tops[:6] for change in changes]
    widths, levels = np.array(options).T
    yield "sampled width", verdict(width, widths, np.nan_to_num(0.05 * widths[0]), _may(width))
    yield "sampled sidelobe", verdict(sidelobe, [*map(decibels, levels)], 0.5, _may(sidelobe))


def _may(found):
    """A grid may always doubt itself, but it must not call a field absent."""
    return "zero" not in str(found.reason.values)


def along_ray(setup, w, nearest):
    u = np.r_[
        0, np.geomspace(1e-4 / (setup.array.rayleigh_distance + setup.radius), 1 / nearest, 3000)
    ]
    return u, level(setup, u, direction(setup.theta, setup.elevation), False, w)


def nearest_range(setup):
    inner = setup.array.aperture / 8
    return inner if setup.model == "fresnel" else min(inner, setup.array.wavelength)


def depth(setup, rng):
    if setup.model == "far":
        return
    options = setup.options | {"elevation": setup.elevation}
    near, far = nf.beam_depth(setup.array, setup.w, setup.theta, **options)
    truths = []
    for reach in (1, 3):  # The search goes at least as near as the first.
        u, y = along_ray(setup, setup.w, nearest_range(setup) / reach)
        padded = np.pad(y, 1)
        tops = np.flatnonzero((y >= padded[2:]) & (y >= padded[:-2]) & (y >= 0.985 * y.max()))
        for top in tops[np.argsort(-y[tops])][:6]:
            for bar in HALF * y[top] * np.array([1, 0.998, 1.002]):
                ends = [passes(u, y, bar, top, way)[0] for way in (1, -1)]
                truths.append([ends[0], np.nan_to_num(ends[1])] if y[top] > 1e-9 else [np.nan] * 2)
    for name, found, own in zip(("near", "far"), (near, far), np.transpose(truths), strict=True):
        yield f"depth_{name}", verdict(1 / found, own, 0.006 * np.nan_to_num(own[0]) + u[1])


def rayleigh(setup, rng):
    if setup.model == "far":
        return
    setup, threshold = setup.at_design(), pick(rng, 0.95, 0.95, rng.uniform(0.3, 0.99))
    options = {"model": setup.model, "elevation": setup.elevation}
    found = nf.effective_rayleigh_distance(setup.array, setup.theta, threshold, **options)
    w = setup.paths(0, direction(setup.theta, setup.elevation))[0].conj()
    truths = []
    for reach in (1, 3):
        u, y = along_ray(setup, w, nearest_range(setup) / reach)
        bars = threshold * y[0] * np.array([1, 0.9998, 1.0002])
        truths += [passes(u, y, bar, 0, 1)[0] if y[0] > 1e-9 else np.nan for bar in bars]
    yield "rayleigh", verdict(1 / found, truths, 0.004 * np.nan_to_num(truths[0]) + u[1])


def at_points(setup, points):
    r = np.linalg.norm(points, axis=-1)
    return level(setup, 1 / r, points / r[:, None], True) / r


def spot(setup, rng):
    if setup.model != "spherical" or not np.isfinite(setup.r):
        return
    target = setup.r * direction(setup.theta, setup.elevation)
    found = nf.focal_spot(setup.array, setup.w, target, f=setup.f)
    top = np.array([float(found[name]) for name in "xyz"])
    if np.isnan(top).any():  # Then no top lies near the target.
        is_dark = at_points(setup, target[None])[0] < 1e-9
        is_true = is_dark or "rises" in str(found.x_reason.values)
        yield "spot", HONEST if is_true else f"wrong: {found.x_reason.values}"
        return
    steps, line = rng.normal(0, 0.01 * setup.wavelength, (60, 3)), setup.places - setup.places[0]
    is_off = False
    if np.linalg.matrix_rank(line, 1e-9) == 1:
        ring = np.cross(line[-1], target - setup.places[0])
        ring /= np.linalg.norm(ring)
        steps, is_off = steps - np.outer(steps @ ring, ring), abs((top - target) @ ring) > 1e-6
    height, *around = at_points(setup, np.vstack([top, top + steps]))
    is_top = max(around) < height * (1.001 + 0.02 * setup.is_rough) and not is_off
    yield "spot", RIGHT if is_top else f"wrong: {top} is no top"
    distance, phi, elevation = bearing(top - setup.array.centre)
    ways = direction(phi + 90), direction(phi, elevation + 90), direction(phi, elevation)
    for name, way in zip(("width", "height", "depth"), ways, strict=True):
        away = np.r_[0, np.geomspace(1e-3 * setup.wavelength, 6 * distance, 1500)]
        sides = [at_points(setup, top + np.outer(sign * away, way)) for sign in (1, -1)]
        ends = [
            [passes(away, y, HALF * height * x, 0, 1)[0] for y in sides] for x in (1, 0.998, 1.002)
        ]
        is_far = not np.sum(ends[0]) < 6 * distance or (
            name == "depth" and ends[0][1] > 0.97 * distance
        )
        sizes = [*np.sum(ends, axis=1), *[np.inf] * int(is_far)]
        yield f"spot {name}", verdict(found[name], sizes, np.nan_to_num(0.015 * sizes[0]), is_far)


def directivity(setup, rng):
    """For isotropic elements the mean intensity is a closed form; else a sum over the sphere."""
    far, k = setup.far(), 2 * np.pi / setup.wavelength
    places = setup.places - setup.places.mean(axis=0)
    toward = direction(setup.theta, setup.elevation)[None]
    if setup.element == "isotropic":
        lags = np.linalg.norm(places[:, None] - places, axis=-1)
        mean = (setup.w.conj() @ np.sinc(k * lags / np.pi) @ setup.w).real
        ahead = level(far, 0, toward, False)[0] ** 2
    else:
        count = int(
            10 * (k * np.linalg.norm(places, axis=1).max() + 12) ** 2 * (1 + 3 * setup.is_rough)
        )
        if count * len(places) > 3e5:
            return
        n = np.arange(count) + 0.5
        spiral = direction(n * 180 * (3 - 5**0.5), np.degrees(np.arcsin(2 * n / count - 1)))
        ahead, mean = far.intensity(toward)[0], far.intensity(spiral).mean()
    if ahead > 1e-6 * mean:
        found = nf.directivity(
            setup.array, setup.w, phi=setup.theta, elevation=setup.elevation, f=setup.f
        )
        yield (
            "directivity",
            verdict(found, [10 * np.log10(ahead / mean)], 0.03 + 0.03 * setup.is_rough),
        )


def regression(setup, rng):
    """On either side of the distance that is found, the highest lobe is on another side of ε."""
    array, options = setup.array, setup.options | {"elevation": setup.elevation}
    r_b = nf.refined_regression_distance(array, setup.w, setup.theta, **options)
    if setup.model == "far" or array.reactive_distance >= array.rayleigh_distance:
        yield "r_b", HONEST if np.isnan(r_b) else "wrong: there is no near field"
        return
    is_found = np.isfinite(r_b)
    ranges = np.geomspace(
        array.rayleigh_distance, r_b * 1.003 if is_found else array.reactive_distance, 3
    )
    if min(ranges) < 1.2 * setup.radius + setup.wavelength / 2:  # There one element outshines all.
        ranges = np.maximum(ranges, 1.2 * setup.radius + setup.wavelength / 2)
        if is_found or ranges[0] > array.rayleigh_distance:
            return
    sides = []
    for r in [*ranges, *[r_b / 1.003] * int(is_found)]:
        phi = np.linspace(
            -180,
            180,
            int(max(100 * setup.radius / setup.wavelength, 720 * (1 + 3 * setup.is_rough))),
        )
        y = level(setup, 1 / r, direction(phi, setup.elevation), True)
        y *= (np.abs(phi) <= 90) | (not setup.is_mirrored or bool(setup.places[0, 0]))
        miss = np.abs((phi[y >= 0.99 * y.max()] - setup.theta + 180) % 360 - 180) - 360 / array.N
        step = phi[1] - phi[0]
        sides.append(1 if miss.min() > step else -1 if miss.max() < -step else 0)
    outer = set(sides[:3]) - {0}
    if len(outer) > 1 or (is_found and sides[2] == sides[3] != 0):
        yield "r_b", f"wrong: {r_b} with the sides {sides}"
    else:
        yield "r_b", RIGHT if is_found else HONEST


CHECKS = (lobes, sampled, depth, rayleigh, spot, directivity, regression)
