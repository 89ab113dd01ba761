"""Vectors of sixteen integers for compiled code. Only this file and base/jit.py use private parts of Numba.

The compiler's own vectoriser spends more on setting up a loop over a few apertures than on its arithmetic. These
vectors stay in registers from block to block, and LLVM splits them to suit any processor.

They take + − × & | ^ << >> and comparisons, with each other or with a scalar. The result has the wider type, and a
comparison gives −1 for true and 0 for false.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16
Vector = Any


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, bits: int, places: int = WIDTH) -> None:
        self.bitwidth, self.places = bits, places
        super().__init__(f"int{bits}x{places}")


def _llvm(bits: int, places: int = WIDTH) -> Any:
    return ir.VectorType(ir.IntType(bits), places)


register_model(_VectorType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _llvm(kind.bitwidth, kind.places))
)


def _widest(*kinds: Any) -> Any:
    """The type of a result, or None if no operand is a vector."""
    return max((kind for kind in kinds if isinstance(kind, _VectorType)), key=lambda kind: kind.bitwidth, default=None)


def _resized(builder: Any, value: Any, target: Any) -> Any:
    before, after = (getattr(kind, "element", kind).width for kind in (value.type, target))
    extend = builder.zext if before == 1 else builder.sext
    return value if before == after else (builder.trunc if before > after else extend)(value, target)


def _splat(builder: Any, scalar: Any, places: int) -> Any:
    first = builder.insert_element(ir.VectorType(scalar.type, places)(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _llvm(32, places)(None))


def _as(builder: Any, value: Any, bits: int, places: int = WIDTH) -> Any:
    if isinstance(value.type, ir.VectorType):
        return _resized(builder, value, _llvm(bits, places))
    return _splat(builder, _resized(builder, value, ir.IntType(bits)), places)


def _is_set(builder: Any, mask: Any) -> Any:
    return builder.icmp_signed("!=", mask, mask.type(None))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _define(operation: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    def lower(_: Any, builder: Any, signature: Any, operands: Any) -> Any:
        result = signature.return_type
        return emit(builder, *(_as(builder, operand, result.bitwidth, result.places) for operand in operands))

    type_callable(operation)(lambda _: lambda left, right: _widest(left, right))
    for scalar in (_VectorType, types.Integer, types.Boolean):
        lower_builtin(operation, _VectorType, scalar)(lower)
        if scalar is not _VectorType:
            lower_builtin(operation, scalar, _VectorType)(lower)


def _instruction(name: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: getattr(builder, name)(left, right)


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: builder.sext(builder.icmp_signed(sign, left, right), left.type)


def _choice(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: builder.select(builder.icmp_signed(sign, left, right), left, right)


for _name, _emit in {
    **{name: _instruction(name) for name in ("add", "sub", "mul", "and_", "or_", "xor")},
    **{"lshift": _instruction("shl"), "rshift": _instruction("ashr")},
    **{name: _comparison(sign) for name, sign in {"lt": "<", "gt": ">", "ge": ">=", "ne": "!="}.items()},
}.items():
    _define(getattr(operator, _name), _emit)
_define(min, _choice("<"))
_define(max, _choice(">"))


def _primitive(define: Callable[..., Any]) -> Any:
    """`define` takes the arguments' types, and gives the result's signature and the code that computes it."""
    return intrinsic(define)


@_primitive
def zeros(_: Any, word: Any) -> Any:
    """A vector of zeros, of np.int16, np.int32 or np.int64. Adding a vector to np.int64 zeros widens it."""
    bits = word.instance_type.bitwidth
    return _VectorType(bits)(word), lambda *_: _llvm(bits)(None)


@_primitive
def positions(_: Any) -> Any:
    """The vector 0, 1, …, 15."""
    return _VectorType(32)(), lambda *_: _llvm(32)(list(range(WIDTH)))


@_primitive
def narrowed(_: Any, vector: Any) -> Any:
    """The low 32 bits."""
    return _VectorType(32)(vector), lambda _, builder, __, values: _as(builder, values[0], 32)


@_primitive
def halves(_: Any, vector: Any) -> Any:
    """A vector of 32 bits as twice as many values of 16 bits. These take the operators and `select`."""
    result = _VectorType(16, 2 * WIDTH)
    return result(vector), lambda _, builder, __, values: builder.bitcast(values[0], _llvm(16, 2 * WIDTH))


@_primitive
def wholes(_: Any, vector: Any) -> Any:
    """The reverse of `halves`."""
    return _VectorType(32)(vector), lambda _, builder, __, values: builder.bitcast(values[0], _llvm(32))


@_primitive
def select(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    result = _widest(chosen, otherwise) or mask

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        choices = (_as(builder, value, result.bitwidth, result.places) for value in values[1:])
        return builder.select(_is_set(builder, values[0]), *choices)

    return result(mask, chosen, otherwise), emit


@_primitive
def count(_: Any, mask: Any) -> Any:
    """How many are true. A scalar flag counts as one."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        if isinstance(mask, _VectorType):
            flags = builder.zext(builder.bitcast(_is_set(builder, values[0]), ir.IntType(WIDTH)), ir.IntType(64))
            return builder.ctpop(flags)
        return builder.zext(values[0], ir.IntType(64))

    return types.int64(mask), emit


@_primitive
def total(_: Any, vector: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        name = f"llvm.vector.reduce.add.v{WIDTH}i{vector.bitwidth}"
        return _resized(builder, _call(builder, name, ir.IntType(vector.bitwidth), values[0]), ir.IntType(64))

    return types.int64(vector), emit


@_primitive
def pair_sums(_: Any, left: Any, right: Any) -> Any:
    """Both vectors end to end, with each even place added to the place after it."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        even, odd = (builder.shuffle_vector(*values, _llvm(32)(list(range(by, 2 * WIDTH, 2)))) for by in (0, 1))
        return builder.add(even, odd)

    return left(left, right), emit


def _swapped(builder: Any, vector: Any, run: int) -> Any:
    return builder.shuffle_vector(vector, vector, _llvm(32)([place ^ run for place in range(WIDTH)]))


@_primitive
def neighbours(_: Any, vector: Any) -> Any:
    """Each even place swapped with the place after it."""
    return vector(vector), lambda _, builder, __, values: _swapped(builder, values[0], 1)


@_primitive
def folded(_: Any, vector: Any, period: Any) -> Any:
    """Each place gets the sum of the places that are a multiple of `period` away. That must be a power of two."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        sums, period = values
        for run in (8, 4, 2, 1):
            before = builder.block
            with builder.if_then(builder.icmp_signed("<=", period, period.type(run))):
                added, adding = builder.add(sums, _swapped(builder, sums, run)), builder.block
            either = builder.phi(sums.type)
            either.add_incoming(sums, before)
            either.add_incoming(added, adding)
            sums = either
        return sums

    return vector(vector, types.int64), emit


def _address(context: Any, builder: Any, kind: Any, values: Any) -> Any:
    """The address of a vector in a two-dimensional array, given the array, a row and a column."""
    array = context.make_array(kind)(context, builder, values[0])
    row, column = (_resized(builder, value, ir.IntType(64)) for value in values[1:3])
    offset = builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), column)
    return builder.bitcast(builder.gep(array.data, [offset]), _llvm(kind.dtype.bitwidth).as_pointer())


@_primitive
def load(_: Any, array: Any, row: Any, column: Any) -> Any:
    """Sixteen values of a contiguous two-dimensional array, which must hold them."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, values), align=4)

    return _VectorType(array.dtype.bitwidth)(array, row, column), emit


@_primitive
def prefetch(_: Any, array: Any, row: Any, column: Any) -> Any:
    """Ask for the cache line of a place that `load` will need soon. The place may lie outside the array."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        address = builder.bitcast(_address(context, builder, array, values), cgutils.voidptr_t)
        # For reading, into every level of the cache, as data.
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, *map(ir.IntType(32), (0, 3, 1)))
        return context.get_dummy_value()

    return types.none(array, row, column), emit


@_primitive
def store(_: Any, array: Any, row: Any, column: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        address = _address(context, builder, array, values)
        builder.store(_as(builder, values[3], array.dtype.bitwidth), address, align=4)
        return context.get_dummy_value()

    return types.none(array, row, column, vector), emit


@_primitive
def store_half(_: Any, array: Any, row: Any, column: Any, vector: Any) -> Any:
    """Store the first eight places alone."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        whole = _as(builder, values[3], array.dtype.bitwidth)
        half = builder.shuffle_vector(whole, whole, _llvm(32, WIDTH // 2)(list(range(WIDTH // 2))))
        builder.store(half, builder.bitcast(_address(context, builder, array, values), half.type.as_pointer()), align=4)
        return context.get_dummy_value()

    return types.none(array, row, column, vector), emit


@_primitive
def gather(_: Any, array: Any, indices: Any) -> Any:
    """The values at these indices of a contiguous array, taken as flat."""
    bits = array.dtype.bitwidth

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data, result = context.make_array(array)(context, builder, values[0]).data, _llvm(bits)(None)
        for position in map(ir.IntType(32), range(WIDTH)):
            value = builder.load(builder.gep(data, [builder.extract_element(values[1], position)]))
            result = builder.insert_element(result, value, position)
        return result

    return _VectorType(bits)(array, indices), emit


def _vector_fits_one_register(context: Any) -> bool:
    _, _, features = context.codegen().magic_tuple()
    return "+avx512f" in features


def _permuted(builder: Any, table: Any, indices: Any) -> Any:
    """This is one instruction if the table fits one register. Otherwise LLVM stores the table again for each value."""
    result = table.type(None)
    for position in map(ir.IntType(32), range(table.type.count)):
        value = builder.extract_element(table, builder.extract_element(indices, position))
        result = builder.insert_element(result, value, position)
    return result


def _permuted_by_halves(builder: Any, table: Any, indices: Any) -> Any:
    half = WIDTH // 2

    def split(vector: Any) -> list[Any]:
        return [builder.shuffle_vector(vector, vector, _llvm(32, half)(list(range(k, k + half)))) for k in (0, half)]

    (low, high), results = split(table), []
    for own in split(indices):
        in_high, within = _is_set(builder, builder.and_(own, own.type(half))), builder.and_(own, own.type(half - 1))
        results.append(builder.select(in_high, _permuted(builder, high, within), _permuted(builder, low, within)))
    return builder.shuffle_vector(*results, _llvm(32)(list(range(WIDTH))))


@_primitive
def look_up(_: Any, array: Any, row: Any, column: Any, indices: Any) -> Any:
    """A quicker `gather` from the sixteen values that `load` would give. The indices must be 0 to 15."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        permuted = _permuted if _vector_fits_one_register(context) else _permuted_by_halves
        return permuted(builder, builder.load(_address(context, builder, array, values), align=4), values[3])

    return _VectorType(array.dtype.bitwidth)(array, row, column, indices), emit
