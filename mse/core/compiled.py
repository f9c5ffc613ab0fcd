"""How the project compiles its kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from mse.core.code_cache import keep_compiled_code

Function = TypeVar("Function", bound=Callable[..., Any])

# NaN and infinity keep their meaning: fits and missing years rely on them.
_FAST_MATH = {"contract", "arcp", "nsz", "reassoc"}


def kernel(function: Function) -> Function:
    """Compile on first call, and keep the machine code on disk."""
    return compiled(function, fastmath=_FAST_MATH)


def ordered_kernel(function: Function) -> Function:
    """Compile a kernel whose sums keep their order, for a sampler, which turns any rounding into other draws.

    A loop that both sums and stores is vectorised or not by where its arrays happen to lie in memory.
    """
    return compiled(function, fastmath={"contract", "nsz"})


def borrowing_kernel(function: Function) -> Function:
    """Compile a kernel that makes no array, and so need not count references to the many that it hands around."""
    return compiled(function, fastmath=_FAST_MATH, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """Compile a kernel that makes no array and that only kernels call. With no entry for Python it compiles sooner."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", fastmath=_FAST_MATH, **options)(function))


def inlined(function: Function) -> Function:
    """Compile a small function into the kernel that calls it, so that the caller's loop can vectorise."""
    return cast(Function, numba.njit(error_model="numpy", fastmath=_FAST_MATH, forceinline=True)(function))


def exact_kernel(function: Function) -> Function:
    """Compile a kernel whose operations are neither reordered nor fused."""
    return compiled(function, forceinline=True)


def compiled(function: Function, signature: Any = None, **options: Any) -> Function:
    """Compile with Numba's `options`. With a `signature`, compile at once and for that alone."""
    dispatcher = numba.njit(error_model="numpy", **options)(function)
    if dispatcher is not function:  # it is, under NUMBA_DISABLE_JIT
        keep_compiled_code(dispatcher)
        if signature is not None:
            dispatcher.compile(signature)
            dispatcher.disable_compile()
    return cast(Function, dispatcher)
