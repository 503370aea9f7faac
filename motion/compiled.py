"""The one way in which functions are handed to numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile at the first call and cache on disk. A kernel releases the GIL, and divides by zero as numpy does."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def subkernel(function: Function) -> Function:
    """For a function that only kernels call, and that allocates nothing. It is compiled and cached as part of them.

    Without an entry point for Python and without reference counts, it compiles in two thirds of the time.
    """
    return cast(Function, register_jitable(error_model="numpy", no_cfunc_wrapper=True, _nrt=False)(function))
