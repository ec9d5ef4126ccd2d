"""Vectors of `LANES` floats for numba kernels, which LLVM maps onto whatever SIMD registers the processor has.

The engine's sums run over rows of about 150 samples and turn a phasor as they go. The compiler does not vectorise
such a recurrence, and on rows so short its prologues would cost more than the sums.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from hardware.bank import LANES
from hardware.kernels import inlined

Vector = Any  # exists only inside kernels; adds, subtracts and multiplies with its like and with scalars
_ROOT_HALF = 0x3F3504F3  # the bits of √½ in single precision


class VectorType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), LANES))


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), LANES), order))


def _convert(context: Any, builder: Any, value: Any, given: Any, wanted: VectorType) -> Any:
    target = context.get_value_type(wanted)
    if given == wanted:
        return value
    if isinstance(given, VectorType):
        return (builder.fptrunc if wanted.dtype == types.float32 else builder.fpext)(value, target)
    scalar = context.cast(builder, value, given, wanted.dtype)
    return _shuffle(builder, builder.insert_element(target(ir.Undefined), scalar, ir.IntType(32)(0)), [0] * LANES)


def _define(operations: tuple[Callable, ...], instruction: str) -> None:
    """The result has the precision of the first vector among the operands."""

    def typer(_: Any) -> Callable:
        return lambda a, b: next((kind for kind in (a, b) if isinstance(kind, VectorType)), None)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        a, b = (_convert(context, builder, *x, signature.return_type) for x in zip(args, signature.args, strict=True))
        return getattr(builder, instruction)(a, b, flags=("contract",))

    for operation in operations:
        type_callable(operation)(typer)
        for pair in ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)):
            lower_builtin(operation, *pair)(lower)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    vector = context.get_value_type(VectorType(signature.args[0].dtype))
    return builder.bitcast(builder.gep(data, [args[1]]), vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector that starts at a flat index of a C-contiguous array. Bounds are not checked."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=4)

    return (VectorType(array.dtype)(array, types.intp), lower) if array.layout == "C" else None


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector at a flat index of a C-contiguous array. Bounds are not checked."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        value = _convert(context, builder, args[2], vector, VectorType(array.dtype))
        builder.store(value, _address(context, builder, signature, args), align=4)

    return (types.void(array, types.intp, vector), lower) if array.layout == "C" else None


@intrinsic
def add_pair(_: Any, sums: Any, index: Any, terms: Any, source: Any) -> Any:
    """`sums[index] += terms[source]` in one instruction, for C-contiguous arrays of two columns."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pair = ir.VectorType(context.get_value_type(sums.dtype), 2).as_pointer()
        to, term = (
            builder.gep(builder.bitcast(context.make_array(sums)(context, builder, array).data, pair), [row])
            for array, row in (args[:2], args[2:])
        )
        builder.store(builder.fadd(builder.load(to, align=4), builder.load(term, align=4)), to, align=4)

    return (types.void(sums, types.intp, terms, types.intp), lower) if sums == terms and sums.layout == "C" else None


@intrinsic
def like(_: Any, array: Any, value: Any) -> Any:
    """A scalar or a vector, as a vector with the precision of `array`."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _convert(context, builder, args[1], value, signature.return_type)

    return VectorType(array.dtype)(array, value), lower


@intrinsic
def lanes(_: Any) -> Any:
    """0, 1, 2 and so on, in double precision."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_value_type(signature.return_type)([float(lane) for lane in range(LANES)])

    return VectorType(types.float64)(), lower


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value, half = args[0], LANES // 2
        while half:
            value = builder.fadd(value, _shuffle(builder, value, [lane ^ half for lane in range(LANES)]))
            half //= 2
        return context.cast(builder, builder.extract_element(value, ir.IntType(32)(0)), vector.dtype, types.float64)

    return types.float64(vector), lower


@intrinsic
def middle(_: Any, vector: Any) -> Any:
    """Lane `LANES // 2`, in every lane."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _shuffle(builder, args[0], [LANES // 2] * LANES)

    return vector(vector), lower


@intrinsic
def quarter_turn(_: Any, vector: Any) -> Any:
    """i times a vector that holds real and imaginary parts in turn."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        swapped = _shuffle(builder, args[0], [lane ^ 1 for lane in range(LANES)])
        return builder.fmul(swapped, swapped.type([-1.0, 1.0] * (LANES // 2)), flags=("contract",))

    return vector(vector), lower


@intrinsic
def larger(_: Any, one: Any, other: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *args), *args)

    return one(one, one), lower


@intrinsic
def nearest_whole(_: Any, vector: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, name = args[0].type, f"llvm.rint.v{LANES}f{vector.dtype.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name), args)

    return vector(vector), lower


@inlined
def times(a: Vector, b: Vector, c: Vector, d: Vector) -> tuple[Vector, Vector]:
    """The real and imaginary parts of (a + bi)(c + di)."""
    return a * c - b * d, a * d + b * c


@inlined
def phasors(array: Any, frequency: float, decay: float, seconds: Vector) -> tuple[Vector, Vector]:
    """exp((2πif − d)t) in the precision of `array`, or to 1e-9, for d·t up to about 10.

    These are Taylor series of a small share of the exponent, squared back up.
    """
    cycles = seconds * frequency
    x = like(array, cycles - nearest_whole(cycles)) * (math.pi / 2)
    y = x * x
    re = 1 + y * (-1 / 2 + y * (1 / 24 + y * (-1 / 720 + y * (1 / 40320 - y * (1 / 3628800)))))
    im = x * (1 + y * (-1 / 6 + y * (1 / 120 + y * (-1 / 5040 + y * (1 / 362880 - y * (1 / 39916800))))))
    z = like(array, seconds) * (-decay / 16)
    size = 1 + z * (1 + z * (1 / 2 + z * (1 / 6 + z * (1 / 24 + z * (1 / 120 + z * (1 / 720 + z * (1 / 5040)))))))
    size *= size
    size *= size
    re, im = times(re * size, im * size, re * size, im * size)
    return times(re, im, re, im)


@inlined
def log(x: float) -> Any:
    """`math.log` to single precision, for positive normal floats. With no call in it, a plain loop is vectorised."""
    bits = np.float32(x).view(np.int32)
    octaves = np.int32(bits - _ROOT_HALF) >> 23
    rest = np.int32(bits - (octaves << 23)).view(np.float32)
    y = (rest - np.float32(1)) / (rest + np.float32(1))
    return np.float32(np.int32(octaves)) * math.log(2) + y * (2 + y * y * (2 / 3 + y * y * (2 / 5 + y * y * (2 / 7))))


@inlined
def fall(nepers: float) -> float:
    """exp(−nepers) in the same way, to 1e-6 for up to 20 either way: a Taylor series, squared back up."""
    z = nepers * (-1 / 256)
    return (1 + z * (1 + z * (1 / 2 + z * (1 / 6 + z * (1 / 24 + z * (1 / 120)))))) ** 256
