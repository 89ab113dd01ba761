"""Array views for compiled code that cost nothing. Numba's own call into C and count references."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit


@intrinsic  # type: ignore[untyped-decorator]
def shaped(_typing_context: Any, array_type: Any, shape_type: Any) -> Any:
    """The start of a contiguous array in another shape, which must fit in it."""
    if array_type.layout != "C":
        return None
    view_type = array_type.copy(ndim=len(shape_type))

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        array, view = (
            context.make_array(array_type)(context, builder, arguments[0]),
            context.make_array(view_type)(context, builder),
        )
        shape = cgutils.unpack_tuple(builder, arguments[1])
        item_size = context.get_constant(types.intp, array_type.dtype.bitwidth // 8)
        strides = [item_size]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        populate_array(view, array.data, shape, strides, item_size, array.meminfo)
        context.nrt.incref(builder, view_type, view._getvalue())
        return view._getvalue()

    return view_type(array_type, types.UniTuple(types.intp, len(shape_type))), generate


@jit
def flat(array: Codes) -> Codes:
    result: Codes = shaped(array, (array.size,))
    return result


@intrinsic  # type: ignore[untyped-decorator]
def borrowed(_typing_context: Any, value_type: Any) -> Any:
    """An array, or nested tuples with arrays, with reference counting switched off. The original must outlive it."""

    def strip(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if isinstance(kind, types.Array):
            array = context.make_array(kind)(context, builder, value)
            array.meminfo = cgutils.get_null_value(array.meminfo.type)
            return array._getvalue()
        if isinstance(kind, types.BaseTuple):
            for i, member in enumerate(kind):
                value = builder.insert_value(value, strip(context, builder, member, builder.extract_value(value, i)), i)
        return value

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return strip(context, builder, value_type, arguments[0])

    return value_type(value_type), generate
