"""Thumb-2, for a Cortex-M3, M4 or M7. A function keeps every register that it uses."""

import struct
from collections.abc import Iterator, Mapping
from functools import partial

from kinelex.export.compiler.machine.steps import MEMORY, STACK, Late, Routine, Step

_MEMORY, _SP, _LR, _PC = 7, 13, 14, 15
_CONDITIONS = {"==": 0, "!=": 1, ">=": 10, "<": 11, ">": 12, "<=": 13}
_AND, _OR, _NOT_OR, _XOR, _ADD, _SUB, _REVERSE_SUB = 0, 2, 3, 4, 8, 13, 14
_SETS_FLAGS = 0x10
# The opcode of the long form, and the short form that works in place.
_LOGIC = {"&": (_AND, 0x4000), "|": (_OR, 0x4300), "^": (_XOR, 0x4040)}
# The long form, the short one if there is one, and the item's bytes.
_ACCESSES = {
    ("load", "int32"): (0xF8D0, 0x6800, 4),
    ("load", "int16"): (0xF9B0, None, 2),
    ("load", "uint8"): (0xF890, 0x7800, 1),
    ("store", "int32"): (0xF8C0, 0x6000, 4),
    ("store", "int16"): (0xF8A0, 0x8000, 2),
    ("store", "uint8"): (0xF880, 0x7000, 1),
}


class Thumb:
    registers: tuple[int, ...] = (*range(7), 12, _LR, 8, 9, 10, 11)
    kept_by_calls: tuple[int, ...] = (*range(7), 12, 8, 9, 10, 11)
    has_add_product = True
    most_add_shift = 31

    def takes(self, op: str, number: int) -> bool:
        if op == "+":
            return abs(number) < 4096 or _rotated(abs(number)) is not None
        if op in _CONDITIONS:
            return _rotated(abs(number)) is not None
        if op in _LOGIC:
            return _rotated(number) is not None or (op == "&" and _is_mask(number))
        return op in ("<<", ">>")

    def reach_bytes(self, item_bytes: int) -> int:
        return 4096

    def encode(self, routine: Routine) -> list[bytes | Late | str]:
        saved = sum(1 << register for register in set(routine.registers.values()) - {_LR})
        frame_bytes = 4 * routine.slots
        if saved < 256:
            enter, leave = _halves(0xB500 | saved), _halves(0xBD00 | saved)
        else:
            enter, leave = _halves(0xE92D, saved | 1 << _LR), _halves(0xE8BD, saved | 1 << _PC)
        if frame_bytes:
            enter += _add_number(_SP, _SP, -frame_bytes)
            leave = _add_number(_SP, _SP, frame_bytes) + leave
        code: list[bytes | Late | str] = [enter]
        registers = routine.registers | {MEMORY: _MEMORY, STACK: _SP}
        for step in routine.steps:
            code += [leave] if step.op == "return" else _encoded(step, registers)
        return code

    def opening(self, main: str) -> list[bytes | Late | str]:
        # r3 points to the arguments. A small integer is twice its value, and one.
        find_memory = _access("load", "int32", _MEMORY, 3, 0) + _add_number(_MEMORY, _MEMORY, -1)
        find_memory += _shift_by_number("<<", _MEMORY, _MEMORY, 1)
        return [
            _halves(0xB500 | 1 << _MEMORY) + find_memory,
            partial(_call, main),
            _number(0, 1) + _halves(0xBD00 | 1 << _MEMORY),
        ]


def _encoded(step: Step, registers: Mapping[str, int]) -> Iterator[bytes | Late | str]:
    op, (result, values) = step.op, step.in_registers(registers)
    if op == "label":
        yield step.detail
    elif op == "call":
        yield partial(_call, step.detail)
    elif op == "jump":
        yield partial(_jump, step.detail)
    elif op in _CONDITIONS:
        yield _compare_with_number(*values) if step.ends_in_number else _compare(*values)
        yield partial(_branch, _CONDITIONS[op], step.detail)
    elif op == "load":
        yield _access(op, step.detail, result, *values)
    elif op == "store":
        yield _access(op, step.detail, values[2], values[0], values[1])
    elif step.ends_in_number:
        yield _with_number(op, result, values)
    else:
        yield _with_registers(op, result, values)


def _with_number(op: str, result: int, values: list[int]) -> bytes:
    match op, values:
        case "copy", [number]:
            return _number(result, number)
        case "add_shifted", [first, second, bits]:
            return _long(_ADD, result, first, second, bits)
        case "+", [first, number]:
            return _add_number(result, first, number)
        case "<<" | ">>", [first, bits]:
            return _shift_by_number(op, result, first, bits)
        case "&", [first, number] if _is_mask(number):
            return _halves(0xF3C0 | first, result << 8 | number.bit_length() - 1)
    return _immediate(0xF000 | _LOGIC[op][0] << 5, result, values[0], _rotated(values[1]) or 0)


def _with_registers(op: str, result: int, values: list[int]) -> bytes:
    is_low = max(result, *values) < 8
    if op in ("+", "*", "min", "max", *_LOGIC) and values[1] == result:
        values = values[::-1]
    is_in_place = values[0] == result
    match op, values:
        case "copy", [source]:
            return _move(result, source)
        case "negate", [source]:
            return _immediate(0xF000 | _REVERSE_SUB << 5, result, source, 0)
        case "abs", [source]:
            test = _move(result, source) + _compare_with_number(result, 0) + _only_if("<")
            return test + _with_registers("negate", result, [result])
        case "min" | "max", [first, second]:
            test = _move(result, first) + _compare(result, second)
            return test + _only_if(">" if op == "min" else "<") + _high(0x4600, result, second)
        case "+" | "-", [first, second] if is_low:
            return _halves((0x1800 if op == "+" else 0x1A00) | second << 6 | first << 3 | result)
        case "+", [_, second] if is_in_place:
            return _high(0x4400, result, second)
        case "+" | "-", [first, second]:
            return _long(_ADD if op == "+" else _SUB, result, first, second)
        case "*", [_, second] if is_low and is_in_place:
            return _halves(0x4340 | second << 3 | result)
        case "*", [first, second]:
            return _halves(0xFB00 | first, 0xF000 | result << 8 | second)
        case "add_product" | "sub_product", [total, first, second]:
            subtracts = 0x10 if op == "sub_product" else 0
            return _halves(0xFB00 | first, total << 12 | result << 8 | subtracts | second)
        case "//", [first, second]:
            return _halves(0xFBB0 | first, 0xF0F0 | result << 8 | second)
        case "<<" | ">>", [first, bits]:
            return _halves((0xFA00 if op == "<<" else 0xFA40) | first, 0xF000 | result << 8 | bits)
    if is_low and is_in_place:
        return _halves(_LOGIC[op][1] | values[1] << 3 | result)
    return _long(_LOGIC[op][0], result, *values)


def _halves(*halves: int) -> bytes:
    return struct.pack(f"<{len(halves)}H", *halves)


def _is_mask(number: int) -> bool:
    return number > 0 and not number & (number + 1)


def _rotated(number: int) -> int | None:
    """The twelve bits that stand for a number of eight bits, shifted left, if it is one."""
    shift = max(0, number.bit_length() - 8)
    if number < 0 or number & ((1 << shift) - 1):
        return None
    return (32 - shift) << 7 | (number >> shift) & 127 if shift else number


def _immediate(first_half: int, result: int, source: int, twelve_bits: int) -> bytes:
    second_half = (twelve_bits >> 8 & 7) << 12 | result << 8 | twelve_bits & 255
    return _halves(first_half | twelve_bits >> 11 << 10 | source, second_half)


def _long(opcode: int, result: int, first: int, second: int, bits: int = 0, kind: int = 0) -> bytes:
    """The second register is shifted: left for kind 0, and right with its sign for 2."""
    shift = bits >> 2 << 12 | (bits & 3) << 6 | kind << 4
    return _halves(0xEA00 | opcode << 5 | first, shift | result << 8 | second)


def _high(opcode: int, first: int, second: int) -> bytes:
    return _halves(opcode | first >> 3 << 7 | second << 3 | first & 7)


def _move(result: int, source: int) -> bytes:
    return b"" if result == source else _high(0x4600, result, source)


def _only_if(condition: str) -> bytes:
    return _halves(0xBF08 | _CONDITIONS[condition] << 4)


def _number(result: int, number: int) -> bytes:
    if 0 <= number < 256 and result < 8:
        return _halves(0x2000 | result << 8 | number)
    for opcode, bits in ((_OR, _rotated(number)), (_NOT_OR, _rotated(~number))):
        if bits is not None:
            return _immediate(0xF000 | opcode << 5, result, _PC, bits)
    low, high = number & 0xFFFF, number >> 16 & 0xFFFF
    code = _immediate(0xF240, result, low >> 12, low & 0xFFF)
    return code + _immediate(0xF2C0, result, high >> 12, high & 0xFFF) if high else code


def _add_number(result: int, source: int, number: int) -> bytes:
    size, subtracts = abs(number), number < 0
    if max(result, source, size) < 8:
        return _halves((0x1E00 if subtracts else 0x1C00) | size << 6 | source << 3 | result)
    if result == source < 8 and size < 256:
        return _halves((0x3800 if subtracts else 0x3000) | result << 8 | size)
    if size < 4096:
        return _immediate(0xF2A0 if subtracts else 0xF200, result, source, size)
    opcode = _SUB if subtracts else _ADD
    return _immediate(0xF000 | opcode << 5, result, source, _rotated(size) or 0)


def _shift_by_number(op: str, result: int, source: int, bits: int) -> bytes:
    if max(result, source) < 8:
        return _halves((0 if op == "<<" else 0x1000) | bits << 6 | source << 3 | result)
    return _long(_OR, result, _PC, source, bits, 0 if op == "<<" else 2)


def _compare(first: int, second: int) -> bytes:
    if max(first, second) < 8:
        return _halves(0x4280 | second << 3 | first)
    return _high(0x4500, first, second)


def _compare_with_number(first: int, number: int) -> bytes:
    if first < 8 and 0 <= number < 256:
        return _halves(0x2800 | first << 8 | number)
    opcode = _ADD if number < 0 else _SUB
    return _immediate(0xF000 | opcode << 5 | _SETS_FLAGS, _PC, first, _rotated(abs(number)) or 0)


def _access(op: str, item_type: str, value: int, address: int, offset: int) -> bytes:
    long, short, item_bytes = _ACCESSES[op, item_type]
    if address == _SP and value < 8:
        return _halves((0x9800 if op == "load" else 0x9000) | value << 8 | offset // 4)
    if short and max(value, address) < 8 and offset < 32 * item_bytes:
        return _halves(short | offset // item_bytes << 6 | address << 3 | value)
    return _halves(long | address, value << 12 | offset)


def _halves_to(label: str, at: int, labels: Mapping[str, int]) -> int:
    return (labels.get(label, at) - at - 4) // 2


def _branch(condition: int, label: str, at: int, labels: Mapping[str, int]) -> bytes:
    far = _halves_to(label, at, labels)
    if -128 <= far < 128:
        return _halves(0xD000 | condition << 8 | far & 255)
    first = 0xF000 | (far < 0) << 10 | condition << 6 | far >> 11 & 63
    return _halves(first, 0x8000 | (far >> 17 & 1) << 13 | (far >> 18 & 1) << 11 | far & 2047)


def _jump(label: str, at: int, labels: Mapping[str, int]) -> bytes:
    far = _halves_to(label, at, labels)
    return _halves(0xE000 | far & 2047) if -1024 <= far < 1024 else _far(0xB800, far)


def _call(label: str, at: int, labels: Mapping[str, int]) -> bytes:
    return _far(0xF800, _halves_to(label, at, labels))


def _far(second_half: int, far: int) -> bytes:
    """Within 4 MB, where the two highest bits of the distance are its sign."""
    return _halves(0xF000 | far >> 11 & 2047, second_half | far & 2047)
