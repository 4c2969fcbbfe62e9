"""What compiled code needs that Numba has no word for, in LLVM's own terms."""

from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def signature_of(kinds: tuple[Any, ...]) -> Any:
    """From the kinds of the result and the arguments, as a `Convention` takes them."""
    result, *arguments = (numba.typeof(k() if isinstance(k, type) else k) for k in kinds)
    return result(*arguments)


def make(name: str, kinds: tuple[Any, ...]) -> Any:
    return {"call": _call, "reinterpret": _reinterpret, "prefetch": _prefetch}[name](
        signature_of(kinds)
    )


def _call(signature: Any) -> Any:
    """f(address, *arguments), where the address is that of a pointer to a function."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        values = [builder.extract_value(given[1], i) for i in range(len(signature.args))]
        result = context.get_value_type(signature.return_type)
        pointer = ir.FunctionType(result, [value.type for value in values]).as_pointer()
        return builder.call(builder.load(builder.inttoptr(given[0], pointer.as_pointer())), values)

    packed = signature.return_type(types.int64, types.StarArgTuple.from_types(signature.args))
    return intrinsic(lambda _, address, *arguments: (packed, emit))


def _reinterpret(signature: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.bitcast(given[0], context.get_value_type(signature.return_type))

    return intrinsic(lambda _, number: (signature, emit))


def _prefetch(signature: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        first = context.make_array(signature.args[0])(context, builder, given[0]).data
        place = builder.bitcast(builder.gep(first, [given[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [place.type, *[cgutils.int32_t] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch", [place.type], kind)
        # To be read, into every level of the cache, as data.
        builder.call(function, [place, *map(cgutils.int32_t, (0, 3, 1))])
        return context.get_dummy_value()

    return intrinsic(lambda _, array, index: (signature, emit))
