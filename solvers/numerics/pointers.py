"""What numba lacks: an array's data as a pointer, a width known to the compiler, and a call to an address."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.imputils import impl_ret_borrowed

from solvers.jit import intrinsic


@intrinsic
def pointer_to(_: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(array)(context, builder, args[0]).data

    return types.CPointer(array.dtype)(array), generate


@intrinsic
def of_width(_: Any, array: Any, width: Any) -> Any:
    """The same matrix, whose rows the compiler now knows to be `width` apart, so that loops over many vectorise."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        view = context.make_array(array)(context, builder, args[0])
        view.shape = builder.insert_value(view.shape, args[1], 1)
        return impl_ret_borrowed(context, builder, array, view._getvalue())

    return array(array, types.intp), generate


@intrinsic
def call_at(_: Any, address: Any, arguments: Any) -> Any:
    """Call a C function that returns nothing, with a tuple of arguments."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = [builder.extract_value(args[1], i) for i in range(len(arguments))]
        function = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(args[0], function.as_pointer()), values)
        return context.get_dummy_value()

    return types.none(address, arguments), generate
