"""The few machine operations that kernels need and numba lacks."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic

from siminfkit.engine.compile import _primitives

# What an intrinsic gives numba: its types, and the function that writes its code.
_Typed: TypeAlias = tuple[Signature, Callable[..., ir.Value]]

_WORD_BITS = 64
_LANES = 4  # values compared by one instruction: WebAssembly is slow with any more


def _data(context: BaseContext, builder: ir.IRBuilder, kind: types.Type, value: ir.Value) -> ir.Value:
    """The address of an array's first element. A pointer is that already."""
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    return value


def _is_plain_list(kind: types.Type) -> bool:
    return getattr(kind, "ndim", 0) == 1 and not isinstance(kind.dtype, types.Record)


def _slim(typing: object, fields: types.NamedTuple) -> _Typed:
    kinds = [types.CPointer(kind.dtype) if _is_plain_list(kind) else kind for kind in fields]
    slimmed = types.NamedTuple(kinds, fields.instance_class)

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        values = [builder.extract_value(arguments[0], index) for index in range(len(fields))]
        for index, kind in enumerate(fields):
            if _is_plain_list(kind):
                values[index] = _data(context, builder, kind, values[index])
        return context.make_tuple(builder, slimmed, values)

    return slimmed(fields), generate


def _pointer(typing: object, array: types.Array, offset: types.Integer) -> _Typed:
    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        return builder.gep(_data(context, builder, array, arguments[0]), [arguments[1]])

    return types.CPointer(array.dtype)(array, types.intp), generate


def _caller(returns: types.Type) -> Callable[..., _Typed]:
    def call(typing: object, address: types.Integer, arguments: types.Tuple) -> _Typed:
        def generate(
            context: BaseContext, builder: ir.IRBuilder, signature: Signature, given: Sequence[ir.Value]
        ) -> ir.Value:
            values = [builder.extract_value(given[1], index) for index in range(len(arguments))]
            shape = ir.FunctionType(context.get_value_type(returns), [value.type for value in values])
            return builder.call(builder.inttoptr(given[0], shape.as_pointer()), values)

        return returns(address, arguments), generate

    return call


def _count_ones(typing: object, bits: types.Integer) -> _Typed:
    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


def _at_most(typing: object, values: types.CPointer, limit: types.Integer) -> _Typed:
    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        start_of_values, limit_value = arguments
        lanes = ir.VectorType(ir.IntType(32), _LANES)
        word = ir.IntType(_WORD_BITS)
        in_first_lane = builder.insert_element(lanes(None), limit_value, ir.IntType(32)(0))
        in_every_lane = builder.shuffle_vector(in_first_lane, in_first_lane, lanes(None))
        bits = word(0)
        for start in range(0, _WORD_BITS, _LANES):
            address = builder.bitcast(builder.gep(start_of_values, [word(start)]), lanes.as_pointer())
            are_at_most = builder.icmp_signed("<=", builder.load(address, align=4), in_every_lane)
            found = builder.zext(builder.bitcast(are_at_most, ir.IntType(_LANES)), word)
            bits = builder.or_(bits, builder.shl(found, word(start)))
        return bits

    return types.int64(values, types.int32), generate


INTRINSICS: dict[Callable[..., object], object] = {
    _primitives.slim: intrinsic(_slim),
    _primitives.count_ones: intrinsic(_count_ones),
    _primitives.at_most: intrinsic(_at_most),
    _primitives.pointer: intrinsic(_pointer),
    _primitives.call_for_node: intrinsic(_caller(types.float64)),
    _primitives.call_for_trial: intrinsic(_caller(types.int64)),
}
