"""Disjunctive normal form under four strategies, after section 10.1 of van Noort and others."""

from __future__ import annotations

from dataclasses import dataclass

import stratagem as sg


class Prop:
    pass


@dataclass(frozen=True)
class Var(Prop):
    name: str


@dataclass(frozen=True)
class Top(Prop):
    pass


@dataclass(frozen=True)
class Bottom(Prop):
    pass


@dataclass(frozen=True)
class Not(Prop):
    operand: Prop


@dataclass(frozen=True)
class And(Prop):
    left: Prop
    right: Prop


@dataclass(frozen=True)
class Or(Prop):
    left: Prop
    right: Prop


@dataclass(frozen=True)
class Implies(Prop):
    left: Prop
    right: Prop


@dataclass(frozen=True)
class Iff(Prop):
    left: Prop
    right: Prop


constants = (
    sg.rule(lambda: (Not(Top()), Bottom()))
    | sg.rule(lambda: (Not(Bottom()), Top()))
    | sg.rule(lambda p: (And(Top(), p), p))
    | sg.rule(lambda p: (And(p, Top()), p))
    | sg.rule(lambda p: (And(Bottom(), p), Bottom()))
    | sg.rule(lambda p: (And(p, Bottom()), Bottom()))
    | sg.rule(lambda p: (Or(Top(), p), Top()))
    | sg.rule(lambda p: (Or(p, Top()), Top()))
    | sg.rule(lambda p: (Or(Bottom(), p), p))
    | sg.rule(lambda p: (Or(p, Bottom()), p))
)


@sg.rule
def implication(p: Prop, q: Prop) -> tuple[Prop, Prop]:
    return Implies(p, q), Or(Not(p), q)


@sg.rule
def equivalence(p: Prop, q: Prop) -> tuple[Prop, Prop]:
    return Iff(p, q), Or(And(p, q), And(Not(p), Not(q)))


double_negation = sg.rule(lambda p: (Not(Not(p)), p), name="double_negation")
not_and = sg.rule(lambda p, q: (Not(And(p, q)), Or(Not(p), Not(q))), name="not_and")
not_or = sg.rule(lambda p, q: (Not(Or(p, q)), And(Not(p), Not(q))), name="not_or")
over_left = sg.rule(lambda p, q, r: (And(Or(p, q), r), Or(And(p, r), And(q, r))), name="over_left")
over_right = sg.rule(lambda p, q, r: (And(p, Or(q, r)), Or(And(p, q), And(p, r))), name="over_right")

definitions = implication | equivalence
negations = double_negation | not_and | not_or
distribution = over_left | over_right
rules = constants | definitions | negations | distribution

STRATEGIES: dict[str, sg.Strategy[Prop]] = {
    # Some rule somewhere, again and again.
    "outermost": sg.outermost(rules),
    "innermost": sg.innermost(rules),
    # One group of rules at a time.
    "staged": sg.innermost(constants | definitions) >> sg.innermost(negations) >> sg.innermost(distribution),
    # The same stages, each with the traversal that suits it.
    "tailored": sg.bottomup(sg.try_(definitions))
    >> sg.bottomup(sg.try_(constants))
    >> sg.topdown(sg.repeat(negations))
    >> sg.bottomup(sg.fix(lambda again: sg.try_(distribution >> sg.all_(again)))),
}

if __name__ == "__main__":
    formula = Not(Implies(Or(Var("p"), Var("q")), And(Var("r"), Top())))
    for title, strategy in STRATEGIES.items():
        print(f"{title:>9}: {strategy(formula)}")
