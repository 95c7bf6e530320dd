"""What lies between a kernel and its machine code: steps over any number of named values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

# Two names that always have their own register.
MEMORY, STACK = "memory", "stack"
OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}

Operand = str | int
# Bytes that depend on where they lie, and on where the labels do.
Late = Callable[[int, Mapping[str, int]], bytes]


@dataclass(frozen=True)
class Step:
    """`result = op(*operands)`. A number is an operand only where the processor takes one.

    copy, negate, abs     of one operand
    + - * // & | ^ << >>  of two, and so are min and max
    add_shifted           a + (b << c)
    add_product           a + b * c, and likewise sub_product
    load, store           at address + offset; `detail` is the item's type; a store's value is last
    label, jump, call     `detail` is the name; return has none
    == != < >= > <=       jump to the label `detail` if it holds
    """

    op: str
    result: str | None = None
    operands: tuple[Operand, ...] = ()
    detail: str = ""
    weight: float = 1  # a guess at how often it runs

    @property
    def reads(self) -> list[str]:
        return [o for o in self.operands if isinstance(o, str) and o not in (MEMORY, STACK)]

    @property
    def ends_in_number(self) -> bool:
        return bool(self.operands) and isinstance(self.operands[-1], int)

    def in_registers(self, registers: Mapping[str, int]) -> tuple[int, list[int]]:
        """Its result and its operands, with each name's register in place of the name."""
        operands = [registers[one] if isinstance(one, str) else one for one in self.operands]
        return registers.get(self.result or "", 0), operands


@dataclass(frozen=True)
class Routine:
    """A function whose values each have a register. `slots` are words of the stack."""

    steps: list[Step]
    registers: dict[str, int]
    slots: int


class Processor(Protocol):
    """One is made for each program, since it may gather constants."""

    registers: tuple[int, ...]  # the cheapest first
    kept_by_calls: tuple[int, ...]
    has_add_product: bool
    most_add_shift: int

    def takes(self, op: str, number: int) -> bool:
        """Whether the number can be the second operand."""

    def reach_bytes(self, item_bytes: int) -> int:
        """A load's offset is less than this."""

    def encode(self, routine: Routine) -> list[bytes | Late | str]:
        """Its code, with its labels as strings."""

    def opening(self, main: str) -> list[bytes | Late | str]:
        """Asked for last. MicroPython calls it, as a viper function of the memory's address / 4."""


def to_next_word(at: int, labels: Mapping[str, int]) -> bytes:
    return bytes(-at % 4)
