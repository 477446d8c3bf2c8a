"""Eight floats that kernels treat as one number, so that a short loop is sure to be vectorised.

The hot loops here run for a few dozen turns. The compiler's own vectoriser spends more than that on
its checks and remainders, and silently gives up on a call or a `max`. A `Vector` takes ordinary
arithmetic, comparisons, `abs`, `min`, `max`, `math.sqrt` and `np.floor`, mixed freely with
scalars. LLVM maps it to whatever vector registers the machine has. It exists only in kernels.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
Vector = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)


class _VectorType(types.Type):  # type: ignore[misc]
    pass


_VECTOR, _MASK = _VectorType("vector"), _VectorType("mask")
register_model(_VectorType)(
    lambda manager, kind: models.PrimitiveModel(
        manager, kind, _DOUBLES if kind == _VECTOR else _FLAGS
    )
)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A scalar copied into every lane. A vector stays as it is."""
    if isinstance(kind, _VectorType):
        return value
    scalar = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_DOUBLES(None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _call(builder: Any, name: str, result: Any, *arguments: Any, **options: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    module, name = builder.module, f"llvm.{name}"
    function = module.globals.get(name) or ir.Function(module, signature, name)
    return builder.call(function, arguments, **options)


def _teach(function: Any, arity: int, emit: Callable[..., Any], result: Any = _VECTOR) -> None:
    """Let a Python function or operator take vectors."""

    def result_type(*kinds: Any) -> Any:
        numbers = all(kind == _VECTOR or isinstance(kind, types.Number) for kind in kinds)
        return result if numbers and _VECTOR in kinds else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *pair) for pair in pairs))

    if arity == 1:
        type_callable(function)(lambda _: lambda a: result_type(a))
        lower_builtin(function, _VectorType)(lower)
        return
    type_callable(function)(lambda _: lambda a, b: result_type(a, b))
    for kinds in (_VectorType,) * 2, (_VectorType, types.Number), (types.Number, _VectorType):
        lower_builtin(function, *kinds)(lower)


for _plain, _in_place, _emit in (
    (operator.add, operator.iadd, ir.IRBuilder.fadd),
    (operator.sub, operator.isub, ir.IRBuilder.fsub),
    (operator.mul, operator.imul, ir.IRBuilder.fmul),
    (operator.truediv, operator.itruediv, ir.IRBuilder.fdiv),
):
    _teach(_plain, 2, _emit)
    _teach(_in_place, 2, _emit)
_teach(operator.lt, 2, lambda ir, a, b: ir.fcmp_ordered("<", a, b), _MASK)
_teach(operator.gt, 2, lambda ir, a, b: ir.fcmp_ordered(">", a, b), _MASK)
_teach(min, 2, lambda ir, a, b: ir.select(ir.fcmp_ordered("<", b, a), b, a))
_teach(max, 2, lambda ir, a, b: ir.select(ir.fcmp_ordered(">", b, a), b, a))
_teach(operator.neg, 1, ir.IRBuilder.fneg)
_teach(abs, 1, lambda ir, a: _call(ir, "fabs.v8f64", _DOUBLES, a))
_teach(math.sqrt, 1, lambda ir, a: _call(ir, "sqrt.v8f64", _DOUBLES, a))
_teach(np.floor, 1, lambda ir, a: _call(ir, "floor.v8f64", _DOUBLES, a))


def _primitive(function: Callable[..., Any]) -> Callable[..., Any]:
    return intrinsic(function)  # type: ignore[no-any-return]


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _DOUBLES.as_pointer())


def _pick(builder: Any, data: Any, places: list[Any]) -> Any:
    result = _DOUBLES(None)
    for lane, place in enumerate(places):
        value = builder.load(builder.gep(data, [place]))
        result = builder.insert_element(result, value, ir.IntType(32)(lane))
    return result


def _is_flat(kind: Any) -> bool:
    return bool(kind.dtype == types.float64 and kind.layout == "C")


@_primitive
def load(_: Any, array: Any, index: Any) -> Any:
    """`array.flat[index : index + WIDTH]`, all of which must exist: see `padded`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=8)

    return (_VECTOR(array, types.intp), lower) if _is_flat(array) else None


@_primitive
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write to `array.flat[index : index + WIDTH]`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=8)

    return (types.none(array, types.intp, _VECTOR), lower) if _is_flat(array) else None


@_primitive
def gather(_: Any, array: Any, indices: Any) -> Any:
    """`array.flat[int(index)]` for each lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        whole = builder.fptosi(values[1], ir.VectorType(ir.IntType(32), WIDTH))
        places = [builder.extract_element(whole, ir.IntType(32)(lane)) for lane in range(WIDTH)]
        return _pick(builder, data, places)

    return (_VECTOR(array, _VECTOR), lower) if _is_flat(array) else None


@_primitive
def column(_: Any, matrix: Any, row: Any, index: Any) -> Any:
    """`matrix[row : row + WIDTH, index]`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(matrix)(context, builder, values[0])
        pitch = builder.extract_value(array.shape, 1)
        rows = [builder.add(values[1], values[1].type(lane)) for lane in range(WIDTH)]
        places = [builder.add(builder.mul(each, pitch), values[2]) for each in rows]
        return _pick(builder, array.data, places)

    return (_VECTOR(matrix, types.intp, types.intp), lower) if _is_flat(matrix) else None


@_primitive
def counting_from(_: Any, start: Any) -> Any:
    """start, start + 1, and so on."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        steps = _DOUBLES([float(lane) for lane in range(WIDTH)])
        return builder.fadd(_spread(context, builder, values[0], start), steps)

    return _VECTOR(start), lower


@_primitive
def filled(_: Any, value: Any) -> Any:
    """The same value in every lane."""
    return _VECTOR(value), lambda context, builder, _, values: _spread(
        context, builder, values[0], value
    )


@_primitive
def where(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """`if_true if condition else if_false` with no branch, lane by lane or for scalars."""
    if condition != _MASK:
        scalars = types.float64(types.boolean, types.float64, types.float64)
        return scalars, lambda context, builder, _, values: builder.select(*values)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return builder.select(*(_spread(context, builder, *pair) for pair in pairs))

    return _VECTOR(condition, if_true, if_false), lower


@_primitive
def any_lane(_: Any, mask: Any) -> Any:
    return types.boolean(_MASK), lambda context, builder, _, values: _call(
        builder, "vector.reduce.or.v8i1", ir.IntType(1), values[0]
    )


@_primitive
def lane_sum(_: Any, vector: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zero = ir.DoubleType()(0)
        name = "vector.reduce.fadd.v8f64"
        return _call(builder, name, zero.type, zero, values[0], fastmath=("reassoc",))

    return types.float64(_VECTOR), lower


@_primitive
def power_of_two(_: Any, whole: Any) -> Any:
    """2^whole, for a vector or a scalar that is a whole number up to 1023. It is 0 at −1023."""
    real, integer = (_DOUBLES, _INTEGERS) if whole == _VECTOR else (ir.DoubleType(), ir.IntType(64))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # The sum has the biased exponent in its lowest bits.
        bits = builder.bitcast(builder.fadd(values[0], real(2.0**52 + 1023)), integer)
        return builder.bitcast(builder.shl(bits, integer(52)), real)

    return whole(whole), lower
