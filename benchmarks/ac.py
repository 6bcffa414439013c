"""Rewriting modulo AC, beside MatchPy and Maude, with the same rules and equal results.

A monomial is `M(coefficient, product)`, so that all three can state the rules alike. Maude's time is its
whole process less that of an empty run; the other two are timed in this process, without reading or compiling.
"""

import random
import shutil
import signal
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

import matchpy
from measuring import best_of, print_header, print_row, run_process

import stratagem as sg

MATCHPY_SECONDS = 30

OURS = sg.loads("""
signature constructors
  Sum : Term... -> Term [assoc, comm]
  Product : Term... -> Term [assoc, comm]
rules
R: Times(M(a, m), M(b, n)) -> M(<mul>(a, b), Product(m, n))
R: Times(M(a, m), Sum(M(b, n), rest)) -> Sum(Times(M(a, m), M(b, n)), Times(M(a, m), rest))
R: Times(Sum(M(a, m), rest), p) -> Sum(Times(M(a, m), p), Times(rest, p))
R: Sum(M(a, m), M(b, m)) -> M(<add>(a, b), m)
""").strategy("innermost(R)")

MAUDE = """
fmod POLY is protecting INT . sorts Mono Poly .
  op v : Int -> Mono [ctor] .  op Product : Mono Mono -> Mono [ctor assoc comm] .
  op M : Int Mono -> Poly [ctor] .  op Sum : Poly Poly -> Poly [assoc comm] .  op Times : Poly Poly -> Poly .
  vars A B : Int . vars X Y : Mono . vars P R : Poly .
  eq Times(M(A, X), M(B, Y)) = M(A * B, Product(X, Y)) .
  eq Times(M(A, X), Sum(M(B, Y), R)) = Sum(Times(M(A, X), M(B, Y)), Times(M(A, X), R)) .
  eq Times(Sum(M(A, X), R), P) = Sum(Times(M(A, X), P), Times(R, P)) .
  eq Sum(M(A, X), M(B, X)) = M(A + B, X) .
endfm
{}
quit
"""

_AC = {"associative": True, "commutative": True, "one_identity": True}
Sum, Product = (matchpy.Operation.new(name, matchpy.Arity.variadic, **_AC) for name in ("Sum", "Product"))
M, Times = (matchpy.Operation.new(name, matchpy.Arity.binary) for name in ("M", "Times"))
v = matchpy.Operation.new("v", matchpy.Arity.unary)


def number(value):
    return matchpy.Symbol(str(value))


def matchpy_rules():
    a, b, m, n, p, rest = map(matchpy.Wildcard.dot, ["a", "b", "m", "n", "p", "rest"])
    rules = [
        (Times(M(a, m), M(b, n)), lambda a, m, b, n: M(number(int(a.name) * int(b.name)), Product(m, n))),
        (
            Times(M(a, m), Sum(M(b, n), rest)),
            lambda a, m, b, n, rest: Sum(Times(M(a, m), M(b, n)), Times(M(a, m), rest)),
        ),
        (Times(Sum(M(a, m), rest), p), lambda a, m, rest, p: Sum(Times(M(a, m), p), Times(rest, p))),
        (
            Sum(M(a, m), M(b, m), matchpy.Wildcard.star("others")),
            lambda a, b, m, others: Sum(M(number(int(a.name) + int(b.name)), m), *others),
        ),
    ]
    return [matchpy.ReplacementRule(matchpy.Pattern(left), right) for left, right in rules]


def to_matchpy(term):
    return (
        number(term.value)
        if term.constructor is None
        else globals()[term.constructor](*map(to_matchpy, term.children))
    )


def from_matchpy(node):
    return (
        node.name
        if isinstance(node, matchpy.Symbol)
        else f"{node.name}({', '.join(map(from_matchpy, node))})"
    )


def power(variables: int, exponent: int) -> sg.Term:
    base = text = f"Sum({', '.join(f'M(1, v({n}))' for n in range(variables))})"
    for _ in range(exponent - 1):
        text = f"Times({text}, {base})"
    return sg.term(text)


def long_sum(size: int) -> sg.Term:
    """A tenth of the terms have a like term somewhere."""
    names = [*range(size - size // 10), *random.Random(0).sample(range(size - size // 10), size // 10)]
    assert max(Counter(names).values()) == 2
    return sg.term(f"Sum({', '.join(f'M({index + 1}, v({name}))' for index, name in enumerate(names))})")


def with_matchpy(term: sg.Term, rules) -> tuple[float, sg.Term | None]:
    subject, started = to_matchpy(term), time.perf_counter()
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.alarm(MATCHPY_SECONDS)
    try:
        answer = matchpy.replace_all(subject, rules)
    except KeyboardInterrupt:
        return MATCHPY_SECONDS, None
    signal.alarm(0)
    return time.perf_counter() - started, sg.term(from_matchpy(answer))


def maude(term: sg.Term | None) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        (script := Path(folder, "poly.maude")).write_text(MAUDE.format(f"red {term} ." if term else ""))
        runs = [run_process(["maude", "-no-banner", "-no-wrap", "-batch", script], 600) for _ in range(5)]
    return min(run.seconds for run in runs), runs[0].output.decode().partition("result Poly:")[2].split("\n")[
        0
    ]


def main() -> None:
    workloads = {"Expand (a + b + c)^4": power(3, 4), "Expand (a + b + c + d)^6": power(4, 6)}
    workloads |= {f"Collect a sum of {size:,}": long_sum(size) for size in (10, 100, 1000)}
    rules = matchpy_rules()
    OURS.using(backend="native")(power(2, 2))  # this fills the cache
    print_header("Workload", "Stratagem, ms", "Times MatchPy's speed", "Times Maude's speed")
    for title, term in workloads.items():
        result = OURS(term)
        (ours,) = best_of(5, partial(OURS, term))
        theirs, answer = with_matchpy(term, rules)
        assert answer is None or OURS(answer, max_steps=0) is result
        ratio: object = ""
        if shutil.which("maude"):
            seconds, text = maude(term)
            assert OURS(sg.term(text), max_steps=0) is result
            ratio = net / ours if (net := seconds - maude(None)[0]) > 0.002 else "Maude takes under 2 ms"
        print_row([title, ours * 1000, "over " * (answer is None) + f"{theirs / ours:.0f}", ratio])


if __name__ == "__main__":
    main()
