"""A stage that several measures need, run once for all of them."""

from collections.abc import Callable
from typing import Any, Generic, Protocol, TypeVar

from kinelex.core.arrays import FloatArray

Made = TypeVar("Made")
Made_co = TypeVar("Made_co", covariant=True)


class Stage(Protocol[Made_co]):
    """Takes one run's acceleration in pieces."""

    def push(self, accel_g: FloatArray) -> Made_co: ...

    def finish(self) -> Made_co: ...


class Stages:
    """Those of one run. Each user must be given each piece before any is given the next, and must
    not write to what it gets back."""

    def __init__(self) -> None:
        self._stages: dict[object, _Once[Any]] = {}

    def __call__(self, kind: Callable[[], Stage[Made]]) -> Stage[Made]:
        if kind not in self._stages:
            self._stages[kind] = _Once(kind())
        return _Use(self._stages[kind])


class _Once(Generic[Made]):
    made: Made

    def __init__(self, stage: Stage[Made]) -> None:
        self.stage, self.turn = stage, 0


class _Use(Generic[Made]):
    def __init__(self, once: _Once[Made]) -> None:
        self._once, self._turn = once, 0

    def push(self, accel_g: FloatArray) -> Made:
        return self._next(lambda: self._once.stage.push(accel_g))

    def finish(self) -> Made:
        return self._next(self._once.stage.finish)

    def _next(self, make: Callable[[], Made]) -> Made:
        self._turn += 1
        if self._turn < self._once.turn:
            raise RuntimeError("a user of a shared stage has fallen behind the others")
        if self._turn > self._once.turn:
            self._once.made, self._once.turn = make(), self._turn
        return self._once.made
