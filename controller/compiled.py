"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything that lets loops vectorise, but not the promise that no value is infinite or NaN.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz", "afn"}


def kernel(function: Function) -> Function:
    """Compile on first use. The GIL is released, so a worker renews its lease during a solve."""
    return _compile(function, fastmath=_FAST_MATH)


def lean(function: Function) -> Function:
    """A kernel that creates no array, and so is spared the counting of references to arrays."""
    return _compile(function, fastmath=_FAST_MATH, _nrt=False)


def inlined(function: Function) -> Function:
    """A piece of a kernel, inlined so that the caller's loop still vectorises.

    numba's cache watches the caller's file only: after editing a piece that another file uses,
    touch that file too.
    """
    return _compile(function, fastmath=_FAST_MATH, forceinline=True)


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder is writable, so compile in every process.
        return cast(Function, numba.njit(**options)(function))
