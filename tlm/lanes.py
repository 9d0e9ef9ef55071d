"""A short vector of floats for numba, with loads, stores and arithmetic.

LLVM will not vectorise a loop that updates fifteen interleaved streams in place, so the condensed
node's kernel says what it wants in these terms. LLVM then picks the machine's own instructions,
and splits a vector that is wider than its registers.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.extending import intrinsic, models, overload, register_model

_INT32 = ir.IntType(32)


def _register_bytes() -> int:
    """Of the processor that numba compiles for; its cache is keyed by the same features."""
    features = getattr(config, "CPU_FEATURES", None)
    return 64 if "+avx512f" in (binding.get_host_cpu_features().flatten() if features is None else features) else 32


VECTOR_BYTES = _register_bytes()


class _Lanes(types.Type):
    def __init__(self, dtype: types.Float) -> None:
        self.dtype, self.width = dtype, 8 * VECTOR_BYTES // dtype.bitwidth
        super().__init__(f"Lanes({dtype})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.width))


def _vector_at(context: Any, builder: Any, pointer: Any, index: Any, dtype: types.Float) -> Any:
    vector = context.get_value_type(_Lanes(dtype))
    return builder.gep(builder.bitcast(pointer, vector.as_pointer()), [index], inbounds=True)


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT32, len(order)), order))


@intrinsic
def start(_: Any, array: Any) -> Any:
    """A bare pointer to an array's data: unlike the array, it costs no reference count to pass."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(array)(context, builder, args[0]).data

    return types.CPointer(array.dtype)(array), build


@intrinsic
def load(_: Any, pointer: Any, index: Any) -> Any:
    """The vector of that index, which counts vectors."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_vector_at(context, builder, args[0], args[1], pointer.dtype), align=4)

    return _Lanes(pointer.dtype)(pointer, types.intp), build


@intrinsic
def store(_: Any, pointer: Any, index: Any, lanes: Any) -> Any:
    """Set the vector of that index."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _vector_at(context, builder, args[0], args[1], pointer.dtype), align=4)
        return context.get_dummy_value()

    return types.none(pointer, types.intp, lanes), build


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """One number in every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        blank = ir.Constant(context.get_value_type(signature.return_type), None)
        return _shuffle(builder, builder.insert_element(blank, args[0], _INT32(0)), blank, [0] * blank.type.count)

    return _Lanes(value)(value), build


def _shifter(order: Callable[[int], list[int]]) -> Any:
    @intrinsic
    def shifted(_: Any, lanes: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return _shuffle(builder, args[0], ir.Constant(args[0].type, None), order(lanes.width))

        return lanes(lanes), build

    return shifted


# Each lane takes its neighbour's value; the lane left over takes zero.
from_previous = _shifter(lambda width: [width, *range(width - 1)])
from_next = _shifter(lambda width: [*range(1, width + 1)])


def _define(function: Callable[[Any, Any], Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args, flags=("contract",))

        return left(left, right), build

    @overload(function)
    def choose(left, right):  # type: ignore[no-untyped-def]  # numba wants both signatures alike
        if isinstance(left, _Lanes) and left == right:
            return lambda left, right: apply(left, right)
        return None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
