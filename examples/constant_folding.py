"""Constant folding on Python's own syntax trees."""

import ast
import operator
from collections.abc import Callable

import stratagem as sg


def folding(symbol: ast.operator, compute: Callable[[int, int], int]) -> sg.Rule:
    # The annotations keep the rule away from strings, floats and True.
    def fold(a: int, b: int) -> tuple[ast.expr, ast.expr]:
        return ast.BinOp(ast.Constant(a), symbol, ast.Constant(b)), ast.Constant(sg.call(compute, a, b))

    return sg.rule(fold)


@sg.rule
def true_branch(yes: ast.expr, no: ast.expr) -> tuple[ast.expr, ast.expr]:
    return ast.IfExp(ast.Constant(True), yes, no), yes


@sg.rule
def false_branch(yes: ast.expr, no: ast.expr) -> tuple[ast.expr, ast.expr]:
    return ast.IfExp(ast.Constant(False), yes, no), no


arithmetic = (
    folding(ast.Add(), operator.add) | folding(ast.Sub(), operator.sub) | folding(ast.Mult(), operator.mul)
)
fold_constants: sg.Strategy[ast.Module] = sg.innermost(arithmetic | true_branch | false_branch)

if __name__ == "__main__":
    print(ast.unparse(fold_constants(ast.parse("day = (60 * 60 if True else 0) * 24 * days"))))
