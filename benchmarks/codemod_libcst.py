"""`examples/modernise.strat`, written for LibCST. It rewrites the Python files under a folder, in place."""

import sys
from pathlib import Path

import libcst as cst

SIMPLE = (cst.Name, cst.Attribute, cst.Call, cst.Subscript)
NESTED = (cst.FunctionDef, cst.ClassDef, cst.Lambda, cst.GeneratorExp)


def is_name(node, name):
    return isinstance(node, cst.Name) and node.value == name


def only_argument(call):
    return (
        call.args[0].value
        if len(call.args) == 1 and not (call.args[0].keyword or call.args[0].star)
        else None
    )


def grouped(node):
    return node.with_changes(lpar=[cst.LeftParen()], rpar=[cst.RightParen()]) if not node.lpar else node


class Modernise(cst.CSTTransformer):
    def __init__(self):
        self.in_coroutine, self.bodies = [False], set()

    def on_visit(self, node):
        kind = type(node)
        if kind is cst.FunctionDef and node.asynchronous:
            self.bodies.add(node.body)
        if kind in NESTED or node in self.bodies:
            self.in_coroutine.append(node in self.bodies)
        return True

    def on_leave(self, original, node):
        kind = type(node)
        if kind in NESTED or original in self.bodies:
            self.in_coroutine.pop()
        if kind is cst.Comparison and len(node.comparisons) == 1:
            return self.comparison(node, node.comparisons[0])
        if kind is cst.UnaryOperation:
            return self.negation(node)
        return self.call(node) if kind is cst.Call else node

    def comparison(self, node, target):
        swapped = {cst.Equal: cst.Is, cst.NotEqual: cst.IsNot}.get(type(target.operator))
        if swapped and is_name(target.comparator, "None"):
            return node.with_changes(comparisons=[target.with_changes(operator=swapped())])
        is_zero = (
            swapped is cst.Is
            and isinstance(target.comparator, cst.Integer)
            and target.comparator.value == "0"
        )
        is_length = is_zero and isinstance(node.left, cst.Call) and is_name(node.left.func, "len")
        if is_length and (operand := only_argument(node.left)):
            operand = operand if isinstance(operand, SIMPLE) else grouped(operand)
            return self.negation(cst.UnaryOperation(cst.Not(), operand, node.lpar, node.rpar))
        return node

    def negation(self, node):
        inner = node.expression
        if (
            isinstance(node.operator, cst.Not)
            and isinstance(inner, cst.Comparison)
            and len(inner.comparisons) == 1
        ):
            (target,) = inner.comparisons
            if opposite := {cst.In: cst.NotIn, cst.Is: cst.IsNot}.get(type(target.operator)):
                around = node if node.lpar else inner
                return cst.Comparison(
                    inner.left, [target.with_changes(operator=opposite())], around.lpar, around.rpar
                )
        return node

    def call(self, node):
        argument, function = only_argument(node), node.func
        if is_name(function, "set") and isinstance(argument, cst.List) and argument.elements:
            return cst.Set(argument.elements, lpar=node.lpar, rpar=node.rpar)
        is_sleep = (
            isinstance(function, cst.Attribute)
            and is_name(function.value, "time")
            and function.attr.value == "sleep"
        )
        if is_sleep and argument and self.in_coroutine[-1]:
            return cst.Await(node.with_changes(func=function.with_changes(value=cst.Name("asyncio"))))
        return node


if __name__ == "__main__":
    for path in sorted(Path(sys.argv[1]).rglob("*.py")):
        before = path.read_bytes()
        try:
            after = cst.parse_module(before).visit(Modernise()).bytes
        except (cst.ParserSyntaxError, cst.CSTValidationError, SyntaxError, ValueError, RecursionError):
            continue
        if after != before:
            path.write_bytes(after)
