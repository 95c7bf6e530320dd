"""The program as viper functions over one block of memory."""

import ast
from array import array
from collections.abc import Iterator

from kinelex.export.compiler.flatten import called_by, flatten
from kinelex.export.compiler.operands import arrange
from kinelex.export.compiler.pointers import INT16_BIAS, MEMORY, signed_word, with_pointers
from kinelex.export.compiler.program import KernelError, Program, parameter_types, returns_value
from kinelex.export.compiler.slots import share_slots
from kinelex.export.compiler.to_c import OPERATORS

_SMALL_INT_LIMIT = 1 << 30
# Arguments and results pass through memory: as objects, large ones would be allocated.
CALL_CELLS = 8
_HEAD_BYTES = 4 * CALL_CELLS + 4  # and one word for to_machine.py
# A load reaches 256 words of a frame, which also holds viper's own stack.
_MOST_SLOTS = 200
_OPERATORS = OPERATORS | {ast.FloorDiv: "//", ast.Mod: "%", ast.And: "and", ast.Or: "or"}
_FIND_MEMORY = f"    {MEMORY} = int(address)"


def memory_layout(program: Program) -> tuple[dict[str, int], int]:
    offsets, size = program.layout(with_tables=True)
    return {name: at + _HEAD_BYTES for name, at in offsets.items()}, size + _HEAD_BYTES


def initial_memory(program: Program, int16_bias: int = INT16_BIAS) -> bytes:
    offsets, size = memory_layout(program)
    memory = bytearray(size)
    for name, table in program.arrays.items():
        values = table.values or [0] * table.length
        if table.type == "int16":
            items = array("H", [(value + int16_bias) & 0xFFFF for value in values])
        else:
            items = array("i" if table.type == "int32" else "B", values)
        memory[offsets[name] : offsets[name] + table.size_bytes] = items.tobytes()
    return bytes(memory)


def check_parameters(function: ast.FunctionDef) -> None:
    if len(function.args.args) > CALL_CELLS:
        raise KernelError(f"{function.name} has more than {CALL_CELLS} parameters")


def to_viper(program: Program, arch: str) -> str:
    """The functions. They expect the global `address` of a copy of `initial_memory`."""
    functions = flatten(program)
    called = {name for function in functions.values() for name in called_by(function)}
    lines: list[str] = []
    for name, function in functions.items():
        check_parameters(function)
        # Parameters would take viper's two registers from the loops, so those get a wrapper.
        has_loop = any(isinstance(node, ast.While) for node in ast.walk(function))
        is_direct = name not in called and not (function.args.args and has_loop)
        lines += _Writer(program, function, arch, is_direct).lines()
    return "\n".join(lines) + "\n"


class _Writer:
    def __init__(
        self, program: Program, function: ast.FunctionDef, arch: str, is_direct: bool
    ) -> None:
        self._function, self._arch, self._is_direct = function, arch, is_direct
        self._is_entry = function.name in program.entries
        # Short, since a band keeps every name on its heap.
        self._inner = {name: f"_{number}" for number, name in enumerate(program.functions)}
        self._parameters = parameter_types(function)
        self._body = with_pointers(function, program, memory_layout(program)[0], arch)
        self._slots = share_slots(self._body, self._parameters)
        if max(self._slots.values(), default=0) >= _MOST_SLOTS:
            raise KernelError(f"{function.name} has more than {_MOST_SLOTS} locals in use at once")

    def lines(self) -> Iterator[str]:
        name = self._function.name
        arguments = ", ".join(f"{parameter}: int" for parameter in self._parameters)
        result = " -> int" if returns_value(self._function) else ""
        entry = ["@micropython.viper", f"def {name}({arguments}){result}:", _FIND_MEMORY]
        if self._is_entry and not self._is_direct:
            yield from entry
            yield from (f"    {self._cell(at)} = {p}" for at, p in enumerate(self._parameters))
            yield f"    {self._inner[name]}()"
            if result:
                yield f"    return {self._read_cell(0)}"
        yield from (
            entry if self._is_direct else [entry[0], f"def {self._inner[name]}():", _FIND_MEMORY]
        )
        yield "    v0 = 0"  # viper gives its registers to the first locals that it meets
        for at, (parameter, kind) in enumerate(self._parameters.items()):
            value = parameter if self._is_direct else self._read_cell(at)
            value += f" + {MEMORY}" * (kind != "int")
            yield f"    {self._text(ast.Name(parameter))} = {value}"
        yield from self._block(self._body)

    def _text(self, node: ast.expr) -> str:
        return self._spelled(arrange(node))

    def _spelled(self, node: ast.expr) -> str:
        match node:
            case ast.Name(name):
                return f"v{self._slots[name]}" if name in self._slots else name
            case ast.Constant(int(value)):
                # Beyond a small integer, a literal is an object to viper.
                return f"({int(value)})" if abs(value) < _SMALL_INT_LIMIT else f"int({value})"
            case ast.Subscript(ast.Call(ast.Name(cast), [base]), index):
                return f"{cast}({self._spelled(base)})[{self._spelled(index)}]"
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                return f"({self._spelled(left)} {_OPERATORS[type(op)]} {self._spelled(right)})"
            case ast.UnaryOp(ast.Not(), operand):
                return f"(not {self._spelled(operand)})"
            case ast.BoolOp(op, values):
                return f"({f' {_OPERATORS[type(op)]} '.join(map(self._spelled, values))})"
        raise KernelError(f"outside the kernel dialect: {ast.unparse(node)}")

    def _block(self, body: list[ast.stmt]) -> Iterator[str]:
        lines = [line for node in body for line in self._statement(node)] or ["pass"]
        return (f"    {line}" for line in lines)

    def _statement(self, node: ast.stmt) -> Iterator[str]:
        match node:
            case ast.Expr(ast.Call() as call):
                yield from self._call(call)
            case ast.Assign([target], ast.Call() as call):
                yield from self._call(call)
                yield f"{self._text(target)} = {self._read_cell(0)}"
            case ast.Assign([target], value):
                if (left := self._text(target)) != (right := self._text(value)):
                    yield f"{left} = {right}"
            case ast.Return(result) if result and self._is_direct:
                yield f"return {self._text(result)}"
            case ast.Return(result):
                if result:
                    yield f"{self._cell(0)} = {self._text(result)}"
                yield "return"
            case ast.If(test, body, orelse):
                yield f"if {self._text(test)}:"
                yield from self._block(body)
                if orelse:
                    yield "else:"
                    yield from self._block(orelse)
            case ast.While(test, body):
                yield f"while {self._text(test)}:"
                yield from self._block(body)
            case _:
                yield ast.unparse(node)

    def _call(self, call: ast.Call) -> Iterator[str]:
        for at, argument in enumerate(call.args):
            yield f"{self._cell(at)} = {self._text(argument)}"
        yield f"{self._inner[ast.unparse(call.func)]}()"

    def _cell(self, number: int) -> str:
        return f"ptr32({MEMORY})[{number}]"

    def _read_cell(self, number: int) -> str:
        return f"({ast.unparse(signed_word(ast.Name(self._cell(number)), self._arch))})"
