"""Xtensa, as in an ESP32 or an ESP32-S3. Calls turn the register window by eight, as C's do."""

from collections.abc import Iterator, Mapping
from functools import partial

from kinelex.export.compiler.machine.steps import (
    MEMORY,
    OPPOSITE,
    STACK,
    Late,
    Routine,
    Step,
    to_next_word,
)

_SP, _MEMORY, _ARGUMENTS, _CALLEES_MEMORY = 1, 2, 5, 10
_SAVE_AREA_BYTES = 32  # at the top of a frame, for the windows that overflow
_RETURN = (0xF01D).to_bytes(2, "little")
_OPCODES = {"&": 0x10, "|": 0x20, "^": 0x30, "-": 0xC0, "*": 0x82, "min": 0x43, "max": 0x53}
_DIVIDE = 0xC2
_BRANCHES = {"==": 1, "<": 2, "!=": 9, ">=": 10}
_NUMBER_BRANCHES = {"==": 0, "!=": 1, "<": 2, ">=": 3}
_BRANCH_NUMBERS = (-1, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 32, 64, 128, 256)
# The long form's code, the short one's if there is one, and the item's bytes.
_ACCESSES = {
    ("load", "int32"): (2, 8, 4),
    ("load", "int16"): (9, None, 2),
    ("load", "uint8"): (0, None, 1),
    ("store", "int32"): (6, 9, 4),
    ("store", "int16"): (5, None, 2),
    ("store", "uint8"): (4, None, 1),
}


class Xtensa:
    registers: tuple[int, ...] = (*range(8, 16), *range(3, 8))
    kept_by_calls: tuple[int, ...] = tuple(range(3, 8))
    has_add_product = False
    most_add_shift = 3

    def __init__(self) -> None:
        self._literals: dict[int, str] = {}

    def takes(self, op: str, number: int) -> bool:
        if op == "+":
            return -128 <= number < 128 or (number % 256 == 0 and -32768 <= number < 32768)
        if op in OPPOSITE:
            return number + (op in (">", "<=")) in (0, *_BRANCH_NUMBERS)
        if op == "&":
            return 0 < number < 65536 and not number & (number + 1)
        return op in ("<<", ">>")

    def reach_bytes(self, item_bytes: int) -> int:
        return 256 * item_bytes

    def encode(self, routine: Routine) -> list[bytes | Late | str]:
        registers = routine.registers | {MEMORY: _MEMORY, STACK: _SP}
        code = (part for step in routine.steps for part in self._encoded(step, registers))
        return [_entry(routine.slots), *code]

    def opening(self, main: str) -> list[bytes | Late | str]:
        # A small integer is twice its value, and one.
        memory = _CALLEES_MEMORY
        enter = _entry(0) + _access("load", "int32", memory, _ARGUMENTS, 0)
        enter += _add_number(memory, memory, -1) + _narrow(10, memory, memory, memory)
        leave = _small_number(2, 1) + _RETURN
        code: list[bytes | Late | str] = [enter, partial(_call, main), leave, to_next_word]
        # They are read from before the instruction that wants them.
        for number, label in self._literals.items():
            code += [label, number.to_bytes(4, "little", signed=True)]
        return code

    def _encoded(self, step: Step, registers: Mapping[str, int]) -> Iterator[bytes | Late | str]:
        op, (result, values) = step.op, step.in_registers(registers)
        if op == "label":
            yield step.detail
        elif op == "return":
            yield _RETURN
        elif op == "call":
            yield _move(_CALLEES_MEMORY, _MEMORY)
            yield partial(_call, step.detail)
        elif op == "jump":
            yield partial(_jump, step.detail)
        elif op in OPPOSITE:
            yield _branch(op, values[0], values[1], step.ends_in_number, step.detail)
        elif op == "load":
            yield _access(op, step.detail, result, *values)
        elif op == "store":
            yield _access(op, step.detail, values[2], values[0], values[1])
        elif op == "copy" and step.ends_in_number and not -2048 <= values[0] < 2048:
            label = self._literals.setdefault(values[0], f"literal {values[0]}")
            yield partial(_load_literal, result, label)
        elif step.ends_in_number:
            yield _with_number(op, result, values)
        else:
            yield _with_registers(op, result, values)


def _with_number(op: str, result: int, values: list[int]) -> bytes:
    match op, values:
        case "copy", [number]:
            return _small_number(result, number)
        case "add_shifted", [first, second, bits]:
            return _wide(0, first, second, result, 0x80 + (bits << 4))
        case "<<", [first, bits]:
            return _wide(0, (32 - bits) & 15, first, result, (32 - bits) & 16 | 0x01)
        case ">>", [first, bits]:
            return _wide(0, first, bits & 15, result, bits & 16 | 0x21)
        case "&", [first, mask]:
            return _wide(0, first, 0, result, (mask.bit_length() - 1) << 4 | 0x04)
    return _add_number(result, *values)


def _with_registers(op: str, result: int, values: list[int]) -> bytes:
    match op, values:
        case "copy", [source]:
            return _move(result, source)
        case "negate" | "abs", [source]:
            return _wide(0, source, int(op == "abs"), result, 0x60)
        case "+", [first, second]:
            return _narrow(10, second, first, result)
        case "<<", [first, bits]:
            return _wide(0, 0, bits, 1, 0x40) + _wide(0, 0, first, result, 0xA1)
        case ">>", [first, bits]:
            return _wide(0, 0, bits, 0, 0x40) + _wide(0, first, 0, result, 0xB1)
        case "//", [first, second]:
            # To divide by 0 would reset the board.
            return _test("==", second, 0, True, 6) + _wide(0, second, first, result, _DIVIDE)
    return _wide(0, values[1], values[0], result, _OPCODES[op])


def _wide(op0: int, t: int, s: int, r: int, last_byte: int) -> bytes:
    """The fields have the names that the instruction set's manual gives them."""
    return bytes([t << 4 | op0, r << 4 | s, last_byte & 255])


def _narrow(op0: int, t: int, s: int, r: int) -> bytes:
    return bytes([t << 4 | op0, r << 4 | s])


def _word(word: int) -> bytes:
    return (word & 0xFFFFFF).to_bytes(3, "little")


def _entry(slots: int) -> bytes:
    frame_bytes = _SAVE_AREA_BYTES + -(-slots // 4) * 16
    return _word(0x36 | _SP << 8 | frame_bytes // 8 << 12)


def _move(result: int, source: int) -> bytes:
    return b"" if result == source else _narrow(13, result, source, 0)


def _small_number(result: int, number: int) -> bytes:
    if -32 <= number < 96:
        return _narrow(12, number >> 4 & 7, result, number & 15)
    return _wide(2, result, number >> 8 & 15, 10, number)


def _add_number(result: int, source: int, number: int) -> bytes:
    if number == -1 or 0 < number < 16:
        return _narrow(11, max(number, 0), source, result)
    if -128 <= number < 128:
        return _wide(2, result, source, 12, number)
    return _wide(2, result, source, 13, number >> 8)


def _access(op: str, item_type: str, value: int, address: int, offset: int) -> bytes:
    long, short, item_bytes = _ACCESSES[op, item_type]
    if short and offset < 64:
        return _narrow(short, value, address, offset // 4)
    return _wide(2, value, address, long, offset // item_bytes)


def _load_literal(result: int, label: str, at: int, labels: Mapping[str, int]) -> bytes:
    return _word(1 | result << 4 | (labels.get(label, 0) - (at + 3 & ~3)) >> 2 << 8)


def _call(label: str, at: int, labels: Mapping[str, int]) -> bytes:
    return _word(0x25 | (labels.get(label, at) - (at & ~3) - 4) >> 2 << 6)


def _jump(label: str, at: int, labels: Mapping[str, int]) -> bytes:
    return _word(6 | (labels.get(label, at) - at - 4) << 6)


def _branch(op: str, first: int, second: int, is_number: bool, label: str) -> Late:
    if op in (">", "<=") and is_number:
        op, second = ">=" if op == ">" else "<", second + 1
    elif op in (">", "<="):
        op, first, second = "<" if op == ">" else ">=", second, first
    reach = 2048 if is_number and second == 0 else 128

    def code(at: int, labels: Mapping[str, int]) -> bytes:
        distance = labels.get(label, at) - at
        if -reach <= distance - 4 < reach:
            return _test(op, first, second, is_number, distance)
        return _test(OPPOSITE[op], first, second, is_number, 6) + _jump(label, at + 3, labels)

    return code


def _test(op: str, first: int, second: int, is_number: bool, distance: int) -> bytes:
    if not is_number:
        return _wide(7, second, first, _BRANCHES[op], distance - 4)
    if second == 0:
        return _word(0x16 | _NUMBER_BRANCHES[op] << 6 | first << 8 | (distance - 4) << 12)
    number = _BRANCH_NUMBERS.index(second)
    return _wide(6, _NUMBER_BRANCHES[op] << 2 | 2, first, number, distance - 4)
