"""Rewrites functions into the few forms that viper runs well.

What is left: assignments, `if`, `while`, `return`, and calls that stand alone or on the right of
an assignment. Loops are unrolled or become `while`; small and once-used functions are inlined.
"""

import ast
import copy
import itertools
from collections import Counter
from collections.abc import Mapping

from kinelex.export.compiler.folding import BUILTINS, Folder, constant_of, range_parts
from kinelex.export.compiler.program import KernelError, Program, local_names, parameter_types

# A function and its calls take as much code as about this much of a body.
_VIPER_CALL_NODES, _MACHINE_CALL_NODES = 170, 50


def flatten(program: Program, is_for_machine: bool = False) -> dict[str, ast.FunctionDef]:
    """The functions that are still called. Machine code keeps `min`, `max` and `abs`."""
    flattener = _Flattener(program, is_for_machine)
    done: dict[str, ast.FunctionDef] = {}
    pending = list(program.entries)
    while pending:
        if (name := pending.pop()) not in done:
            function = copy.deepcopy(program.functions[name])
            function.body = flattener.block(function.body)
            done[name] = function
            pending += [called for called in called_by(function) if called not in BUILTINS]
    return done


def called_by(function: ast.AST) -> list[str]:
    calls = (node.func for node in ast.walk(function) if isinstance(node, ast.Call))
    return [name.id for name in calls if isinstance(name, ast.Name)]


def _assign(name: str, value: ast.expr) -> ast.stmt:
    return ast.Assign([ast.Name(name, ast.Store())], value)


def _substitute(body: list[ast.stmt], values: Mapping[str, ast.expr]) -> list[ast.stmt]:
    class Substituter(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            value = values.get(node.id, node)
            return ast.Name(value.id, node.ctx) if isinstance(value, ast.Name) else value

    return Folder().visit(Substituter().visit(ast.Module(copy.deepcopy(body), []))).body


def _step_before_continue(body: list[ast.stmt], step: ast.stmt) -> list[ast.stmt]:
    out: list[ast.stmt] = []
    for node in body:
        if isinstance(node, ast.If):
            node.body = _step_before_continue(node.body, step)
            node.orelse = _step_before_continue(node.orelse, step)
        out += [step, node] if isinstance(node, ast.Continue) else [node]
    return out


class _Flattener:
    def __init__(self, program: Program, is_for_machine: bool) -> None:
        self._program, self._is_for_machine = program, is_for_machine
        self._numbers = itertools.count()
        self._uses = Counter(name for f in program.functions.values() for name in called_by(f))
        self._uses.update(program.entries)
        self._unrolling = 0
        self._sizes: dict[str, int] = {}

    def block(self, body: list[ast.stmt]) -> list[ast.stmt]:
        out: list[ast.stmt] = []
        for node in body:
            self._statement(node, out)
        return out

    def _statement(self, node: ast.stmt, out: list[ast.stmt]) -> None:
        match node:
            case ast.AugAssign(target, op, value):
                read = copy.deepcopy(target)
                read.ctx = ast.Load()
                self._statement(ast.Assign([target], ast.BinOp(read, op, value)), out)
            case ast.Assign([target], value):
                value = self._value(value, out)
                out.append(ast.Assign([self._value(target, out)], value))
            case ast.Expr(ast.Call(ast.Name(name), arguments)):
                self._call(name, arguments, out)
            case ast.Return(result):
                out.append(ast.Return(result and self._value(result, out)))
            case ast.If(test, body, orelse):
                test = self._value(test, out)
                out.append(ast.If(test, self.block(body), self.block(orelse)))
            case ast.While(test, body, []):
                out.append(ast.While(self._without_calls(test), self.block(body), []))
            case ast.For(ast.Name(name), ast.Call(ast.Name("unrolled")) as bounds, body, []):
                self._unroll(name, bounds, body, out)
            case ast.For(ast.Name(name), bounds, body, []):
                start, stop, step = range_parts(bounds)
                start, stop = self._value(start, out), self._value(stop, out)
                stop = stop if isinstance(stop, ast.Constant) else self._hold(stop, out)
                advance = _assign(name, ast.BinOp(ast.Name(name), ast.Add(), ast.Constant(step)))
                test = ast.Compare(ast.Name(name), [ast.Lt() if step > 0 else ast.Gt()], [stop])
                looped = [*_step_before_continue(self.block(body), advance), advance]
                out += [_assign(name, start), ast.While(test, looped, [])]
            case ast.Break() | ast.Continue():
                out.append(node)
            case ast.Pass():
                pass
            case _:
                raise KernelError(f"outside the kernel dialect: {ast.unparse(node)}")

    def _unroll(
        self, name: str, bounds: ast.expr, body: list[ast.stmt], out: list[ast.stmt]
    ) -> None:
        start, stop, step = range_parts(bounds)
        first, end = constant_of(start), constant_of(stop)
        jumps = (n for s in body for n in ast.walk(s) if isinstance(n, ast.Break | ast.Continue))
        if first is None or end is None or any(jumps):
            raise KernelError(f"{ast.unparse(bounds)} needs constant bounds and no break")
        self._unrolling += 1
        for value in range(first, end, step):
            out += self.block(_substitute(body, {name: ast.Constant(value)}))
        self._unrolling -= 1

    def _value(self, node: ast.expr, out: list[ast.stmt]) -> ast.expr:
        """The expression without calls or choices; the statements that these take go to `out`."""
        match node:
            case ast.Call(ast.Name(name), arguments) if name in BUILTINS and self._is_for_machine:
                return ast.Call(node.func, [self._value(part, out) for part in arguments], [])
            case ast.Call(ast.Name("min" | "max" as name), [first, second]):
                if isinstance(first, ast.Constant):
                    first, second = second, first
                result = self._hold(self._value(first, out), out)
                other = self._simple(self._value(second, out), out)
                test = ast.Compare(other, [ast.Lt() if name == "min" else ast.Gt()], [result])
                out.append(ast.If(test, [_assign(result.id, other)], []))
                return result
            case ast.Call(ast.Name("abs"), [value]):
                result = self._hold(self._value(value, out), out)
                test = ast.Compare(result, [ast.Lt()], [ast.Constant(0)])
                out.append(ast.If(test, [_assign(result.id, ast.UnaryOp(ast.USub(), result))], []))
                return result
            case ast.Call(ast.Name(name), arguments):
                return self._call(name, arguments, out) or ast.Constant(0)
            case ast.IfExp(test, body, orelse):
                name = self._new_name()
                self._statement(ast.If(test, [_assign(name, body)], [_assign(name, orelse)]), out)
                return ast.Name(name)
            case ast.BinOp(left, ast.FloorDiv() | ast.Mod() as op, ast.Constant(int(divisor))) if (
                divisor.bit_count() == 1
            ):
                # No operand is negative, and viper calls the runtime to divide.
                value = self._value(left, out)
                if isinstance(op, ast.Mod):
                    return ast.BinOp(value, ast.BitAnd(), ast.Constant(divisor - 1))
                return ast.BinOp(value, ast.RShift(), ast.Constant(divisor.bit_length() - 1))
            case ast.BinOp(left, op, right):
                return ast.BinOp(self._value(left, out), op, self._value(right, out))
            case ast.Compare(left, [op], [right]):
                return ast.Compare(self._value(left, out), [op], [self._value(right, out)])
            case ast.UnaryOp(op, operand):
                return ast.UnaryOp(op, self._value(operand, out))
            case ast.BoolOp(op, [first, *rest]):
                return ast.BoolOp(op, [self._value(first, out), *map(self._without_calls, rest)])
            case ast.Subscript(array, index, context):
                return ast.Subscript(array, self._value(index, out), context)
            case ast.Name() | ast.Constant():
                return node
        raise KernelError(f"outside the kernel dialect: {ast.unparse(node)}")

    def _without_calls(self, node: ast.expr) -> ast.expr:
        needed: list[ast.stmt] = []
        value = self._value(node, needed)
        if needed or called_by(value):
            raise KernelError(f"this condition may hold no call: {ast.unparse(node)}")
        return value

    def _call(self, name: str, arguments: list[ast.expr], out: list[ast.stmt]) -> ast.expr | None:
        function = self._program.functions.get(name)
        if function is None:
            raise KernelError(f"{name} is not a kernel function")
        arguments = [self._value(argument, out) for argument in arguments]
        returns = [node for node in ast.walk(function) if isinstance(node, ast.Return)]
        is_wanted = function.decorator_list or (
            self._is_smaller_inline(name) and not self._unrolling
        )
        if is_wanted and returns in ([], function.body[-1:]):
            return self._inline(function, arguments, out)
        call = ast.Call(ast.Name(name), arguments, [])
        if isinstance(function.returns, ast.Name):
            return self._hold(call, out)
        out.append(ast.Expr(call))
        return None

    def _is_smaller_inline(self, name: str) -> bool:
        call_nodes = _MACHINE_CALL_NODES if self._is_for_machine else _VIPER_CALL_NODES
        return (self._uses[name] - 1) * self._size(name) < call_nodes

    def _size(self, name: str) -> int:
        """Nodes in its body, and in all that it calls."""
        if name not in self._sizes and (function := self._program.functions.get(name)):
            own = sum(1 for statement in function.body for _ in ast.walk(statement))
            self._sizes[name] = own + sum(map(self._size, called_by(function)))
        return self._sizes.get(name, 0)

    def _inline(
        self, function: ast.FunctionDef, arguments: list[ast.expr], out: list[ast.stmt]
    ) -> ast.expr | None:
        names = (node for node in ast.walk(function) if isinstance(node, ast.Name))
        assigned = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        values: dict[str, ast.expr] = {n: ast.Name(self._new_name()) for n in local_names(function)}
        for name, argument in zip(parameter_types(function), arguments, strict=True):
            bind = self._hold if name in assigned else self._simple
            values[name] = bind(argument, out)
        body = _substitute(function.body, values)
        last = body[-1]
        if isinstance(last, ast.Return) and last.value:
            out += self.block(body[:-1])
            return self._simple(self._value(last.value, out), out)
        out += self.block(body)
        return None

    def _simple(self, value: ast.expr, out: list[ast.stmt]) -> ast.expr:
        return value if isinstance(value, ast.Name | ast.Constant) else self._hold(value, out)

    def _hold(self, value: ast.expr, out: list[ast.stmt]) -> ast.Name:
        name = self._new_name()
        out.append(_assign(name, value))
        return ast.Name(name)

    def _new_name(self) -> str:
        return f"t{next(self._numbers)}"
