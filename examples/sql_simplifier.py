"""Simplifying the conditions and constants of SQL queries. Every rule holds where a value is NULL, too."""

import operator
import sqlite3
from collections.abc import Callable
from typing import Any

import sqlglot
from sqlglot import exp

import stratagem as sg

Truth = exp.Predicate | exp.Connector | exp.Not | exp.Boolean  # `5 AND TRUE` is 1, so `p` must be such
ARITHMETIC = {exp.Add: operator.add, exp.Sub: operator.sub, exp.Mul: operator.mul}
TESTS = {exp.EQ: operator.eq, exp.LT: operator.lt, exp.GT: operator.gt}
TESTS |= {exp.NEQ: operator.ne, exp.GTE: operator.ge, exp.LTE: operator.le}
OPPOSITES = dict(zip(TESTS, [*TESTS][3:] + [*TESTS][:3], strict=True))


def op(kind: type, left: Any, right: Any) -> Any:
    return kind(this=left, expression=right)


def only(kinds: Any) -> sg.Strategy[Any]:
    return sg.rule(lambda e: (e, e), when=lambda e: isinstance(e, kinds))


def law(sides: Callable[..., Any]) -> sg.Strategy[Any]:
    return sg.rule(sides, when=lambda p: isinstance(p, Truth))


def folding(kind: type, compute: Callable[[int, int], int]) -> sg.Strategy[Any]:
    def result(a: Any, b: Any) -> Any:
        return exp.convert(compute(a.to_py(), b.to_py()))

    def are_small(a: Any, b: Any) -> bool:  # SQLite turns to floats beyond 64 bits
        return all(n.is_int and abs(n.to_py()) < 2**31 for n in (a, b))

    return sg.rule(lambda a, b: (op(kind, a, b), sg.call(result, a, b)), when=are_small)


rules = law(lambda p: (exp.Not(this=exp.Not(this=p)), p))
for kind, dual, unit in [(exp.And, exp.Or, True), (exp.Or, exp.And, False)]:
    neutral, decisive = exp.Boolean(this=unit), exp.Boolean(this=not unit)
    rules |= law(lambda p, k=kind, e=neutral: (op(k, e, p), p))
    rules |= sg.rule(lambda p, k=kind, e=decisive: (op(k, e, p), e))
    rules |= law(lambda p, k=kind: (op(k, p, p), p))
    rules |= law(lambda p, q, k=kind, d=dual: (op(k, p, op(d, p, q)), p))
    rules |= sg.rule(lambda e=neutral, f=decisive: (exp.Not(this=e), f))
for kind, opposite in OPPOSITES.items():
    rules |= sg.rule(lambda a, b, k=kind, o=opposite: (exp.Not(this=op(k, a, b)), op(o, a, b)))
for kind, compute in (ARITHMETIC | TESTS).items():
    rules |= folding(kind, compute)

# sqlglot prints only the parentheses that a tree has. So all are dropped first, and put back at the end.
drop = sg.rule(lambda e: (exp.Paren(this=e), e))
operation = only(exp.Binary | exp.Unary | exp.Predicate) >> sg.not_(only(exp.SubqueryPredicate))
protect = operation >> sg.all_(sg.try_(operation >> sg.rule(lambda e: (e, exp.Paren(this=e)))))
left_alone = only(exp.Order | exp.Group | exp.Escape)  # `ORDER BY 1 + 1` is not `ORDER BY 2`
simplify = sg.fix(lambda go: left_alone | sg.all_(go) >> sg.try_((drop | rules) >> go))
simplify >>= sg.fix(lambda go: left_alone | sg.all_(go) >> sg.try_(protect))
simplify = simplify.modulo(exp.And, assoc=True, comm=True).modulo(exp.Or, assoc=True, comm=True)

if __name__ == "__main__":
    database = sqlite3.connect(":memory:")
    database.execute("CREATE TABLE t (a, b)")
    database.executemany("INSERT INTO t VALUES (?, ?)", [(a, b) for a in (0, 7, None) for b in (1, 9, None)])
    for query in [
        "SELECT a, (1 + 2) * 3 - b FROM t WHERE NOT NOT a > 2 * 3 AND (1 < 2 OR b = 0)",
        "SELECT * FROM t WHERE a = 7 AND NOT b < 5 AND (b IS NULL OR a = 7) AND a = 3 + 4",
    ]:
        simpler = simplify(sqlglot.parse_one(query, "sqlite")).sql("sqlite")
        assert database.execute(simpler).fetchall() == database.execute(query).fetchall()
        print(simpler)
