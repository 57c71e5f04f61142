"""Takes the place of Numba's cache, which watches a kernel's own file alone and fails with the disk."""

import contextlib
import hashlib
import pickle
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from engine.installation import source_key
from engine.kernels import store

source_key()  # of the source that is being imported


@cache
def _settle_powers() -> None:
    """Numba compiles its routine for whole powers once in a process, with the arithmetic of the kernel that
    asks first. Each later kernel would then round by the order in which they were compiled.
    """
    numba.njit("(f8, f4)", error_model="numpy", fastmath=True)(lambda a, b: (a**2, b**2))


class KernelCache(NullCache):
    """Whatever goes wrong, the kernel is compiled."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._title = f"{function.__module__}.{function.__qualname__}"
        self._is_ours = function.__module__.startswith("engine.") and not function.__closure__

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # the rest of a `refresh` takes 0.5 s, and only compiling needs it
        with contextlib.suppress(Exception):
            for content in store.stored(self._name(sig, target_context.codegen())):
                signature, parts = pickle.loads(content)
                if signature == sig:
                    return CompileResult._rebuild(target_context, *parts)
        _settle_powers()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with contextlib.suppress(Exception):
            if self._is_ours and not cres.library.has_dynamic_globals:  # those are addresses in this process
                store.save(self._name(sig, cres.codegen), dumps((sig, cres._reduce())))

    def _name(self, signature: Any, codegen: Any) -> str:
        """Machine code holds for one signature, processor and set of compilers."""
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
        digest = hashlib.sha256(repr((signature, codegen.magic_tuple(), versions)).encode())
        return f"{self._title}-{digest.hexdigest()[:16]}"
