import operator
import pickle
from dataclasses import dataclass

import pytest

import stratagem as sg


@dataclass(frozen=True)
class Var:
    name: str


@dataclass(frozen=True)
class Let:
    name: str
    value: object
    body: object


@dataclass(frozen=True)
class Pair:
    left: object
    right: object


DEPTH = sg.Context(0)
deeper = lambda depth, _: depth + 1  # noqa: E731


def test_a_rule_a_guard_and_a_function_get_the_value(backend):
    in_a_rule = sg.rule(lambda depth=DEPTH: ("rule", depth))
    in_a_guard = sg.rule(lambda: ("guard", "deep"), when=lambda depth=DEPTH: depth > 1)
    in_a_call = sg.rule(lambda: ("call", sg.call(operator.neg, DEPTH)))
    lifted = sg.where(sg.rule(lambda: ("lift", 0))) >> sg.lift(lambda _, depth=DEPTH: depth * 10)
    strategy = DEPTH.topdown(deeper, sg.try_(in_a_rule | in_a_guard | in_a_call | lifted)).using(
        backend=backend
    )
    assert strategy([["rule", "guard", "call", "lift"], "rule", "guard"]) == [[2, "deep", -2, 20], 1, "guard"]
    assert pickle.loads(pickle.dumps(strategy))(["rule"]) == [1]


def test_a_failure_restores_the_value(backend):
    strategy = DEPTH.within(deeper, sg.fail) | sg.lift(lambda _, depth=DEPTH: depth)
    assert strategy.using(backend=backend)("a") == 0


SHOW = sg.rule(lambda depth=DEPTH: ("x", depth))


@pytest.mark.parametrize(
    "inner",
    [
        sg.lift(lambda term: SHOW(term)),
        sg.rule(lambda x: (x, sg.call(lambda term: SHOW(term), x))),
        sg.rule(lambda x: (x, sg.call(SHOW.modulo(Pair, comm=True), x))),
        (stored := sg.DynamicRule()).define(sg.lift(lambda _: SHOW)) >> stored,
    ],
)
def test_a_strategy_that_a_function_calls_sees_the_value(inner, backend):
    assert DEPTH.within(deeper, inner).using(backend=backend)("x") == 1


def test_a_guard_that_calls_a_strategy_is_asked_in_each_context(backend):
    shared = [Var("x")]
    rule = sg.innermost(sg.rule(lambda: (Var("x"), "deep"), when=lambda: SHOW("x") > 0))
    assert (rule >> DEPTH.within(deeper, rule)).using(backend=backend)(shared) == ["deep"]


@pytest.mark.parametrize("run", [lambda s: s(0), lambda s: list(s.results(0)), lambda s: s.trace(0)])
def test_an_exception_restores_the_value(run, backend):
    with pytest.raises(ZeroDivisionError):
        run(DEPTH.within(deeper, sg.lift(lambda n: 1 // n)).using(backend=backend))
    assert SHOW("x") == 0


def test_a_shared_node_is_rewritten_in_each_of_its_contexts(backend):
    shared = [Var("x")]
    rule = sg.rule(lambda depth=DEPTH: (Var("x"), depth), when=lambda depth: depth > 2)
    strategy = sg.fix(lambda go: sg.repeat(rule) >> DEPTH.within(deeper, sg.all_(go)))
    assert strategy.using(backend=backend)([shared, [shared]]) == [[Var("x")], [[3]]]


def substituting(value):
    def go(again):
        define = value.define(sg.rule(lambda x, e, _: (Let(x, e, _), (Var(x), sg.call(again, e)))))
        body = sg.rule(lambda body: (sg.pattern(Let, body=body), sg.call(again, body)))
        return value | value.scope(define >> body) | sg.all_(again)

    return sg.fix(go)


def test_a_dynamic_rule_lasts_for_its_scope(backend):
    term = Let("x", 1, [Let("x", [Var("x"), 2], Var("x")), Var("x"), Var("y")])
    strategy = substituting(sg.DynamicRule("Value")).using(backend=backend)
    assert strategy([term, Var("x")]) == [[[1, 2], 1, Var("y")], Var("x")]
    assert pickle.loads(pickle.dumps(strategy))(term) == [[1, 2], 1, Var("y")]


def test_a_dynamic_rule_with_variables_and_one_that_is_undefined(backend):
    rules, other = sg.DynamicRule(), sg.DynamicRule()
    define = rules.define(sg.lift(lambda _: [("a", "b"), sg.rule(lambda x: (Var(x), x))]))
    hide = rules.undefine(sg.lift(lambda _: "a"))
    assert (define >> sg.alltd(rules)).using(backend=backend)(["a", Var("v")]) == ["b", "v"]
    assert (define >> rules.scope(hide >> sg.alltd(rules))).using(backend=backend)(["a"]) == ["a"]
    assert (define >> sg.alltd(other)).using(backend=backend)(["a"]) == ["a"]
    with pytest.raises(sg.StratagemError, match="needs a pair"):
        rules.define(sg.skip)(1)


def test_a_rule_that_was_pickled_alone_still_reads_its_context():
    depth = sg.Context(0)
    rule = pickle.loads(pickle.dumps(sg.rule(lambda d=depth: ("x", d))))
    assert depth.topdown(lambda d, _: d + 1, sg.try_(rule))([["x"]]) == [[2]]
