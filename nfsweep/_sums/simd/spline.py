"""A table's cubic spline at a strip of directions, for compiled code."""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from nfsweep._checks import Complexes, Floats
from nfsweep._sums.simd.functions import TINY, absolute, angle, at_least, if_less
from nfsweep._sums.simd.lanes import LANES, WIDTH, broadcast, intrinsic, repeat, rint, sqrt
from nfsweep._sums.simd.pairs import Pair, get, inlined, put, times
from nfsweep._sums.simd.terms import Antennas

_I32, _RUN = ir.IntType(32), 8  # four neighbouring knots are a run of eight floats


@intrinsic
def _blend_rows(_: Any, spline: Any, corner: Any, shares: Any) -> Any:
    """Σ share·row over the 4 × 4 knots from each lane's flat index: four complex values a lane.

    A lane loads its rows whole, and eight lanes are then transposed. Gathers cost far more.
    """

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        def shuffled(a: ir.Value, b: ir.Value, order: range) -> ir.Value:
            return builder.shuffle_vector(a, b, ir.VectorType(_I32, len(order))(list(order)))

        def in_memory(lanes: ir.Value) -> ir.Value:
            slot = cgutils.alloca_once_value(builder, lanes)
            return builder.bitcast(slot, lanes.type.element.as_pointer())

        def one(slot: ir.Value, lane: int) -> ir.Value:
            # Atomic, or LLVM would trade this cheap load for shuffles.
            return builder.load_atomic(builder.gep(slot, [_I32(lane)]), "monotonic", align=8)

        table = context.make_array(signature.args[0])(context, builder, args[0])
        columns = cgutils.unpack_tuple(builder, table.shape)[-1]
        rows = [builder.gep(table.data, [builder.mul(columns, columns.type(i))]) for i in range(4)]
        corners = in_memory(builder.fptosi(args[1], ir.VectorType(columns.type, WIDTH)))
        shares = [in_memory(share) for share in cgutils.unpack_tuple(builder, args[2])]
        run, groups = ir.VectorType(ir.DoubleType(), _RUN), []
        for first in range(0, WIDTH, _RUN):
            block: list[Any] = []
            for lane in range(first, first + _RUN):
                total, at = None, one(corners, lane)
                for row, share in zip(rows, shares, strict=True):
                    place = builder.bitcast(builder.gep(row, [at]), run.as_pointer())
                    factor = broadcast(builder, one(share, lane), _RUN)
                    term = builder.fmul(builder.load(place, align=8), factor, flags=["contract"])
                    total = builder.fadd(total, term, flags=["contract"]) if total else term
                block.append(total)
            for _ in range(3):
                pairs = list(zip(block[::2], block[1::2], strict=True))
                block = [shuffled(*pair, range(i, 2 * _RUN, 2)) for i in (0, 1) for pair in pairs]
            groups.append(block)
        while len(groups) > 1:
            groups = [
                [shuffled(a, b, range(2 * a.type.count)) for a, b in zip(*both, strict=True)]
                for both in zip(groups[::2], groups[1::2], strict=True)
            ]
        return context.make_tuple(builder, signature.return_type, groups[0])

    return types.UniTuple(LANES, _RUN)(spline, LANES, types.UniTuple(LANES, 4)), lower


@inlined
def _shares(place: Any, steps: int) -> Any:
    """The first of four knots, and their shares. Even NaN stays inside the table."""
    place = at_least(if_less(place, float(steps), place, float(steps)), 0.0)
    first = rint(place - 0.5)
    t = place - first
    s, tt = 1.0 - t, t * t
    ss = s * s
    inner = 2 / 3 + tt * (0.5 * t - 1.0), 2 / 3 + ss * (0.5 * s - 1.0)
    return first, (ss * s * (1 / 6), inner[0], inner[1], tt * t * (1 / 6))


@inlined
def _locate(spline: Complexes, u: Any) -> Any:
    """The knots around the unit vectors `u`: their first flat index, and shares along θ and φ."""
    x, y, z = u
    down, around = spline.shape[1] - 4, spline.shape[2] - 4
    theta, phi = angle(sqrt(x * x + y * y), z), angle(absolute(y), x)
    row, meridian = _shares(theta * (down / math.pi), down)
    column, parallel = _shares(if_less(y, 0.0, math.tau - phi, phi) * (around / math.tau), around)
    return row * float(spline.shape[2]) + column, meridian, parallel


@inlined
def _sample(spline: Complexes, part: int, knots: Any) -> Pair:
    """One of the spline's components, at the `knots` that `_locate` found."""
    corner, meridian, (a, b, c, d) = knots
    v = _blend_rows(spline, corner + float(part * spline.shape[1] * spline.shape[2]), meridian)
    return v[0] * a + v[2] * b + v[4] * c + v[6] * d, v[1] * a + v[3] * b + v[5] * c + v[7] * d


@inlined
def put_fields(antennas: Antennas, u: Any, out: Floats) -> None:
    """Write E and η·H to six slots. H is u × the table's vector, and E = H × u."""
    (x, y, z), (low, high), knots = u, antennas.limits, _locate(antennas.spline, u)
    lit = if_less(z, low, 0.0, if_less(high, z, 0.0, 1.0))
    for part in range(3):
        re, im = _sample(antennas.spline, part, knots)
        put(out, part, (re * lit, im * lit))
    for source, target in ((0, 3), (3, 0)):
        a, b, c = get(out, source), get(out, source + 1), get(out, source + 2)
        put(out, target, (y * c[0] - z * b[0], y * c[1] - z * b[1]))
        put(out, target + 1, (z * a[0] - x * c[0], z * a[1] - x * c[1]))
        put(out, target + 2, (x * b[0] - y * a[0], x * b[1] - y * a[1]))
        x, y, z = 0.0 - x, 0.0 - y, 0.0 - z


@inlined
def as_scalar(fields: Floats, probe: Complexes) -> Pair:
    """|E|, with the phase of the co-polar part, from the six slots that `put_fields` wrote."""
    power, re, im = repeat(0.0), repeat(0.0), repeat(0.0)
    for i in range(3):
        E = get(fields, i)
        a, b = times(E, probe[0, i]), times(get(fields, 3 + i), probe[1, i])
        power, re, im = power + E[0] * E[0] + E[1] * E[1], re + a[0] + b[0], im + a[1] + b[1]
    re = re + TINY  # so that 0 has the phase 0
    scale = sqrt(power / (re * re + im * im))
    return re * scale, im * scale
