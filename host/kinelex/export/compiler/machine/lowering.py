"""A flattened function as steps.

A value is worked out once for as long as it holds, and before its loop if it holds throughout.
"""

import ast
import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field

from kinelex.export.compiler.folding import BUILTINS, Folder, constant_of
from kinelex.export.compiler.machine.steps import MEMORY, OPPOSITE, Operand, Processor, Step
from kinelex.export.compiler.operands import terms_of
from kinelex.export.compiler.program import ITEM_BYTES, KernelError, Program, parameter_types
from kinelex.export.compiler.to_c import OPERATORS

_LOOP_WEIGHT, _BRANCH_WEIGHT = 8, 0.5
_SYMBOLS = OPERATORS | {ast.FloorDiv: "//", ast.Mod: "%"}
_MIRRORED = {"<": ">", ">": "<", "<=": ">=", ">=": "<=", "==": "==", "!=": "!="}

# An operation, its operands, and for a load the array's name.
_Key = tuple[str, tuple[Operand, ...], str]
_Terms = list[tuple[int, ast.expr]]


@dataclass
class _Loop:
    test: str
    end: str
    weight: float  # of what comes before it
    changed: set[str]  # locals and arrays
    is_innermost: bool  # only then are there registers to spare
    before: list[Step] = field(default_factory=list)
    hoisted: dict[_Key, str] = field(default_factory=dict)


def lower(
    function: ast.FunctionDef, program: Program, offsets: Mapping[str, int], processor: Processor
) -> list[Step]:
    return _Lowering(function, program, offsets, processor).steps()


def _changed_in(node: ast.AST) -> set[str]:
    targets = (t for part in ast.walk(node) if isinstance(part, ast.Assign) for t in part.targets)
    return {ast.unparse(t.value if isinstance(t, ast.Subscript) else t) for t in targets}


def _as_shift(node: ast.expr) -> tuple[ast.expr, int] | None:
    match node:
        case ast.BinOp(value, ast.LShift(), ast.Constant(int(bits))):
            return value, bits
        case ast.BinOp(value, ast.Mult(), ast.Constant(int(factor))) | ast.BinOp(
            ast.Constant(int(factor)), ast.Mult(), value
        ) if factor > 0 and factor.bit_count() == 1:
            return value, factor.bit_length() - 1
    return None


def _holds_at_once(before: ast.stmt | None, test: ast.expr) -> bool:
    """Whether a loop's first test is sure to pass."""
    match before, test:
        case ast.Assign([ast.Name(name)], ast.Constant() as start), ast.Compare(
            ast.Name(tested), ops, [ast.Constant() as stop]
        ) if name == tested:
            return bool(constant_of(Folder().visit(ast.Compare(start, ops, [stop]))))
    return False


class _Lowering:
    def __init__(
        self,
        function: ast.FunctionDef,
        program: Program,
        offsets: Mapping[str, int],
        processor: Processor,
    ) -> None:
        self._function, self._offsets, self._processor = function, offsets, processor
        self._parameters = parameter_types(function)
        self._pointers = {name: kind for name, kind in self._parameters.items() if kind != "int"}
        self._types = {name: array.type for name, array in program.arrays.items()} | self._pointers
        self._numbers = itertools.count()
        self._out: list[Step] = []
        self._known: dict[_Key, str] = {}
        self._temporaries: set[str] = set()
        self._loop: _Loop | None = None
        self._weight = 1.0

    def steps(self) -> list[Step]:
        for at, name in enumerate(self._parameters):
            self._add("load", name, (MEMORY, 4 * at), "int32")
        self._block(self._function.body)
        self._add("return")
        return self._out

    def _block(self, body: list[ast.stmt]) -> None:
        for before, node in zip([None, *body], body, strict=False):
            if isinstance(node, ast.While):
                self._while(node, _holds_at_once(before, node.test))
            else:
                self._statement(node)

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Expr(ast.Call() as call):
                self._call(call)
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name(called)) as call) if (
                called not in BUILTINS
            ):
                self._call(call)
                self._add("load", name, (MEMORY, 0), "int32")
            case ast.Assign([ast.Name(name)], value):
                self._add("copy", name, (self._value(value),))
                self._forget({name})
            case ast.Assign([ast.Subscript(ast.Name(name), index)], value):
                held, place = self._held(value), self._place(name, index)
                self._add("store", None, (*place, held), self._types[name])
                self._forget({name})
                self._known["load", place, name] = held
            case ast.Return(result):
                if result:
                    self._add("store", None, (MEMORY, 0, self._held(result)), "int32")
                self._add("return")
            case ast.If():
                self._if(node)
            case ast.Break() if self._loop:
                self._add("jump", detail=self._loop.end)
            case ast.Continue() if self._loop:
                self._add("jump", detail=self._loop.test)
            case _:
                raise KernelError(f"outside the kernel dialect: {ast.unparse(node)}")

    def _call(self, call: ast.Call) -> None:
        for at, argument in enumerate(call.args):
            self._add("store", None, (MEMORY, 4 * at, self._held(argument)), "int32")
        self._add("call", detail=ast.unparse(call.func))
        self._known = {}

    def _if(self, node: ast.If) -> None:
        otherwise, end = self._new_name(), self._new_name()
        self._jump_if(False, node.test, otherwise)
        known = self._known
        self._weight *= _BRANCH_WEIGHT
        self._known = dict(known)
        self._block(node.body)
        after_body, self._known = self._known, dict(known)
        if node.orelse:
            self._add("jump", detail=end)
        self._add("label", detail=otherwise)
        self._block(node.orelse)
        self._add("label", detail=end)
        self._weight /= _BRANCH_WEIGHT
        self._known = dict(after_body.items() & self._known.items())

    def _while(self, node: ast.While, holds_at_once: bool) -> None:
        is_innermost = not any(
            isinstance(part, ast.While)
            or (isinstance(part, ast.Call) and ast.unparse(part.func) not in BUILTINS)
            for statement in node.body
            for part in ast.walk(statement)
        )
        top, test, end = self._new_name(), self._new_name(), self._new_name()
        outer, out = self._loop, self._out
        loop = _Loop(test, end, self._weight, self._aliases(_changed_in(node)), is_innermost)
        self._loop, self._out, self._known = loop, [], {}
        if not holds_at_once:
            self._add("jump", detail=test)
        self._weight *= _LOOP_WEIGHT
        self._add("label", detail=top)
        self._block(node.body)
        self._add("label", detail=test)
        self._known = {}
        self._jump_if(True, node.test, top)
        self._add("label", detail=end)
        out += loop.before + self._out
        self._loop, self._out, self._known, self._weight = outer, out, {}, loop.weight

    def _jump_if(self, truth: bool, test: ast.expr, label: str) -> None:
        match test:
            case ast.UnaryOp(ast.Not(), operand):
                self._jump_if(not truth, operand, label)
            case ast.BoolOp(op, [*others, last]):
                settles, past = isinstance(op, ast.Or), self._new_name()
                known = None
                for part in others:
                    self._jump_if(settles, part, label if settles == truth else past)
                    known = dict(self._known) if known is None else known
                self._jump_if(truth, last, label)
                self._add("label", detail=past)
                self._known = known or {}  # only the first part is sure to have run
            case ast.Compare(left, [op], [right]):
                symbol = _SYMBOLS[type(op)] if truth else OPPOSITE[_SYMBOLS[type(op)]]
                if isinstance(left, ast.Constant):
                    left, right, symbol = right, left, _MIRRORED[symbol]
                operands = (self._held(left), self._second(symbol, self._value(right)))
                self._add(symbol, None, operands, label)
            case _:
                self._jump_if(truth, ast.Compare(test, [ast.NotEq()], [ast.Constant(0)]), label)

    def _value(self, node: ast.expr) -> Operand:
        match node:
            case ast.Constant(int(number)):
                return int(number)
            case ast.Name(name) if name in self._offsets:
                return self._binary("+", MEMORY, self._offsets[name])
            case ast.Name(name):
                return name
            case ast.Subscript(ast.Name(name), index):
                return self._result("load", *self._place(name, index), array=name)
            case ast.BinOp(_, ast.Add() | ast.Sub(), _) | ast.UnaryOp(ast.USub(), _):
                return self._sum(terms_of(node))
            case ast.UnaryOp(ast.Invert(), operand):
                return self._binary("^", self._value(operand), -1)
            case ast.BinOp(left, ast.Mod(), right):
                whole, divisor = self._held(left), self._held(right)
                part = self._result("*", self._result("//", whole, divisor), divisor)
                return self._result("-", whole, part)
            case ast.BinOp(left, op, right):
                return self._binary(_SYMBOLS[type(op)], self._value(left), self._value(right))
            case ast.Call(ast.Name("abs"), [operand]):
                return self._result("abs", self._held(operand))
            case ast.Call(ast.Name("min" | "max" as name), [left, right]):
                return self._binary(name, self._value(left), self._value(right))
        raise KernelError(f"outside the kernel dialect: {ast.unparse(node)}")

    def _sum(self, terms: _Terms) -> Operand:
        number, terms = self._without_numbers(terms)
        # A product or a shift comes free with an addition, so a sum opens with another term.
        terms.sort(key=lambda term: (term[0] < 0, isinstance(term[1], ast.BinOp)))
        if not terms:
            return number
        sign, first = terms[0]
        if sign > 0:
            total = self._held(first)
        elif number:
            total, number = self._plus(self._register(number), sign, first), 0
        else:
            total = self._result("negate", self._held(first))
        for sign, term in terms[1:]:
            total = self._plus(total, sign, term)
        return self._binary("+", total, number) if number else total

    def _without_numbers(self, terms: _Terms) -> tuple[int, _Terms]:
        number = sum(sign * (constant_of(term) or 0) for sign, term in terms)
        wrapped = (number + 2**31) % 2**32 - 2**31
        return wrapped, [term for term in terms if not isinstance(term[1], ast.Constant)]

    def _plus(self, total: str, sign: int, term: ast.expr) -> str:
        shift = _as_shift(term)
        if shift and sign > 0:
            return self._add_shifted(total, self._held(shift[0]), shift[1])
        match term:
            case ast.BinOp(left, ast.Mult(), right) if self._processor.has_add_product:
                op = "add_product" if sign > 0 else "sub_product"
                return self._result(op, total, self._held(left), self._held(right))
        return self._result("+" if sign > 0 else "-", total, self._held(term))

    def _add_shifted(self, total: str, value: str, bits: int) -> str:
        if 0 < bits <= self._processor.most_add_shift:
            return self._result("add_shifted", total, value, bits)
        return self._result("+", total, self._binary("<<", value, bits))

    def _binary(self, op: str, left: Operand, right: Operand) -> str:
        if isinstance(left, int) and op in ("*", "&", "|", "^", "min", "max"):
            left, right = right, left
        left = self._register(left)
        if right == 0 and op in ("+", "<<", ">>"):
            return left
        if op == "*" and isinstance(right, int) and right > 0:
            if right.bit_count() == 1:
                return self._binary("<<", left, right.bit_length() - 1)
            if right in (3, 5, 9):
                return self._add_shifted(left, left, right.bit_length() - 1)
        return self._result(op, left, self._second(op, right))

    def _place(self, array: str, index: ast.expr) -> tuple[str, int]:
        """An address and an offset. Items that lie near each other share the first."""
        item_bytes = ITEM_BYTES[self._types[array]]
        number, terms = self._without_numbers(terms_of(index))
        first = self._offsets.get(array, 0)
        offset, reach = first + number * item_bytes, self._processor.reach_bytes(item_bytes)
        page = first - first % max(256, reach // 2)
        if 0 <= offset < reach:
            page = 0
        elif not 0 <= offset - page < reach:
            page = offset - offset % 256
        address = self._binary("+", MEMORY if array in self._offsets else array, page)
        steady = [term for term in terms if self._is_steady(term[1])]
        for part in (steady, [term for term in terms if term not in steady]):
            if part:
                items = self._register(self._sum(part))
                address = self._add_shifted(address, items, item_bytes.bit_length() - 1)
        return address, offset - page

    def _is_steady(self, node: ast.expr) -> bool:
        names = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
        return bool(self._loop and self._loop.is_innermost and not names & self._loop.changed)

    def _second(self, op: str, operand: Operand) -> Operand:
        if isinstance(operand, int) and self._processor.takes(op, operand):
            return operand
        return self._register(operand)

    def _held(self, node: ast.expr) -> str:
        return self._register(self._value(node))

    def _register(self, operand: Operand) -> str:
        return self._result("copy", operand) if isinstance(operand, int) else operand

    def _result(self, op: str, *operands: Operand, array: str = "") -> str:
        key, loop = (op, operands, array), self._loop
        if name := self._known.get(key) or (loop and loop.hoisted.get(key)):
            return name
        name, detail = self._new_name(), self._types.get(array, "")
        self._temporaries.add(name)
        if loop and self._may_hoist(loop, key):
            loop.before.append(Step(op, name, operands, detail, loop.weight))
            loop.hoisted[key] = name
        else:
            self._add(op, name, operands, detail)
            self._known[key] = name
        return name

    def _may_hoist(self, loop: _Loop, key: _Key) -> bool:
        _, operands, array = key
        if not loop.is_innermost or self._weight < loop.weight * _LOOP_WEIGHT:
            return False
        # The loop may be all that keeps any other load in range.
        if array and (array in loop.changed or operands[0] != MEMORY):
            return False
        names = set(operands) - set(loop.hoisted.values())
        return not names & self._temporaries and not names & (loop.changed - set(self._pointers))

    def _aliases(self, names: set[str]) -> set[str]:
        """With each array that may be one of these: a parameter may be any."""
        if names & set(self._pointers):
            return names | set(self._types)
        return names | set(self._pointers) if names & set(self._types) else names

    def _forget(self, changed: set[str]) -> None:
        arrays, locals_ = self._aliases(changed), changed - set(self._types)
        self._known = {
            key: name
            for key, name in self._known.items()
            if key[2] not in arrays and name not in locals_ and locals_.isdisjoint(key[1])
        }

    def _add(
        self,
        op: str,
        result: str | None = None,
        operands: tuple[Operand, ...] = (),
        detail: str = "",
    ) -> None:
        self._out.append(Step(op, result, operands, detail, self._weight))

    def _new_name(self) -> str:
        return f"{self._function.name}.{next(self._numbers)}"
