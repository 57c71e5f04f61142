"""A Numba type for 16 float32 values side by side, so that scalar-looking code works on 16 legs at once.

Each operation is one LLVM vector instruction, which LLVM splits to suit the processor. This does not depend
on the loop vectoriser, which gives up on bodies as long as a Newton step. Plain numbers mix in freely.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16
Lanes = Any  # in annotations: a value of `LANES`
Buffer = Any  # in annotations: a pointer to such values, indexed like an array

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_FAST = ("fast",)


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: LanesType) -> None:
        super().__init__(manager, numba_type, _VECTOR)


LANES = LanesType()


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments as vectors, with plain numbers repeated in every lane."""
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if kind != LANES:
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))
        vectors.append(value)
    return vectors


def _define_operator(symbol: Callable[..., Any], instruction: str) -> None:
    def result_type(left: Any, right: Any) -> LanesType | None:
        usable = all(isinstance(kind, LanesType | types.Number) for kind in (left, right))
        return LANES if usable and LANES in (left, right) else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_vectors(context, builder, signature, values), flags=_FAST)

    type_callable(symbol)(lambda context: result_type)
    for pair in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(symbol, *pair)(generate)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, "i" + _name), _instruction)


def _function(name: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
        return builder.call(function, _vectors(context, builder, signature, values), fastmath=_FAST)

    return intrinsic(lambda typing, x: (LANES(x), generate))


def _extreme(comparison: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = _vectors(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(comparison, a, b), a, b)

    return intrinsic(lambda typing, a, b: (LANES(a, b), generate))


sqrt, rounded = _function("sqrt"), _function("rint")
smaller, larger = _extreme("<"), _extreme(">")


def _every(typing: Any, number: Any) -> Any:
    """`every(number)`: that number in each lane."""
    return LANES(number), lambda *arguments: _vectors(*arguments)[0]


def _if_less(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`if_less(a, b, then, otherwise)`, lane by lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right, *choices = _vectors(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered("<", left, right), *choices)

    return LANES(a, b, then, otherwise), generate


def _any_less(typing: Any, a: Any, b: Any) -> Any:
    """`any_less(a, b)`: whether a < b in some lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flags = builder.fcmp_ordered("<", *_vectors(context, builder, signature, values))
        bits = ir.IntType(WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(flags, bits), bits(0))

    return types.boolean(a, b), generate


def _buffer(typing: Any, length: Any) -> Any:
    """`buffer(length)`: room on the calling function's stack, not initialised. `length` is a constant."""
    if not isinstance(length, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once(builder, _VECTOR, size=length.literal_value)

    return types.CPointer(LANES)(length), generate


def _buffer_in(typing: Any, room: Any) -> Any:
    """`buffer_in(room)`: a buffer too large for the stack, which has 2 MB on Windows.

    `room` is `np.empty((length + 1, WIDTH), np.float32)`. Pass it to `keep` after the buffer's last use.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word, size = ir.IntType(64), context.get_abi_sizeof(_VECTOR)
        address = builder.ptrtoint(context.make_array(room)(context, builder, values[0]).data, word)
        aligned = builder.and_(builder.add(address, word(size - 1)), word(-size))
        return builder.inttoptr(aligned, _VECTOR.as_pointer())

    return types.CPointer(LANES)(room), generate


def _keep(typing: Any, room: Any) -> Any:
    """`keep(room)` does nothing, but Numba frees an array only after its last mention."""
    return types.none(room), lambda context, *_: context.get_dummy_value()


def _offset(typing: Any, pointer: Any, start: Any) -> Any:
    """`offset(pointer, start)`: the part of a buffer from `start` on."""
    return pointer(pointer, types.intp), lambda context, builder, _, values: builder.gep(
        values[0], values[1:]
    )


def _scalars(typing: Any, pointer: Any) -> Any:
    """`scalars(pointer)`: a buffer seen as float32; lane l of entry i is at `i * WIDTH + l`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], ir.FloatType().as_pointer())

    return types.CPointer(types.float32)(pointer), generate


every: Any = intrinsic(_every)
if_less: Any = intrinsic(_if_less)
any_less: Any = intrinsic(_any_less)
buffer: Any = intrinsic(prefer_literal=True)(_buffer)
buffer_in: Any = intrinsic(_buffer_in)
keep: Any = intrinsic(_keep)
offset: Any = intrinsic(_offset)
scalars: Any = intrinsic(_scalars)
