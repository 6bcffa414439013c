"""Rewriting dataclasses, beside hand-written `match` code, a tuned form of that, `sympy.strategies` and MatchPy."""

import contextlib
import gc
import random
import sys
from functools import partial

from measuring import ROOT, best_of, print_header, print_row

sys.path.insert(0, str(ROOT))

import objects_by_hand as by_hand
import objects_tuned as tuned
from objects_peers import WithMatchPy, dnf_step, equation_step, with_sympy_strategies

import stratagem as sg
from examples import dnf, equations
from examples.equations import Add, Const, Div, Equal, Mul, Pow, Sub, Unknown


def formula(chance: random.Random, leaves: int) -> dnf.Prop:
    if chance.random() < 0.2:
        return dnf.Not(formula(chance, leaves))
    if leaves == 1:
        return chance.choice([*map(dnf.Var, "pqrstuvw"), dnf.Top(), dnf.Bottom()])
    kind = chance.choice([dnf.And, dnf.And, dnf.Or, dnf.Or, dnf.Implies, *[dnf.Iff] * (leaves < 3)])
    left = chance.randrange(1, leaves)
    return kind(formula(chance, left), formula(chance, leaves - left))


def formulas(chance: random.Random, count: int, leaves: int) -> list[dnf.Prop]:
    """A few formulas take a doubly exponential time, and would be all that is measured. They are left out."""
    found: list[dnf.Prop] = []
    while len(found) < count:
        with contextlib.suppress(sg.LimitExceeded):
            dnf.STRATEGIES["innermost"](candidate := formula(chance, leaves), max_steps=500)
            found.append(candidate)
    return found


def equation(chance: random.Random, depth: int) -> Equal:
    left: equations.Expr = Unknown("x")
    for _ in range(depth):
        known = Const(chance.randint(1, 9))
        known = chance.choice([known, known, Add(known, Const(1))])
        kind = chance.choice([Add, Sub, Mul, Div] * 2 + [Pow])
        left = (
            Pow(left, Const(chance.choice([2, 3]))) if kind is Pow else kind(*chance.sample([left, known], 2))
        )
    return Equal(left, Const(chance.randint(1, 99)))


def each(function, terms):
    return [function(term) for term in terms]


def main() -> None:
    chance = random.Random(0)
    rules = equations.solve._node.strategies[0]
    normalisers = dnf.STRATEGIES["innermost"], by_hand.dnf, tuned.dnf, dnf_step, WithMatchPy(dnf.rules)
    solvers = equations.solve, by_hand.solve, tuned.solve, equation_step, WithMatchPy(sg.Strategy(rules))
    workloads = [
        ("DNF, 1,000 formulas of 16 atoms", formulas(chance, 1000, 16), normalisers),
        ("DNF, 20,000 formulas of 5 atoms", formulas(chance, 20_000, 5), normalisers),
        ("1,000 equations of 20 operators", [equation(chance, 20) for _ in range(1000)], solvers),
        ("20,000 equations of 4 operators", [equation(chance, 4) for _ in range(20_000)], solvers),
    ]
    gc.freeze()  # or each collection would walk all the workloads
    print_header(
        "Workload",
        "By hand, seconds",
        "Stratagem / by hand",
        "Stratagem / tuned",
        "`sympy.strategies` / by hand",
        "MatchPy / by hand",
    )
    for title, terms, (ours, hand, quick, step, matchpy) in workloads:
        assert each(ours, terms) == each(hand, terms) == each(quick, terms)
        by_hand_seconds, tuned_seconds, our_seconds = best_of(
            7, *[partial(each, f, terms) for f in (hand, quick, ours)]
        )
        # The peers are slow, so they get the first tenth. Converting to and from MatchPy's classes is not timed.
        few = terms[: len(terms) // 10]
        runs = [partial(each, hand, few), partial(each, with_sympy_strategies(step), few)]
        runs.append(partial(each, matchpy.normalise, each(matchpy.encode, few)))
        assert runs[0]() == runs[1]() == each(matchpy.decode, runs[2]())
        base, *peers = best_of(1, *runs)
        print_row(
            [
                title,
                by_hand_seconds,
                our_seconds / by_hand_seconds,
                our_seconds / tuned_seconds,
                *[seconds / base for seconds in peers],
            ]
        )


if __name__ == "__main__":
    main()
