"""How kernels are compiled. They are kept on the disk until any of the engine's source changes."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from engine.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with exact arithmetic; division by zero gives infinity, as in NumPy."""
    return _cached(function, fastmath=False)


def shared_kernel(function: Function) -> Function:
    """A kernel with `inlined` parts that both Python and other kernels call. It is merged into those callers.

    Left as a call, each caller would bring its own copy. The copies round differently, and the first that a
    process loads serves all, so a result would depend on which tasks its worker had run before.
    """
    return _cached(function, fastmath=False, forceinline=True)


def fast_kernel(function: Function) -> Function:
    """Compile so that loops vectorise. Sums may be reordered, and NaN and infinity must not occur."""
    return _cached(function, fastmath=True)


def lean_kernel(function: Function) -> Function:
    """A fast kernel that allocates nothing, so that it and its parts count no references to arrays."""
    return _cached(function, fastmath=True, _nrt=False)


def inlined(function: Function) -> Function:
    """A part of fast kernels, merged into its callers so that their loops still vectorise.

    Left as a call, it would have two compiled copies that round differently: its own, used by the process
    that compiled it, and its caller's, used from the cache. A first run would then differ from later ones.
    """
    return cast(Function, numba.njit(error_model="numpy", fastmath=True, forceinline=True)(function))


def _cached(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)
