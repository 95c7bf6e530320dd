"""The program as the C source of a MicroPython native module."""

import ast
from collections.abc import Iterable, Iterator

from kinelex.export.compiler.folding import range_parts
from kinelex.export.compiler.program import (
    KernelError,
    Program,
    local_names,
    parameter_types,
    returns_value,
)

OPERATORS = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.LShift: "<<",
    ast.RShift: ">>",
    ast.BitAnd: "&",
    ast.BitOr: "|",
    ast.BitXor: "^",
    ast.USub: "-",
    ast.Invert: "~",
    ast.Not: "!",
    ast.And: "&&",
    ast.Or: "||",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}


def to_c(program: Program, hand_written: Iterable[str] = ()) -> str:
    """`hand_written` headers see all that is declared, and `#define HAND_name` to replace `name`.

    `USES_name` is defined for each function that the program has.
    The module offers the entries, and `attach(memory)` for a bytearray that holds the state.
    """
    writer = _Writer(program)
    lines = ['#include "runtime.h"', *_tables(program), *_state(program)]
    lines += [f"#define {name} ({value})" for name, value in program.constants.items()]
    lines += [f"{_signature(function)};" for function in program.functions.values()]
    lines += [f"#define USES_{name} 1" for name in program.functions]
    lines += [f'#include "{header}"' for header in hand_written]
    for function in program.functions.values():
        lines += writer.function(function)
    return "\n".join([*lines, *_module(program)]) + "\n"


def _tables(program: Program) -> Iterator[str]:
    yield from dict.fromkeys(a.origin.c_source for a in program.arrays.values() if a.origin)
    for name, array in program.arrays.items():
        if array.origin:
            yield f"#define {name} {array.origin.c_name}"
        elif array.values is not None:
            items = ", ".join(map(str, array.values))
            yield f"static const {array.type}_t {name}[] __attribute__((aligned(4))) = {{{items}}};"


def _state(program: Program) -> Iterator[str]:
    yield "typedef struct {"
    for name in program.layout(with_tables=False)[0]:
        array = program.arrays[name]
        yield f"    {array.type}_t {name}[{array.length}] __attribute__((aligned(4)));"
    yield "} State;"


def _signature(function: ast.FunctionDef) -> str:
    written = {
        node.value.id
        for node in ast.walk(function)
        if isinstance(node, ast.Subscript)
        and isinstance(node.ctx, ast.Store)
        and isinstance(node.value, ast.Name)
    }
    parameters = ["State *s"] + [
        f"int32_t {name}"
        if kind == "int"
        else f"{'' if name in written else 'const '}{kind}_t *{name}"
        for name, kind in parameter_types(function).items()
    ]
    result = "int32_t" if returns_value(function) else "void"
    inline = "inline " if function.decorator_list else ""
    return f"static {inline}{result} {function.name}({', '.join(parameters)})"


def _module(program: Program) -> Iterator[str]:
    yield "__attribute__((externally_visible)) State *kernel_state;"
    yield "static mp_obj_t attach(mp_obj_t memory) {"
    yield "    mp_buffer_info_t buffer;"
    yield "    mp_get_buffer_raise(memory, &buffer, MP_BUFFER_RW);"
    yield "    kernel_state = buffer.buf;"
    yield "    return mp_const_none;"
    yield "}"
    yield "static MP_DEFINE_CONST_FUN_OBJ_1(attach_object, attach);"
    for name in program.entries:
        function = program.functions[name]
        count = len(function.args.args)
        arguments = "".join(f", mp_obj_get_int(arguments[{i}])" for i in range(count))
        call = f"{name}(kernel_state{arguments})"
        result = f"mp_obj_new_int({call})" if returns_value(function) else f"{call}, mp_const_none"
        yield f"static mp_obj_t call_{name}(size_t n, const mp_obj_t *arguments) {{"
        yield f"    return {result};"
        yield "}"
        yield (
            "static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN"
            f"({name}_object, {count}, {count}, call_{name});"
        )
    # In .text it comes before all others; on armv6m the linker's jump to it is a short one.
    yield '__attribute__((externally_visible, section(".text")))'
    yield "mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t n_args, size_t n_kw, mp_obj_t *args) {"
    yield "    MP_DYNRUNTIME_INIT_ENTRY"
    for name in ("attach", *program.entries):
        yield f"    mp_store_global(MP_QSTR_{name}, MP_OBJ_FROM_PTR(&{name}_object));"
    yield "    MP_DYNRUNTIME_INIT_EXIT"
    yield "}"


class _Writer:
    def __init__(self, program: Program) -> None:
        self._program = program

    def function(self, function: ast.FunctionDef) -> Iterator[str]:
        yield f"#ifndef HAND_{function.name}"
        yield f"{_signature(function)} {{"
        if names := local_names(function):
            yield f"    int32_t {', '.join(f'{name} = 0' for name in names)};"
        yield from self._block(function.body)
        yield "}"
        yield "#endif"

    def _block(self, body: list[ast.stmt]) -> Iterator[str]:
        return (f"    {line}" for node in body for line in self._statement(node))

    def _statement(self, node: ast.stmt) -> Iterator[str]:
        match node:
            case ast.Assign([target], value):
                yield f"{self._value(target)} = {self._value(value)};"
            case ast.AugAssign(target, op, value):
                yield f"{self._value(target)} = {self._value(ast.BinOp(target, op, value))};"
            case ast.Expr(value):
                yield f"{self._value(value)};"
            case ast.Return(value):
                yield f"return {self._value(value)};" if value else "return;"
            case ast.Break() | ast.Continue():
                yield f"{ast.unparse(node)};"
            case ast.Pass():
                pass
            case ast.If(test, body, orelse):
                yield f"if ({self._value(test)}) {{"
                yield from self._block(body)
                if orelse:
                    yield "} else {"
                    yield from self._block(orelse)
                yield "}"
            case ast.While(test, body, []):
                yield f"while ({self._value(test)}) {{"
                yield from self._block(body)
                yield "}"
            case ast.For(ast.Name(name), ast.Call(ast.Name(kind)) as bounds, body, []):
                start, stop, step = range_parts(bounds)
                if kind == "unrolled":
                    yield "#pragma GCC unroll 128"
                first = f"int32_t next = {self._value(start)}, stop = {self._value(stop)}"
                yield f"for ({first}; next {'<' if step > 0 else '>'} stop; next += {step}) {{"
                yield f"    {name} = next;"
                yield from self._block(body)
                yield "}"
            case _:
                raise KernelError(f"outside the kernel dialect: {ast.unparse(node)}")

    def _value(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(int(value)):
                return f"({int(value)})" if value < 0 else str(int(value))
            case ast.Name(name):
                array = self._program.arrays.get(name)
                return f"s->{name}" if array and array.values is None else name
            case ast.Subscript(array, index):
                return f"{self._value(array)}[{self._value(index)}]"
            case ast.BinOp(left, ast.FloorDiv() | ast.Mod() as op, right):
                name = "divide" if isinstance(op, ast.FloorDiv) else "modulo"
                return f"kernel_{name}({self._value(left)}, {self._value(right)})"
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                return f"({self._value(left)} {OPERATORS[type(op)]} {self._value(right)})"
            case ast.UnaryOp(op, operand):
                return f"({OPERATORS[type(op)]}{self._value(operand)})"
            case ast.BoolOp(op, values):
                return f"({f' {OPERATORS[type(op)]} '.join(map(self._value, values))})"
            case ast.IfExp(test, body, orelse):
                return f"({self._value(test)} ? {self._value(body)} : {self._value(orelse)})"
            case ast.Call(
                ast.Name("max"),
                [
                    ast.Constant(int(low)),
                    ast.Call(ast.Name("min"), [ast.Constant(int(high)), value]),
                ],
            ) if high > 0 and low == -1 - high and not high & (high + 1):
                return f"kernel_saturate({self._value(value)}, {high.bit_length() + 1})"
            case ast.Call(ast.Name("min" | "max" | "abs" as name), arguments):
                return f"kernel_{name}({', '.join(map(self._value, arguments))})"
            case ast.Call(ast.Name(name), arguments) if name in self._program.functions:
                return f"{name}({', '.join(['s', *map(self._value, arguments)])})"
        raise KernelError(f"outside the kernel dialect: {ast.unparse(node)}")
