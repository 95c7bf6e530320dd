"""Orders the operands of an expression for viper, which spills the left one to work on the right.

Sums are exact modulo the word, so their terms may come in any order.
"""

import ast

from kinelex.export.compiler.folding import constant_of

_MIRRORED = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE}


def split_offset(node: ast.expr) -> tuple[ast.expr | None, int]:
    """An expression as its variable part, arranged, plus a constant."""
    terms = terms_of(node)
    offset = sum(sign * (constant_of(term) or 0) for sign, term in terms)
    terms = [(sign, arrange(term)) for sign, term in terms if not isinstance(term, ast.Constant)]
    if not terms:
        return None, offset
    terms.sort(key=lambda pair: -_work(pair[1]))
    first = next((at for at, (sign, _) in enumerate(terms) if sign > 0), None)
    total = ast.Constant(0) if first is None else terms.pop(first)[1]
    for sign, term in terms:
        total = ast.BinOp(total, ast.Add() if sign > 0 else ast.Sub(), term)
    return total, offset


def arrange(node: ast.expr) -> ast.expr:
    match node:
        case ast.BinOp(_, ast.Add() | ast.Sub(), _) | ast.UnaryOp(ast.USub(), _):
            variable, offset = split_offset(node)
            if variable is None or not offset:
                return variable or ast.Constant(offset)
            # A negative constant takes twice the code.
            return ast.BinOp(
                variable, ast.Add() if offset > 0 else ast.Sub(), ast.Constant(abs(offset))
            )
        case ast.BinOp(left, op, right):
            left, right = arrange(left), arrange(right)
            commutes = isinstance(op, ast.Mult | ast.BitAnd | ast.BitOr | ast.BitXor)
            if commutes and _work(right) > _work(left):
                left, right = right, left
            return ast.BinOp(left, op, right)
        case ast.UnaryOp(ast.Invert(), operand):
            return ast.BinOp(arrange(operand), ast.BitXor(), ast.Constant(-1))
        case ast.UnaryOp(op, operand):
            return ast.UnaryOp(op, arrange(operand))
        case ast.Compare(left, [ast.Eq()], [ast.Constant(0)]):
            return ast.UnaryOp(ast.Not(), arrange(left))
        case ast.Compare(left, [ast.NotEq()], [ast.Constant(0)]):
            return arrange(left)
        case ast.Compare(left, [op], [right]):
            left, right = arrange(left), arrange(right)
            if _work(right) > _work(left):
                return ast.Compare(right, [_MIRRORED.get(type(op), type(op))()], [left])
            return ast.Compare(left, [op], [right])
        case ast.BoolOp(op, values):
            return ast.BoolOp(op, [*map(arrange, values)])
    return node


def terms_of(node: ast.expr, sign: int = 1) -> list[tuple[int, ast.expr]]:
    """Those of a sum, each with its sign."""
    match node:
        case ast.BinOp(left, ast.Add() | ast.Sub() as op, right):
            return terms_of(left, sign) + terms_of(
                right, sign if isinstance(op, ast.Add) else -sign
            )
        case ast.UnaryOp(ast.USub(), operand):
            return terms_of(operand, -sign)
    return [(sign, node)]


def _work(node: ast.expr) -> int:
    match node:
        case ast.BinOp(left, _, right):
            return 2 + _work(left) + _work(right)
        case ast.Subscript(ast.Call(_, [base])):
            return 1 + _work(base)
    return 0 if isinstance(node, ast.Constant) else 1
