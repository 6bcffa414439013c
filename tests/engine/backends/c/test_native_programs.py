"""On whole programs, native code gives the reference interpreter's results, in its order."""

from contextlib import contextmanager, suppress
from itertools import islice
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stratagem as sg
from stratagem.base.errors import Aborted
from stratagem.engine.backends.c import machine
from stratagem.engine.driver import gates
from stratagem.engine.runtime import pulse
from stratagem.engine.runtime.budget import Budget
from tests import generators, test_whole_programs, whole_programs
from tests.matching import test_pruning, test_searching

compiling = settings(max_examples=settings().max_examples // 5)
heaps = st.sampled_from([1, 1, machine.FIRST_CELLS])
outcome = test_whole_programs.outcome


def native_code(strategy, first_only=False):
    return strategy._runner.native(first_only=first_only)


def one_strategy(program, expressions):
    """One that takes `(n, term)` to the results of the nth expression, so that they share one compilation."""
    branches = [f"(?({number}, _); Snd; ({text}))" for number, text in enumerate(expressions)]
    return program.strategy(" <+> ".join(branches))


def assert_agrees(strategy, terms, first_cells, *, is_whole=True):
    reference, compiled = strategy.using(backend="reference"), strategy.using(backend="native")
    with mock.patch.object(machine, "FIRST_CELLS", first_cells):
        for term in terms:
            with suppress(sg.LimitExceeded):
                expected = None
                expected = outcome(reference, term, max_steps=test_whole_programs.STEPS, timeout=1)
            if expected is not None:
                assert outcome(compiled, term) == expected
    code = native_code(compiled)
    assert not is_whole or (code.root in code.entrances and code.fallback is None)


def numbered(count, texts):
    return [f"({number}, {text})" for number in range(count) for text in texts]


@compiling
@given(whole_programs.programs(pure=True), heaps)
def test_on_pure_programs_with_every_feature(drawn, first_cells):
    program = sg.loads(drawn.script)
    terms = map(program.term, numbered(len(drawn.expressions), drawn.inputs))
    assert_agrees(one_strategy(program, drawn.expressions), terms, first_cells)


@compiling
@given(whole_programs.programs(), heaps)
def test_on_programs_that_python_runs_a_part_of(drawn, first_cells):
    program = sg.loads(drawn.script)
    strategy = one_strategy(program, [*drawn.expressions, "topdown(try(S))"])
    terms = map(program.term, numbered(len(drawn.expressions), drawn.inputs))
    if native_code(strategy).entrances:
        assert_agrees(strategy, terms, first_cells, is_whole=False)


@compiling
@given(
    generators.rule_sets,
    st.lists(generators.strategies(), min_size=4, max_size=4),
    st.lists(generators.term_texts, min_size=3, max_size=6),
    heaps,
)
def test_on_any_strategy_and_the_bindings_that_it_leaves(script, expressions, texts, first_cells):
    report = "!(<id>, <!x <+ !None> (), <!y <+ !None> (), <!z <+ !None> ())"
    branches = " <+> ".join(f"(?({number}, _); Snd; ({text}))" for number, text in enumerate(expressions))
    strategy = generators.load(script, f"({branches}); {report}")
    assert_agrees(strategy, map(sg.term, numbered(len(expressions), texts)), first_cells)


@compiling
@given(
    st.lists(generators.terminating_rules(), min_size=2, max_size=5),
    st.lists(generators.plain_terms, min_size=4),
)
def test_on_traversals_that_compare_no_terms(rules, terms):
    linear = [f"R: {rule}" for rule in rules if all(rule.split("->")[0].count(name) < 2 for name in "xy")]
    expression = "topdown(try(R)); !H(<id>, <id>); bottomup(repeat(R)); try(oncetd(R)); manybu(R <+ ?A <+ ?B)"
    strategy = sg.loads("\n".join(["R: C -> B", *linear])).strategy(expression)
    assert "SHARES_LOOSELY" not in native_code(strategy).unit().text
    assert_agrees(strategy, terms, 1)


def test_a_traversal_that_shares_loosely_keeps_a_huge_term_small():
    script = "Twice: (n, t) -> (<dec> n, P(n, t, t)) when n > 0\nNext: Leaf(n) -> Leaf(<inc> n)"
    expression = f"repeat(Twice); Snd; {'topdown(try(Next)); ' * 10} repeat(?P(_, <id>, _))"
    strategy = sg.loads(script).strategy(expression).using(backend="native")
    assert "SHARES_LOOSELY" not in native_code(strategy).unit().text
    assert strategy(sg.term("(100000, Leaf(0))")) == sg.term("Leaf(10)")


def assert_rules_agree(signature, cases, first_cells):
    """Each case is a rule `R` and some terms."""
    rules = [rule.replace("R:", f"R{number}:") for number, (rule, _) in enumerate(cases)]
    program = sg.loads("\n".join([signature, *rules]))
    strategy = one_strategy(program, [f"!First(<R{n}>) <+> each(R{n})" for n in range(len(cases))])
    terms = [program.term(f"({number}, {text})") for number, (_, texts) in enumerate(cases) for text in texts]
    with mock.patch.object(machine, "FIRST_CELLS", first_cells):
        for memo in (True, False):
            engines = [strategy.using(backend=backend, memo=memo) for backend in ("python", "native")]
            for term in terms:
                budgets = [Budget(counting=True) for _ in engines]
                found = [
                    list(islice(own._runner.results(term, budget), 200))
                    for own, budget in zip(engines, budgets, strict=True)
                ]
                assert found[0] == found[1]
                assert memo or budgets[0].steps == budgets[1].steps


@compiling
@given(st.lists(test_pruning.rules_and_terms(), min_size=6, max_size=6), heaps)
def test_on_rules_modulo_axioms(cases, first_cells):
    assert_rules_agree(test_pruning.SIGNATURE, cases, first_cells)


@st.composite
def long_products(draw):
    """With so many factors the search uses its indexes, and looks ahead."""
    rule, _ = draw(test_pruning.rules_and_terms())
    factors = st.sampled_from([*"AABCDEGH1", "F(A)", "F(B)", "F(A * B)"])
    product = st.lists(factors, min_size=4, max_size=8).map(" * ".join)
    shapes = ["{} + {} + A * B", "{} * F({})", "H({}, {})", "[C, {}, {}]", "L({}, {})", "M({}, {}, B)"]
    return rule, [draw(generators.shaped(shape, product, product)) for shape in shapes]


@compiling
@given(st.lists(long_products(), min_size=3, max_size=3), heaps)
def test_on_long_products(cases, first_cells):
    assert_rules_agree(test_pruning.SIGNATURE, cases, first_cells)


@st.composite
def segment_rules(draw):
    pattern = draw(test_searching.patterns)
    names = [name for name in ("x", "y", "s") if name in pattern.replace("As", "")]
    filled = pattern.replace("_*", "C, A").replace("s*", draw(st.sampled_from(["A", "B, A"])))
    instances = [
        filled.replace("x", draw(test_searching.subjects)).replace("y", "AC(A, B)") for _ in range(2)
    ]
    return f"R: {pattern} -> [{', '.join(names)}]", [*instances, draw(test_searching.subjects)]


@compiling
@given(st.lists(segment_rules(), min_size=6, max_size=6), heaps)
def test_on_segments_and_every_kind_of_axiom(cases, first_cells):
    assert_rules_agree(test_searching.SIGNATURE, cases, first_cells)


def test_textbook_rules_take_no_exponential_search():
    (mark,) = test_pruning.test_textbook_rules_take_no_exponential_search.pytestmark
    cases = mark.args[1]
    program = sg.loads(test_pruning.SIGNATURE + "\n".join(f"R{n}: {case[0]}" for n, case in enumerate(cases)))
    strategy = one_strategy(program, [f"each(R{number})" for number in range(len(cases))]).using(
        backend="native"
    )
    for number, (_, text, count) in enumerate(cases):
        assert len(list(strategy.results(program.term(f"({number}, {text})")))) == count


@contextmanager
def moving_after(beats):
    """Under `auto`, a call moves to native code at the beat after so many, however short it has been."""
    left, is_ready = [beats], gates.NativeCode.is_ready

    def counting_down(code, **_):
        left[0] -= 1
        return left[0] < 0 and is_ready(code, compiling=True, wait=True)

    with (
        mock.patch.multiple(gates, SECONDS_BEFORE_LOOKING=0, SECONDS_TO_MOVE_A_NODE=1e-12),
        mock.patch.object(pulse, "CALLS_IN_A_BEAT", 1),
        mock.patch.object(gates.NativeCode, "is_ready", counting_down),
    ):
        yield


@compiling
@given(st.booleans().flatmap(lambda pure: whole_programs.programs(pure=pure)), st.integers(0, 12))
def test_a_run_may_move_at_any_point(drawn, beats):
    program = sg.loads(drawn.script)
    strategy = one_strategy(program, drawn.expressions)
    for term in map(program.term, numbered(len(drawn.expressions), drawn.inputs)):
        budgets, found = [Budget(test_whole_programs.STEPS) for _ in range(2)], []
        with suppress(sg.LimitExceeded, Aborted):
            outcome(strategy.using(backend="reference"), term, max_steps=test_whole_programs.STEPS, timeout=1)
            for backend, budget in zip(("python", "auto"), budgets, strict=True):
                with moving_after(beats):
                    results = strategy.using(backend=backend, memo=False)._runner.results(term, budget)
                    found.append([test_whole_programs.nameless(result) for result in islice(results, 12)])
        if found:
            assert (found[0], budgets[0].steps) == (found[-1], budgets[1].steps)
            assert len(found) == 2


MIXED = """
Step: n -> <mod>(<add>(<mul>(n, 3), 1), 1000)
Step: n -> <div>(n, 2)
Grow: n -> <mul>(n, 1000000007)
Grow: n -> <add>(n, 1)
"""


@pytest.mark.parametrize("beats", [0, 3, 50])
@pytest.mark.parametrize(
    "expression",
    [
        "debug; reachable(each(Step)); debug; ?999",
        'debug; results(reachable(each(Step))); debug(!"all "); length',
        "reachable(each(Step)); where(new); ?7; debug",
    ],
)
def test_no_effect_happens_twice(capsys, expression, beats):
    strategy = sg.loads(MIXED).strategy(expression)
    expected = list(strategy.using(backend="python").results(sg.term("1"))), capsys.readouterr()
    with moving_after(beats):
        assert (list(strategy.results(sg.term("1"))), capsys.readouterr()) == expected
    assert native_code(strategy).calls


def test_python_goes_on_from_the_result_at_which_native_code_gave_up():
    strategy = sg.loads(MIXED).strategy("reachable(each(Grow))")
    engines = [strategy.using(backend=backend) for backend in ("python", "native")]
    found = [list(islice(engine.results(sg.term("1")), 3000)) for engine in engines]
    assert found[0] == found[1]
    assert "most of the work is in" in native_code(engines[1]).fallback


def test_pure_work_between_calls_of_python_runs_natively():
    seen = []
    externals = {"note": lambda value: seen.append(value) or value}
    strategy = sg.loads(MIXED + "count = results(reachable(each(Step))); length", externals=externals)
    strategy = strategy.strategy("note; count; note")
    with moving_after(3):
        assert strategy(sg.term("1")) == strategy.using(backend="python")(sg.term("1"))
    assert seen == [1, 992, 1, 992]
    assert native_code(strategy, first_only=True).calls
