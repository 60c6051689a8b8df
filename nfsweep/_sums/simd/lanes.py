"""A numba type for a row of float64 lanes, held in vector registers.

LLVM's own vectoriser gives up on sums that stay in registers, so the kernel spells its vectors
out. `Lanes` add, subtract, multiply and divide with each other and with floats.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from nfsweep._sums.simd.compiling import FEATURES

# Four registers a value: enough independent work to hide the latency of a multiply-add.
WIDTH = 32 if "+avx512f" in FEATURES else 16 if "+avx" in FEATURES else 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT = ir.IntType(32)
intrinsic: Any = extending.intrinsic  # callers leave out the first argument, which mypy would miss


class Lanes(types.Type):
    """WIDTH float64 values."""


LANES = Lanes("Lanes")
register_model(Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def constants(values: Any) -> ir.Constant:
    return ir.Constant(ir.VectorType(_INT, len(values)), list(values))


def broadcast(builder: ir.IRBuilder, value: ir.Value, width: int = WIDTH) -> ir.Value:
    if isinstance(value.type, ir.VectorType):
        return value
    first = builder.insert_element(ir.VectorType(value.type, width)(None), value, _INT(0))
    return builder.shuffle_vector(first, first, constants([0] * width))


def _call(builder: ir.IRBuilder, name: str, result: ir.Type, *args: ir.Value) -> ir.Value:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _arithmetic(operation: Any, instruction: str) -> None:
    operands = [(LANES, LANES), (LANES, types.float64), (types.float64, LANES)]
    type_callable(operation)(lambda _: lambda a, b: LANES if (a, b) in operands else None)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        a, b = (broadcast(builder, arg) for arg in args)
        return getattr(builder, instruction)(a, b, flags=["contract"])

    for pair in operands:
        lower_builtin(operation, *pair)(lower)


def _function(name: str) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        return _call(builder, f"llvm.{name}.v{WIDTH}f64", _VECTOR, *args)

    return intrinsic(lambda _, x: (LANES(LANES), lower))


_arithmetic(operator.add, "fadd")
_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")
_arithmetic(operator.truediv, "fdiv")
sqrt, rint = _function("sqrt"), _function("rint")


@intrinsic
def rough_rsqrt(_: Any, x: Any) -> Any:
    """1/√x to 14 bits under AVX-512, whose divider is slow beside its multipliers; else exact."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        if WIDTH < 32:
            root = _call(builder, f"llvm.sqrt.v{WIDTH}f64", _VECTOR, *args)
            return builder.fdiv(_VECTOR([1.0] * WIDTH), root)
        eighths = range(0, WIDTH, 8)
        parts = [builder.shuffle_vector(*args * 2, constants(range(i, i + 8))) for i in eighths]
        name, every = "llvm.x86.avx512.rsqrt14.pd.512", ir.IntType(8)(-1)
        parts = [_call(builder, name, part.type, part, part, every) for part in parts]
        return joined(builder, parts, 1)[0]

    return LANES(LANES), lower


def joined(builder: ir.IRBuilder, parts: list[ir.Value], count: int) -> list[ir.Value]:
    """Short vectors, end to end in `count` long ones."""
    while len(parts) > count:
        both = constants(range(2 * parts[0].type.count))
        parts = [builder.shuffle_vector(*parts[i : i + 2], both) for i in range(0, len(parts), 2)]
    return parts


@intrinsic
def total(_: Any, x: Any) -> Any:
    """The sum of the lanes, by halves."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        value = args[0]
        while half := value.type.count // 2:
            halves = (constants(range(i, i + half)) for i in (0, half))
            value = builder.fadd(*(builder.shuffle_vector(value, value, i) for i in halves))
        return builder.extract_element(value, _INT(0))

    return types.float64(LANES), lower


def _slot(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [args[1]])


@intrinsic
def repeat(_: Any, value: Any) -> Any:
    """`value` in every lane."""
    return LANES(types.float64), lambda context, builder, sig, args: broadcast(builder, args[0])


@intrinsic
def load(_: Any, buffer: Any, slot: Any) -> Any:
    """buffer[slot·WIDTH : (slot + 1)·WIDTH] of a contiguous float64 array."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        return builder.load(_slot(context, builder, signature, args), align=8)

    return LANES(buffer, types.intp), lower


@intrinsic
def store(_: Any, buffer: Any, slot: Any, value: Any) -> Any:
    """The reverse of `load`."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _slot(context, builder, signature, args), align=8)

    return types.void(buffer, types.intp, LANES), lower


@intrinsic
def gather(_: Any, values: Any, indices: Any, row: Any) -> Any:
    """values[indices[row]] of complex values, as real and imaginary lanes.

    Plain loads and shuffles beat the processor's own gather instruction severalfold.
    """

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        data, table = (
            context.make_array(signature.args[i])(context, builder, args[i]).data for i in (0, 1)
        )
        data = builder.bitcast(data, ir.VectorType(ir.DoubleType(), 2).as_pointer())
        table = builder.gep(table, [builder.mul(args[2], args[2].type(WIDTH))])
        places = (builder.load(builder.gep(table, [_INT(lane)])) for lane in range(WIDTH))
        parts = [builder.load(builder.gep(data, [place]), align=8) for place in places]
        parts = joined(builder, parts, 2)
        pair = [builder.shuffle_vector(*parts, constants(range(i, 2 * WIDTH, 2))) for i in (0, 1)]
        return context.make_tuple(builder, signature.return_type, pair)

    return types.UniTuple(LANES, 2)(values, indices, types.intp), lower


@intrinsic
def read_complex128(_: Any, address: Any) -> Any:
    """WIDTH complex values from `address` on, as real and imaginary lanes."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        source = builder.inttoptr(args[0], ir.VectorType(ir.DoubleType(), 2 * WIDTH).as_pointer())
        both = [builder.load(source, align=8)] * 2
        pair = [builder.shuffle_vector(*both, constants(range(i, 2 * WIDTH, 2))) for i in (0, 1)]
        return context.make_tuple(builder, signature.return_type, pair)

    return types.UniTuple(LANES, 2)(types.intp), lower


@intrinsic
def prefetch(_: Any, address: Any) -> Any:
    """Start to bring `address` into the cache, for writing."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = builder.inttoptr(args[0], ir.IntType(8).as_pointer())
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, _INT(1), _INT(2), _INT(1))

    return types.void(types.intp), lower


def _writer(part: ir.Type, parts: int) -> Any:
    """Write the first `count` lanes to `address`: real values, or two parts interleaved."""
    width = parts * WIDTH
    vector = ir.VectorType(part, width)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address, count, values = args
        values = cgutils.unpack_tuple(builder, values)
        order = constants([i // parts + i % parts * WIDTH for i in range(width)])
        mixed = builder.shuffle_vector(values[0], values[-1], order)
        mixed = mixed if mixed.type == vector else builder.fptrunc(mixed, vector)
        target = builder.inttoptr(address, vector.as_pointer())
        with builder.if_else(builder.icmp_signed(">=", count, count.type(WIDTH))) as (whole, rest):
            with whole:
                builder.store(mixed, target, align=4)
            with rest:
                source = cgutils.alloca_once_value(builder, mixed)
                size = context.get_abi_sizeof(part) * parts
                cgutils.raw_memcpy(builder, target, source, count, size)

    signature = types.void(types.intp, types.intp, types.UniTuple(LANES, parts))
    return intrinsic(lambda _, address, count, values: (signature, lower))


write_float64 = _writer(ir.DoubleType(), 1)
write_complex64 = _writer(ir.FloatType(), 2)
write_complex128 = _writer(ir.DoubleType(), 2)
