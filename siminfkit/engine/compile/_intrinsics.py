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


def _data(context: BaseContext, builder: ir.IRBuilder, kind: types.Type, value: ir.Value) -> ir.Value:
    return context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value


def _slim(typing: object, fields: types.NamedTuple) -> _Typed:
    is_list = [getattr(kind, "ndim", 0) == 1 and not isinstance(kind.dtype, types.Record) for kind in fields]
    kinds = [types.CPointer(kind.dtype) if cut else kind for kind, cut in zip(fields, is_list, strict=True)]
    slimmed = types.NamedTuple(kinds, fields.instance_class)

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        values = [builder.extract_value(arguments[0], index) for index in range(len(fields))]
        values = [_data(context, builder, fields[at], x) if is_list[at] else x for at, x in enumerate(values)]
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
        lanes = ir.VectorType(ir.IntType(32), 4)
        word = ir.IntType(64)  # WebAssembly is slow with any more
        first = builder.insert_element(lanes(None), arguments[1], ir.IntType(32)(0))
        every = builder.shuffle_vector(first, first, lanes(None))
        bits = word(0)
        for start in range(0, 64, 4):
            address = builder.bitcast(builder.gep(arguments[0], [word(start)]), lanes.as_pointer())
            found = builder.bitcast(
                builder.icmp_signed("<=", builder.load(address, align=4), every), ir.IntType(4)
            )
            bits = builder.or_(bits, builder.shl(builder.zext(found, word), word(start)))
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
