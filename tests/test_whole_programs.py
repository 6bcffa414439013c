"""What holds of every program, tried on ones that mix all the features."""

from itertools import combinations, islice, product

from hypothesis import Phase, given, settings

import stratagem as sg
from stratagem import generic
from stratagem.base.errors import Aborted
from stratagem.core import patterns, strategies
from stratagem.core.node import Node
from stratagem.engine.runtime.budget import Budget
from stratagem.explain.lint import findings, silent_traps
from stratagem.explain.traces import traces
from stratagem.explain.why import explain_rules
from stratagem.terms.printer import native_layout, show
from stratagem.terms.term import BINDER, Atom
from tests.whole_programs import programs

STEPS, RESULTS = 40, 12


def nameless(term):
    """Its text without bound names. They change, and a variable out of its binder is another object in each run."""

    def layout(node):
        if node._annotations or not (node._head is BINDER or type(node._head) is Atom):
            return native_layout(node)
        return ["fn(", node._args[0], ")"] if node._head is BINDER else ["loose"]

    return show(term, layout)


def outcome(strategy, term, **limits):
    found = []
    try:
        found.extend(map(nameless, islice(strategy.results(term, **limits), RESULTS)))
    except Aborted:
        found.append("a `with` failed")
    return found


def runs(drawn):
    """The strategy, each input on which the reference interpreter soon ends, and what it gives there."""
    program = sg.loads(drawn.script)
    for strategy, term in product(map(program.strategy, drawn.expressions), map(program.term, drawn.inputs)):
        try:
            yield (
                strategy,
                term,
                outcome(strategy.using(backend="reference"), term, max_steps=STEPS, timeout=1),
            )
        except sg.LimitExceeded:
            continue


@given(programs())
def test_the_engines_agree(drawn):
    for strategy, term, expected in runs(drawn):
        assert outcome(strategy.using(backend="python", memo=False), term, max_steps=1000 * STEPS) == expected
        assert outcome(strategy, term) == expected


@given(programs())
def test_the_trace_of_every_result_replays_to_it(drawn):
    for strategy, term, expected in runs(drawn):
        if "a `with` failed" in expected:
            continue
        traced = {}
        for trace in islice(traces(strategy._runner, term, Budget(STEPS), abandoned=True), RESULTS):
            current = term
            for step in [step for step in trace if not step.abandoned]:
                assert step.before is current
                assert nameless(step.redex) == nameless(generic.subterm(current, step.position))
                current = step.after
            if not trace.failed:
                assert current is trace.result
                traced[nameless(current)] = None
        assert list(traced) == list(dict.fromkeys(expected))[: len(traced)]
        assert bool(traced) == bool(expected)


@given(programs())
def test_printing_and_explaining(drawn):
    program = sg.loads(drawn.script)
    strategy = program.strategy(drawn.expressions[-1])
    assert str(program.strategy(str(strategy))) == str(strategy) == " ".join(drawn.expressions[-1].split())
    warnings = [*findings(program._script), *silent_traps([strategy._node], program._script.namespace)]
    assert all(finding.location for finding in warnings)
    for line in explain_rules(program["R"]._runner, program.term(drawn.inputs[0])):
        assert "'" not in line and "prim(" not in line, "it shows what sugar has become"


def node_classes(strategy):
    """Those of the strategy, and of the program's definitions that it calls."""
    pending, seen, found = [strategy._node], set(), set()
    while pending:
        for node in pending.pop().walk():
            found.add(type(node))
            target = getattr(node, "target", None)
            if isinstance(target, strategies.Definition) and not target.in_library and target not in seen:
                seen.add(target)
                pending += target.equations
    return found


def test_the_generator_reaches_every_node_and_every_pair_of_features():
    abstract = {patterns.Pattern, strategies.Expression, strategies.Condition}
    only_from_python = {strategies.Under}  # it is gone before anything runs
    wanted = {
        kind
        for module in (patterns, strategies)
        for kind in vars(module).values()
        if isinstance(kind, type) and issubclass(kind, Node) and kind is not Node
    }
    reached, together = set(), set()
    features = ["parameters", "a signature", "segments", "binders", "dynamic rules", "each", "a search"]

    @settings(max_examples=250, derandomize=True, phases=[Phase.generate])
    @given(programs())
    def note(drawn):
        program = sg.loads(drawn.script)
        for expression in drawn.expressions:
            reached.update(kinds := node_classes(program.strategy(expression)))
            present = [
                "P(|" in expression,
                "signature" in drawn.script,
                patterns.Segment in kinds,
                patterns.Lambda in kinds,
                "(D" in expression,
                strategies.Each in kinds,
                strategies.Reachable in kinds,
            ]
            together.update(
                combinations([name for name, has in zip(features, present, strict=True) if has], 2)
            )

    note()
    assert wanted - abstract - only_from_python - reached == set()
    assert set(combinations(features, 2)) - together == set()
