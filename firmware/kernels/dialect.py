"""The subset of Python that kernels are written in, once, for every back end.

Every value is a signed 32-bit integer and no step may overflow. `//` and `%` take no negative
operand. There are `if`, `while`, `for` over `range` with a constant step, `min`, `max`, `abs`,
`len` of a module's array, and calls without recursion. Comparisons stand only in conditions; a
`while` condition, and what follows `and` or `or`, holds no call. A call may not change what the
rest of its statement reads. Only its loop assigns a loop's variable, which is undefined after it.

A local is assigned on every path before it is read. An index runs from 0 to the array's length less
one, never from the end. The exporter refuses each breach that it can work out from the constants
and tables, and each that the self-test meets; the tests look for the rest in the checked form.

At module level, an upper-case name is a constant and a lower-case one is state that starts at 0.
Other modules may import functions, arrays and constants. Firmware may import functions of
integers, `uint8` arrays and constants.

This file is never installed: it gives the type checker the names that the exporter knows.
"""

from collections.abc import Callable
from typing import TypeVar

Uint8 = bytearray
Int16 = list[int]
Int32 = list[int]
_Function = TypeVar("_Function", bound=Callable[..., object])


def uint8(length: int) -> Uint8:
    return bytearray(length)


def int16(length: int) -> Int16:
    return [0] * length


def int32(length: int) -> Int32:
    return [0] * length


def given() -> int:
    """A constant that the export supplies."""
    raise NotImplementedError


def table16() -> Int16:
    """A constant array that the export supplies."""
    raise NotImplementedError


def table32() -> Int32:
    """A constant array that the export supplies."""
    raise NotImplementedError


def inline(function: _Function) -> _Function:
    """Copy the body into each caller: a viper call is dear. It may return only at its end."""
    return function


# A range with constant bounds, whose body is written out once for each value.
unrolled = range
