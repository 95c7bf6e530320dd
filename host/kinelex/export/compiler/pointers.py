"""Turns the arrays of a flattened function into viper's pointers into one block of memory.

An access becomes `ptrN(base)[constant]`, which is a single load or store. Accesses that differ
only in the constant share their base.
"""

import ast
import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping

from kinelex.export.compiler.operands import arrange, split_offset
from kinelex.export.compiler.program import ITEM_BYTES, Program, parameter_types

MEMORY = "m"  # the local that holds the block's address
# Viper loads without the sign, so an int16 is kept with this added. In a sum it folds away.
INT16_BIAS = 32768
# The items that one instruction can index. Beyond them, each access takes several more.
_REACH = {"armv6m": 32}


def with_pointers(
    function: ast.FunctionDef, program: Program, offsets: Mapping[str, int], arch: str
) -> list[ast.stmt]:
    """The body. An array parameter holds an address, and is passed as an offset in the block."""
    lowering = _Lowering(program, parameter_types(function), offsets, arch)
    return _share_bases([*map(lowering.visit, function.body)], itertools.count())


def signed_word(load: ast.expr, arch: str) -> ast.expr:
    if arch != "x64":
        return load
    spare = ast.Constant(32)
    return ast.BinOp(ast.BinOp(load, ast.LShift(), spare), ast.RShift(), spare)


class _Lowering(ast.NodeTransformer):
    def __init__(
        self,
        program: Program,
        parameters: Mapping[str, str],
        offsets: Mapping[str, int],
        arch: str,
    ) -> None:
        self._types = {name: array.type for name, array in program.arrays.items()}
        self._types |= {name: kind for name, kind in parameters.items() if kind != "int"}
        self._offsets, self._arch = offsets, arch

    def visit_Assign(self, node: ast.Assign) -> ast.Assign:
        value = self.visit(node.value)
        match node.targets:
            case [ast.Subscript(ast.Name(name), index)]:
                if self._types[name] == "int16":
                    value = ast.BinOp(value, ast.Add(), ast.Constant(INT16_BIAS))
                return ast.Assign([self._item(name, index)], value)
        return ast.Assign(node.targets, value)

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        name = ast.unparse(node.value)
        load = self._item(name, node.slice)
        if self._types[name] == "int16":
            return ast.BinOp(load, ast.Sub(), ast.Constant(INT16_BIAS))
        return signed_word(load, self._arch) if self._types[name] == "int32" else load

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id in self._offsets:
            return ast.Constant(self._offsets[node.id])
        return ast.BinOp(node, ast.Sub(), ast.Name(MEMORY)) if node.id in self._types else node

    def _item(self, name: str, index: ast.expr) -> ast.expr:
        size = ITEM_BYTES[self._types[name]]
        variable, offset = split_offset(self.visit(index))
        first = self._offsets.get(name, 0) // size
        offset += first
        moved = min(offset, 0)  # items that the base takes over from the index
        if (reach := _REACH.get(self._arch)) and offset >= reach:
            moved = offset - (offset - first) % reach
        base: ast.expr = ast.Name(MEMORY if name in self._offsets else name)
        if variable is not None:
            scaled = variable if size == 1 else ast.BinOp(variable, ast.Mult(), ast.Constant(size))
            base = arrange(ast.BinOp(scaled, ast.Add(), base))
        if moved:
            base = arrange(ast.BinOp(base, ast.Add(), ast.Constant(moved * size)))
        pointer = ast.Call(ast.Name(f"ptr{8 * size}"), [base], [])
        return ast.Subscript(pointer, ast.Constant(offset - moved))


def _share_bases(body: list[ast.stmt], numbers: Iterator[int]) -> list[ast.stmt]:
    out: list[ast.stmt] = []
    casts = [_casts(node) for node in body]
    assigned = [_assigned(node) for node in body]
    for at, node in enumerate(body):
        for text in list(casts[at]):
            base = casts[at][text][0].args[0]
            names = {part.id for part in ast.walk(base) if isinstance(part, ast.Name)}
            # It holds until one of its names changes. A plain assignment still sees the old value.
            end = next((i for i in range(at, len(body)) if assigned[i] & names), len(body))
            end += end < len(body) and isinstance(body[end], ast.Assign)
            sharing = [cast for found in casts[at:end] for cast in found.pop(text, ())]
            if len(sharing) > 1 or (sharing and isinstance(node, ast.While)):
                name = f"p{next(numbers)}"
                out.append(ast.Assign([ast.Name(name, ast.Store())], base))
                for cast in sharing:
                    cast.args = [ast.Name(name)]
        if isinstance(node, ast.If | ast.While):
            node.body = _share_bases(node.body, numbers)
            node.orelse = _share_bases(node.orelse, numbers)
        out.append(node)
    return out


def _casts(node: ast.stmt) -> dict[str, list[ast.Call]]:
    """By their base, those where it takes work, reads no memory and is safe to work out early."""
    found = defaultdict(list)
    for part in ast.walk(node):
        match part:
            case ast.Subscript(ast.Call(_, [ast.BinOp() as base]) as cast):
                unsafe = ast.Subscript | ast.FloorDiv | ast.Mod
                if not any(isinstance(inner, unsafe) for inner in ast.walk(base)):
                    found[ast.unparse(base)].append(cast)
    return found


def _assigned(node: ast.stmt) -> set[str]:
    if isinstance(node, ast.If | ast.While):
        return set().union(*map(_assigned, node.body + node.orelse))
    return {target.id for target in getattr(node, "targets", ()) if isinstance(target, ast.Name)}
