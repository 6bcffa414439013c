"""The laws and theorems of Jansson and Jeuring, by their numbers, and the engines against them."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import stratagem as sg
from stratagem import spec
from stratagem.core.rule_sets import as_term, rules_of
from stratagem.terms.interface import children, equal, map_children, rebuild, top_eq
from stratagem.terms.templates import Variable, var_check
from tests.generators import plain_terms, terminating_rule_sets, terms, trees


def open_term(text):
    return as_term(rules_of(sg.loads(f"R: {text} -> A")["R"]._node)[0].lhs)


def identity(t):
    return t


open_terms = trees(st.sampled_from(["A", "B", "x", "y"])).map(open_term)
substitutions = st.dictionaries(st.sampled_from("xy"), plain_terms)
transformers = terminating_rule_sets.map(lambda program: lambda t: spec.reduce(program["R"], t))


class TestTheTermInterface:
    @given(transformers, terms)
    def test_children_of_a_map_are_the_map_of_the_children(self, f, t):
        assert equal(list(children(map_children(f, t))), [f(child) for child in children(t)])

    @given(terms)
    def test_map_children_preserves_identity(self, t):
        assert map_children(identity, t) is t

    @given(transformers, transformers, terms)
    def test_map_children_preserves_composition(self, f, g, t):
        assert map_children(lambda u: f(g(u)), t) is map_children(f, map_children(g, t))

    @given(terms, terms, terms)
    def test_top_eq_is_an_equivalence(self, x, y, z):
        assert top_eq(x, x)
        assert top_eq(x, y) == top_eq(y, x)
        assert top_eq(x, z) or not (top_eq(x, y) and top_eq(y, z))

    @given(transformers, terms, terms)
    def test_top_eq_ignores_the_children_but_not_their_number(self, f, x, y):
        assert top_eq(x, y) == top_eq(x, map_children(f, y))
        assert len(children(x)) == len(children(y)) or not top_eq(x, y)

    def test_a_variable_has_no_children(self):
        assert (var_check(Variable("x")), children(Variable("x"))) == ("x", ())
        assert var_check(sg.term("x")) is None


class TestCombinators:
    @given(transformers, plain_terms)
    def test_3_bottomup_is_the_one_solution_of_its_equation(self, g, t):
        def f(u):
            return spec.bottomup(g, u)

        assert f(t) is g(map_children(f, t))
        assert f(t) is solve_from_the_leaves(g, t)

    @given(terms)
    def test_4_bottomup_of_the_identity_is_the_identity(self, t):
        assert spec.bottomup(identity, t) is t

    @given(transformers, transformers, plain_terms)
    def test_5_bottomups_are_equal_just_when_their_steps_agree_on_finished_children(self, g, h, t):
        finished = [map_children(lambda child: spec.bottomup(g, child), u) for u in subterms(t)]
        steps_agree = all(g(u) is h(u) for u in finished)
        assert steps_agree == all(spec.bottomup(g, u) is spec.bottomup(h, u) for u in subterms(t))

    @given(transformers, open_terms)
    def test_6_bottomup_is_a_fold_term(self, f, t):
        assert equal(spec.fold_term(f, {}, t), spec.bottomup(f, t))

    @given(transformers, substitutions, open_terms)
    def test_7_and_8_bottomup_fuses_with_a_substitution_that_it_leaves_alone(self, f, s, t):
        s = {v: spec.fp(lambda u: spec.bottomup(f, u), value) for v, value in s.items()}
        assert equal(spec.fold_term(f, s, t), spec.bottomup(f, spec.map_term(s, t)))
        assert equal(spec.from_vars_up_after_subst(f, s, t), spec.bottomup(f, spec.app_subst(s, t)))

    @given(open_terms, plain_terms, plain_terms)
    def test_matching_undoes_substitution(self, p, x, y):
        t = spec.app_subst({"x": x, "y": y}, p)
        assert spec.app_subst(spec.match(p, t), p) is t


class TestRewriting:
    @given(terminating_rule_sets, plain_terms)
    def test_9_and_10_a_normalizing_term_reaches_a_normal_form_in_norm_steps(self, program, t):
        rules, reached = program["R"], t
        for _ in range(spec.norm(rules, t)):
            assert not spec.normal(rules, reached)
            reached = spec.rewrite_step(rules, reached)
        assert spec.normal(rules, reached)
        assert reached is spec.rewrite(rules, t)

    @given(terminating_rule_sets, plain_terms)
    def test_11_efficient_rewriting_meets_its_specification(self, program, t):
        assert spec.rewrite_efficient(program["R"], t) is spec.rewrite(program["R"], t)

    @given(program=terminating_rule_sets, t=plain_terms)
    def test_parallel_innermost_is_rewrite_and_gives_a_normal_form(self, backend, program, t):
        normalise = program.strategy("parallel-innermost(R)").using(backend=backend)
        result = normalise(t)
        assert result is spec.rewrite(program["R"], t)
        assert not any(is_redex(program, u) for u in subterms(result))
        assert normalise(result) is result

    @given(program=terminating_rule_sets, t=plain_terms)
    def test_one_parallel_step_rewrites_exactly_the_innermost_redexes(self, backend, program, t):
        def contract(u):
            innermost = is_redex(program, u) and not any(is_redex(program, v) for v in subterms(u)[1:])
            return spec.reduce(program["R"], u) if innermost else map_children(contract, u)

        assume(contract(t) is not t)
        step = program.strategy("parallel-innermost-step(R)").using(backend=backend)
        assert step(t) is contract(t) is spec.rewrite_step(program["R"], t)

    @given(terminating_rule_sets, plain_terms)
    def test_the_parallel_outermost_step_is_the_papers(self, program, t):
        expected = spec.parallel_outermost(lambda u: spec.reduce(program["R"], u), t)
        assert program.strategy("try(parallel-outermost-step(R))")(t) is expected

    @pytest.mark.parametrize(
        ("shape", "steps"),
        [
            ("(2*(2*2))*(2*(2*2))", 107),
            ("((2*2)*(2*2))*((2*2)*2)", 179),
            ("((2*2)*(2*2))*((2*2)*(2*2))", 323),
        ],
    )
    def test_the_step_counts_of_section_4_4(self, shape, steps):
        rules = sg.loads("R: x + Z -> x  R: x + S(y) -> S(x + y)  R: x * Z -> Z  R: x * S(y) -> x * y + x")[
            "R"
        ]
        t = sg.term(shape.replace("2", "S(S(Z))"))
        assert spec.norm(rules, t) == steps
        assert str(spec.rewrite_efficient(rules, t)).count("S") == 2 ** shape.count("2")

    def test_rules_with_clauses_and_variable_left_sides(self):
        rules = sg.loads("R: x -> <dec> x when x > 3  R: F(x, _) -> x")["R"]
        assert (
            spec.rewrite(rules, sg.term("F(9, 2)"))
            is spec.rewrite_efficient(rules, sg.term("F(9, 2)"))
            is sg.term("3")
        )

    def test_a_strategy_is_no_rule_set(self):
        with pytest.raises(TypeError, match="`try\\(R\\)` is not a rule set"):
            spec.rewrite(sg.loads("R: A -> B").strategy("try(R)"), sg.term("A"))


def subterms(t):
    return [t, *(below for child in children(t) for below in subterms(child))]


def is_redex(program, t):
    return spec.first_match(program["R"], t) is not None


def solve_from_the_leaves(g, t):
    """The values that `f = g . map_children f` forces, found without recursion."""
    f = {}
    for u in reversed(subterms(t)):
        f[u] = g(rebuild(u, [f[child] for child in children(u)]))
    return f[t]
