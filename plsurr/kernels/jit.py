"""Every JIT option. Fast-math stays off, so that results do not depend on what the optimiser chose."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload
from numpy.typing import NDArray

from plsurr.kernels.cache import KernelCache

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON: Any = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INLINE: Any = {"_nrt": False, "forceinline": True}


def _compiled(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(**_COMMON, **options)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compiled(function)


def lean(function: Function) -> Function:
    """Compile a function that allocates nothing, and so can skip the counting of references."""
    return _compiled(function, _nrt=False)


def inline(function: Function) -> Function:
    """Like `lean`, for a few instructions that belong inside the caller's loop."""
    return _compiled(function, **_INLINE)


def by_type(for_integers: Callable[..., Any], for_floats: Callable[..., Any]) -> Callable[..., Any]:
    """One name, inside kernels, for two functions. The type of the first argument's values picks one."""

    def choose(*arguments: Any) -> Any:
        raise TypeError("only callable from a kernel")

    @overload(choose, strict=False, jit_options=_INLINE)
    def _implement(*arguments: Any) -> Any:
        element = getattr(arguments[0], "dtype", arguments[0])
        chosen = for_floats if isinstance(element, numba.types.Float) else for_integers
        return lambda *arguments: chosen(*arguments)

    return choose
