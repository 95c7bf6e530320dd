"""The program as one viper function of our own machine code, and the functions that enter it."""

from collections.abc import Callable, Iterator

from kinelex.export.compiler.flatten import flatten
from kinelex.export.compiler.machine.lowering import lower
from kinelex.export.compiler.machine.registers import allocate
from kinelex.export.compiler.machine.steps import MEMORY, Late, Processor, Step, to_next_word
from kinelex.export.compiler.machine.thumb import Thumb
from kinelex.export.compiler.machine.xtensa import Xtensa
from kinelex.export.compiler.program import Program, returns_value
from kinelex.export.compiler.to_viper import CALL_CELLS, check_parameters, memory_layout

MODULE = "kernels_code"
ENTRY_CELL = CALL_CELLS  # holds the number of the entry to run

# Each architecture's processor, and its number in the header of an .mpy file.
PROCESSORS: dict[str, tuple[Callable[[], Processor], int]] = {
    "armv7m": (Thumb, 5),
    "armv7emsp": (Thumb, 7),
    "armv7emdp": (Thumb, 8),
    "xtensawin": (Xtensa, 10),
}
_MAIN = "main"
_Code = list[bytes | Late | str]


def machine_code(program: Program, arch: str) -> bytes:
    """Called as a viper function, with the address / 4 of a copy of `initial_memory`."""
    processor, offsets = PROCESSORS[arch][0](), memory_layout(program)[0]
    routines = {_MAIN: list(_choose_entry(program))}
    for name, function in flatten(program, is_for_machine=True).items():
        check_parameters(function)
        routines[name] = lower(function, program, offsets, processor)
    code: _Code = []
    for name, steps in routines.items():
        code += [to_next_word, name, *processor.encode(allocate(name, steps, processor))]
    return _assemble([*processor.opening(_MAIN), *code])


def as_module(code: bytes, arch: str) -> bytes:
    """An .mpy file of format 6.3, that defines the viper function `run`."""
    header = bytes([ord("M"), 6, PROCESSORS[arch][1] << 2 | 3, 31])
    names = (MODULE.encode(), b"<module>", b"run")
    tables = bytes([len(names), 0]) + b"".join(_varint(2 * len(n)) + n + b"\0" for n in names)
    # Its prelude and name; make function 0; store it as name 2; return None.
    bytecode = bytes([0x00, 0x02, 0x01, 0x32, 0x00, 0x16, 0x02, 0x51, 0x63])
    has_children, is_viper, no_flags = 4, 2, b"\0"
    module = _varint(len(bytecode) << 3 | has_children) + bytecode + _varint(1)
    return header + tables + module + _varint(len(code) << 3 | is_viper) + code + no_flags


def entry_functions(program: Program) -> str:
    """They expect the global `address`. Viper turns their arguments into words, or refuses them."""
    counts = [len(program.functions[name].args.args) for name in program.entries]
    names = [f"a{at}" for at in range(max(counts, default=0))]
    lines = [
        f"from {MODULE} import run",
        "quarter = address >> 2",
        "@micropython.viper",
        f"def _enter({', '.join(f'{name}: int' for name in ('entry', *names))}) -> int:",
        "    cells = ptr32(int(quarter) << 2)",
        *(f"    cells[{at}] = {name}" for at, name in enumerate(names)),
        f"    cells[{ENTRY_CELL}] = entry",
        "    run(quarter)",
        "    return cells[0]",
    ]
    for number, (name, count) in enumerate(zip(program.entries, counts, strict=True)):
        arguments = ", ".join([str(number), *names[:count], *["0"] * (len(names) - count)])
        word = "return " if returns_value(program.functions[name]) else ""
        lines.append(f"def {name}({', '.join(names[:count])}): {word}_enter({arguments})")
    return "\n".join(lines) + "\n"


def _choose_entry(program: Program) -> Iterator[Step]:
    yield Step("load", "left", (MEMORY, 4 * ENTRY_CELL), "int32")
    for name in program.entries:
        yield Step("!=", None, ("left", 0), f"past {name}")
        yield from (Step("call", detail=name), Step("return"), Step("label", detail=f"past {name}"))
        yield Step("+", "left", ("left", -1))
    yield Step("return")


def _assemble(code: _Code) -> bytes:
    """Each branch starts short, and grows once its label is known to lie too far off."""
    sizes = [len(part) if isinstance(part, bytes) else 0 for part in code]
    labels: dict[str, int] = {}
    places = [0] * len(code)
    while True:
        parts = [
            part(at, labels) if callable(part) else b"" if isinstance(part, str) else part
            for part, at in zip(code, places, strict=True)
        ]
        if labels and sizes == [len(part) for part in parts]:
            return b"".join(parts)
        at = 0
        for number, part in enumerate(code):
            places[number] = at
            if isinstance(part, str):
                labels[part] = at
            is_padding = part is to_next_word
            sizes[number] = -at % 4 if is_padding else len(parts[number])
            at += sizes[number]


def _varint(value: int) -> bytes:
    """Seven bits a byte, the highest first."""
    groups = [value >> shift & 127 for shift in range(0, max(value.bit_length(), 1), 7)][::-1]
    return bytes([group | 128 for group in groups[:-1]] + groups[-1:])
