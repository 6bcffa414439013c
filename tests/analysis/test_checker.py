"""The checker turns down damaged proofs, a damaged search and a damaged translation."""

import ast
from pathlib import Path

import pytest

from stratagem import analysis
from stratagem.analysis import checker, confluence, systems
from stratagem.analysis.completion import CompletionSearch
from stratagem.analysis.confluence import ConfluenceSearch
from stratagem.analysis.dependencies import Dependencies
from stratagem.analysis.derivations import Derivation, Rule, Step
from stratagem.analysis.interpretations import Matrices
from stratagem.analysis.orders import PathOrder, WeightOrder
from stratagem.analysis.proofs import (
    Closing,
    Convergence,
    Criterion,
    Descent,
    Fork,
    Lemma,
    Loop,
    Removal,
    Termination,
)
from stratagem.analysis.systems import System
from stratagem.analysis.termination import TerminationSearch
from stratagem.core.rule_sets import rules_of
from tests.analysis.programs import DIVISION, TOYAMA, TOYAMA_SORTS, rules, said


def system_of(text):
    return System(rules_of(rules(text)._node), rules(text)._signature)


def assert_rejected(check, system, forgeries):
    for claim, proof in forgeries.items():
        with pytest.raises(checker.Rejected, match=claim):
            check(system, proof)


def test_the_checker_imports_no_search():
    data = {"checker", "clock", "derivations", "orders", "proofs", "systems", "terms"}
    folder = Path(checker.__file__).parent
    paths = [*folder.glob("*.py"), *[folder.parent / f"{name}.py" for name in data - {"checker"}]]
    imported = {
        f"{node.module}.{alias.name}".split(".")[2]
        for path in paths
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("stratagem.analysis")
        for alias in node.names
    }
    assert imported == data


def test_false_proofs_of_termination_are_rejected():
    system = system_of("F(x) -> F(G(x))")
    cycle = Dependencies(system.rules).pairs
    negative = Matrices(1, {0: [[[0]], [[1]]], 1: [[[-1]], [[1]]]})
    forgeries = {
        "no cycle of calls is left": Termination([]),
        "no rule goes up": Termination([Removal(PathOrder({0: 2, 1: 1}), system.rules)]),
        "reduction order": Termination([Removal(negative, system.rules)]),
        "is a subterm": Termination([], [Descent(cycle, {-1: 1}, cycle)]),
        "picks arguments": Termination([], [Descent(cycle, {-1: 0}, cycle)]),
        "pairs go down": Termination([], [Descent(cycle, PathOrder({}, filters={1: 1}), cycle)]),
        "well founded": Termination([], [Descent(cycle, PathOrder({}, filters={1: 0}), cycle)]),
    }
    assert_rejected(checker.check_termination, system, forgeries)


def test_a_descent_must_cover_its_whole_component():
    system = system_of("F(S(x)) -> G(x); G(x) -> F(S(x))")
    down, _ = Dependencies(system.rules).pairs
    half = Termination([], [Descent([down], {down.lhs[0]: 1, down.rhs[0]: 1}, [down])])
    assert_rejected(checker.check_termination, system, {"a whole component": half})


def test_a_symbol_of_no_weight_must_be_above_those_with_no_weight_given():
    system = system_of("F(G(x)) -> x")
    assert not WeightOrder({0: 1, 1: 2}, {0: 0}).is_well_founded(system)


def test_a_true_proof_with_a_part_missing_is_rejected():
    system = system_of(DIVISION)
    proof = TerminationSearch(system).run()
    checker.check_termination(system, proof)
    forgeries = {
        "no cycle of calls is left": proof._replace(descents=proof.descents[1:]),
        "every usable rule": proof._replace(descents=[each._replace(usable=()) for each in proof.descents]),
    }
    assert_rejected(checker.check_termination, system, forgeries)


def test_false_loops_and_forks_are_rejected():
    system = system_of("A -> B; A -> C; B -> C")
    (first, second, _), a, b, c = system.rules, (0,), (1,), (2,)
    loops = {
        "instance of its rule": Loop(Derivation(a, (Step(first, (), a),)), ()),
        "one of the rules": Loop(Derivation(a, (Step(Rule("R#1", a, a), (), a),)), ()),
        "position exists": Loop(Derivation(a, (Step(first, (-1,), b),)), ()),
        "takes a step": Loop(Derivation(a), ()),
        "comes back": Loop(Derivation(a, (Step(first, (), b),)), ()),
    }
    assert_rejected(checker.check_loop, system, loops)
    to_b, to_c = Derivation(a, (Step(first, (), b),)), Derivation(a, (Step(second, (), c),))
    forks = {"no common reduct": Fork(to_b, to_c), "at one term": Fork(Derivation(b), Derivation(c))}
    assert_rejected(checker.check_fork, system, forks)


def test_false_proofs_of_confluence_are_rejected():
    system = system_of("A -> B; A -> C; B -> C")
    proof = ConfluenceSearch(system).run()
    checker.check_confluence(system, proof)
    elsewhere = [Closing(each.overlap, [(Derivation((2,)), Derivation((2,)))]) for each in proof.closings]
    forgeries = {
        "every critical pair": proof._replace(closings=proof.closings[1:]),
        "trivial": proof._replace(criterion=Criterion.ORTHOGONAL),
        "termination is proved": proof._replace(criterion=Criterion.KNUTH_BENDIX),
        "starts at its pair": proof._replace(closings=elsewhere),
    }
    assert_rejected(checker.check_confluence, system, forgeries)


def test_false_proofs_of_convergence_are_rejected():
    system = system_of("A -> B; A -> C; B -> C")
    proof = CompletionSearch(system, None).run()
    checker.check_convergence(system, proof)
    forgeries = {
        "follows from": proof._replace(lemmas=[]),
        "prove the equations": proof._replace(rules=proof.rules[1:]),
        "goes down": proof._replace(order=PathOrder({2: 1})),
        "are joinable": proof._replace(rules=system.rules[:2]),
        "is reduced": proof._replace(rules=system.rules),
    }
    assert_rejected(checker.check_convergence, system, forgeries)


def test_a_lemma_about_lists_alone_is_no_rule_for_all_terms():
    system = system_of("G([A | y]) -> H(y); G([A | y]) -> K(y)")
    left, right = (Derivation(rule.lhs, (Step(rule, (), rule.rhs),)) for rule in system.rules)
    rule = Rule("", left.end, right.end)
    forged = Convergence([rule], PathOrder({}), [Lemma(rule, left, right)])
    assert_rejected(checker.check_convergence, system, {"whatever its variables stand for": forged})


def nothing(*_, **__):
    return []


def no_edges(self):
    return {pair: [] for pair in self.pairs}


def trusting(self, loop):
    return loop


def heads_by_value(self, head, arity, symbol=System.symbol):
    """It takes 1 and 1.0 for one literal."""
    return symbol(self, (int, int(head[1])) if isinstance(head, tuple) else head, arity)


def no_repeats(self, pattern, term=systems._Converter.term):
    """It forgets that a variable of a left side is repeated."""
    if isinstance(pattern, systems.Var) and pattern.name in self.values:
        return self.variable(pattern.name)
    return term(self, pattern)


def always_repeats(self, name):
    """It takes all the variables of a rule for one."""
    self.names.append(name)
    return 0


@pytest.mark.parametrize(
    ("owner", "name", "damage", "question", "text", "claim"),
    [
        (Dependencies, "_pairs_of", nothing, "terminates", "F(x) -> F(G(x))", "no cycle of calls is left"),
        (Dependencies, "successors", property(no_edges), "terminates", "A -> B; B -> A", "no cycle of calls"),
        (
            TerminationSearch,
            "_trusted",
            trusting,
            "terminates",
            "F(x) -> F(x) when x > 0",
            "no guard was left",
        ),
        (TerminationSearch, "_trusted", trusting, "terminates", "[] -> [A]", "rewrites a whole list"),
        (
            TerminationSearch,
            "_trusted",
            trusting,
            "terminates",
            "F(x) -> F([A | x])",
            "a tail that may be none",
        ),
        (
            TerminationSearch,
            "_trusted",
            trusting,
            "terminates",
            "F(y, [x | y]) -> G(y, [x | y]); G(A, z) -> F(A, z)",
            "tail of each list",
        ),
        (System, "symbol", heads_by_value, "terminates", "F(1) -> F(1.0)", "the interpreter takes the step"),
        (
            System,
            "symbol",
            heads_by_value,
            "confluent",
            "F(1) -> A; F(1.0) -> B",
            "interpreter takes the step",
        ),
        (
            systems._Converter,
            "term",
            no_repeats,
            "terminates",
            "F(x, x) -> F(A, B)",
            "interpreter takes the step",
        ),
        (
            systems._Converter,
            "variable",
            always_repeats,
            "confluent",
            "C -> F(A, B); C -> D; F(x, y) -> D",
            "the interpreter finds no other reduct",
        ),
        (confluence, "overlaps", nothing, "confluent", "A -> B; A -> C", "every critical pair is closed"),
        (
            System,
            "require_exact",
            nothing,
            "confluent",
            "F(x) -> A when x > 0; F(x) -> B",
            "no guard was left",
        ),
        (System, "require_exact", nothing, "complete", "F(x) -> A when x > 0", "no guard was left out"),
    ],
)
def test_a_fault_in_the_search_or_the_translation_gives_no_verdict(
    monkeypatch, owner, name, damage, question, text, claim
):
    monkeypatch.setattr(owner, name, damage)
    answer = getattr(analysis, question)(rules(text))
    assert answer.verdict == "MAYBE"
    assert claim in said(answer) and "a fault in Stratagem" in said(answer)


def test_an_order_must_respect_the_rules_that_run_between_two_calls():
    system = system_of("F(B) -> F(A); A -> B")
    cycle = [pair for pair in Dependencies(system.rules).pairs if pair.rhs[0] == pair.lhs[0]]
    forged = Descent(cycle, PathOrder({1: 1}), cycle, system.rules)
    assert_rejected(checker.check_termination, system, {"usable rule goes up": Termination([], [forged])})


@pytest.mark.parametrize(
    ("question", "text", "constructors"),
    [
        (analysis.terminates, TOYAMA, TOYAMA_SORTS),
        # The rules overlap only in `F(B, H(B))`, and `H` takes no `B`.
        (analysis.confluent, "F(x, H(x)) -> A; F(B, y) -> C", "H: T -> T  B: S"),
    ],
)
def test_a_search_that_ignores_sorts_gives_no_verdict(monkeypatch, question, text, constructors):
    monkeypatch.setattr(System, "is_possible", lambda *_, **__: True)
    assert "could not confirm that the first term is well sorted" in said(question(rules(text, constructors)))
