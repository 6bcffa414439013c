"""Every answer says which rules it covers, and none passes for an answer about rules that it leaves out."""

import pickle

import pytest

import stratagem as sg
from stratagem import analysis
from stratagem.cli.repl.commands import Shell
from tests.analysis.programs import said

COMMANDS = ["terminates", "confluent", "complete"]


@pytest.fixture
def ask(strat, write):
    """The verdict, and the rest of the answer on one line."""

    def run(command, text, *options, name="p.strat"):
        status, out, err = strat(command, write(name, text), *options)
        assert (status, err) == (0, "")
        if command == "complete":
            sg.loads(out)["main"](sg.term("A"))
        verdict, *rest = [line.removeprefix("//").strip() for line in out.splitlines()]
        return verdict, " ".join(rest)

    return run


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("text", "missing"),
    [
        ("R: A -> B\nsetup = rules(R : B -> A)", "the dynamic rule R"),
        ("R: A -> B\nsetup = rules(D : B -> A)", "the dynamic rule D"),
        ("R: A -> B\nR = ?B; !A", "the definition `R = ...` (p.strat:2)"),
        ("R: A -> B\nR = R", "the call of R from within itself"),
        ("R: A -> B\nBack(|k): B -> k", "the rule Back(|t)"),
        ("R: A -> B\nR(s): B -> <s> A", "the rule R(s)"),
        ("R: A -> B\nmain = innermost(R <+ \\ B -> A \\)", "an anonymous rule (p.strat:2)"),
        ("R: A -> B\nBack = (F(x) -> F(x))", "an anonymous rule (p.strat:2)"),
        ("R: A -> B\nmain = let L: B -> A in innermost(R <+ L) end", "the local rule L (p.strat:2)"),
        ("R: A -> B\nmain = innermost(R <+ beta)", "the library's rule beta"),
        ("R: A -> B\nRules = R\nsetup = rules(R : B -> A)", "the dynamic rule R"),
        ("R: A -> B\nRules = R\nBack: B -> A\nboth = Rules <+ Back\nmain = innermost(both)", "the rule Back"),
        ("R: A -> B\nRules = R\nmain = rules(D : B -> A); innermost(Rules <+ once-D)", "the dynamic rule D"),
    ],
)
def test_a_rule_that_the_user_would_take_to_be_covered_gives_maybe(ask, command, text, missing):
    verdict, reason = ask(command, text)
    assert verdict == "MAYBE"
    assert reason.startswith(f"Rules covered: R. Left out: {missing}")
    assert f"That leaves out {missing}, which may change the answer" in reason


@pytest.mark.parametrize("other", ["setup = rules(Loop : B -> C)", "Loop = ?B; !C"])
def test_a_loop_stands_whatever_is_left_out(ask, other):
    verdict, reason = ask("terminates", f"Loop: A -> A\nOther: C -> D\n{other}")
    assert verdict == "NO" and reason.startswith("Rules covered: Loop, Other. Left out: the d")


def test_a_fork_does_not_since_another_rule_may_join_it(ask):
    verdict, reason = ask("confluent", "R: A -> B\nR: A -> C\nsetup = rules(R : B -> C)")
    assert verdict == "MAYBE" and "those that are covered are not confluent" in reason


def test_terms_do_not_differ_while_an_equation_is_left_out(ask):
    assert "Equal: MAYBE" in ask("complete", "R: A -> B\nR = ?B; !C", "--equal", "A", "C")[1]


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("text", "options", "opening"),
    [
        ("R: A -> B\nR: B -> C\nS: D -> A", (), "R (2 rules), S. Left out: nothing."),
        ("R: A -> B\nAll = R <+ R\nmain = innermost(All)", (), "R. Left out: the strategy main."),
        (
            "Rules: A -> B\nLoop: C -> C\nmain = try(Rules)",
            (),
            "Rules. Left out: the rule Loop; the strategy main.",
        ),
        ("R: A -> B\nP(|k): B -> k", ("-s", "R"), "R. Left out: the rule P(|t)."),
        ("R: A -> B\ns = rules(D : B -> A)", ("-s", "R"), "R. Left out: the dynamic rule D; the strategy s."),
        ("R: A -> B", ("-s", "\\ B -> C \\"), "an anonymous rule (-s:1). Left out: the rule R."),
        ("overlays T(x) = P(x, x)\nrules R: T(x) -> x", (), "R. Left out: nothing."),
    ],
)
def test_a_yes_says_what_it_covers(ask, command, text, options, opening):
    verdict, reason = ask(command, text, *options)
    assert verdict == "YES" and reason.startswith(f"Rules covered: {opening}")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_maybe_says_so_too(ask, command):
    text = "signature constructors N: T -> T invariants N(N(x)) -> x\nrules R: A -> B"
    verdict, reason = ask(command, text)
    assert verdict == "MAYBE" and reason.startswith("Rules covered: R. Left out: the invariants of N.")


def test_imported_rules_are_covered(ask, write):
    write("other.strat", "Back: B -> A")
    verdict, reason = ask("terminates", "imports other\nR: A -> B")
    assert verdict == "NO" and reason.startswith("Rules covered: Back, R. Left out: nothing.")


def test_a_stratego_program(ask):
    text = "module p\nrules\n R: A() -> B()\nstrategies\n R = ?B(); !A()\n external far(|)\n"
    verdict, reason = ask("terminates", text, name="p.str")
    assert verdict == "MAYBE" and "Left out: the definition `R = ...` (p.str:5); the strategy far." in reason


def test_aliases_that_double_are_followed_once(ask):
    aliases = "".join(f"R{n + 1} = R{n} <+ R{n}\n" for n in range(60))
    assert ask("terminates", "R0: A -> B\n" + aliases, "-s", "R60")[0] == "YES"


def test_a_program_with_no_rule_to_analyse(strat, write):
    status, _, err = strat("terminates", write("p.strat", "P(|k): A -> k"))
    assert status == 2 and "rules with parameters and dynamic rules are not analysed" in err


def test_from_python():
    program = sg.loads(
        "R: A -> B\nS: B -> A\nM: C -> D\nsetup = rules(M : D -> C)", externals={"shout": str.upper}
    )
    answer = analysis.terminates(program["R"])
    assert (
        answer
        and "Left out: the rule S; the rule M; the dynamic rule M; the strategies shout, setup."
        in said(answer)
    )
    for question in (analysis.terminates, analysis.confluent, analysis.complete):
        mixed = question(program["R"] | program["M"])
        assert mixed.verdict == "MAYBE" and "That leaves out the dynamic rule M" in said(mixed)
    with pytest.raises(sg.SourceError, match="`M` also has the dynamic rule M"):
        analysis.orthogonal(program["M"])
    own = sg.rule(lambda x: ((x,), x), name="unwrap")
    assert said(analysis.terminates(own)).startswith("Rules covered: unwrap. Left out: every other rule.")


@pytest.mark.parametrize("command", COMMANDS)
def test_in_the_repl(capsys, command):
    shell = Shell([])
    for entry in ("R: A -> B", "Back(|k): B -> k"):
        shell.execute(entry)
    for argument, verdict in (("", "MAYBE"), ("R", "YES")):
        capsys.readouterr()
        shell.execute(f":{command} {argument}")
        lines = [line.removeprefix("// ") for line in capsys.readouterr().out.splitlines()]
        assert lines[:3] == [verdict, "Rules covered: R.", "Left out: the rule Back(|t)."]


DEDUKTI = "A : Type. a : A. b : A. def f : A -> A. def g : A -> A. def h : A -> A. "


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("p.dk", DEDUKTI + "[] f --> g. [x] g x --> f x."),
        ("p.dk", DEDUKTI + "[] f --> g. [] f a --> b."),
        ("p.dk", DEDUKTI + "[x] h x --> x. [x] g x --> h g x."),
        ("p.strat", "R: F -> G\nR: G(x) -> F(x)\nmain = lazy(R)"),
        ("p.strat", "R: F -> G\nR: G(x) -> F $ x\nexpect <whnf(R)> F => G"),
    ],
)
def test_partial_application_by_need_gives_maybe(ask, command, name, text):
    verdict, reason = ask(command, text, name=name)
    assert verdict == "MAYBE"
    assert "the program runs them by need" in reason and "is a partial application of" in reason


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("rules", "cause"),
    [("[x] f x --> x x.", "uses `$`"), ("[] f --> x => g x.", "uses a binder")],
)
def test_application_and_beta_give_maybe(ask, command, rules, cause):
    verdict, reason = ask(command, DEDUKTI + rules, name="p.dk")
    assert verdict == "MAYBE" and cause in reason


@pytest.mark.parametrize("command", COMMANDS)
def test_first_order_rules_by_need_are_answered(ask, command):
    verdict, reason = ask(command, DEDUKTI + "[x] f x --> g x.", name="p.dk")
    assert verdict == "YES" and "terms without annotations, binders or `$`" in reason


def test_an_input_may_give_a_partial_application_its_argument(ask):
    """No rule has too many arguments for another, but in any order, `F(O(A), O(A), O(A))` loops."""
    verdict, reason = ask(
        "terminates", "R: F(C(y), D(y), x) -> F(x, x, x)\nR: O -> C\nR: O -> D\nmain = lazy(R)"
    )
    assert verdict == "MAYBE" and "C with 0 arguments is a partial application of C with 1" in reason


def test_without_need_a_name_with_two_arities_is_two_constructors(ask):
    verdict, reason = ask("terminates", "R: F -> G\nR: G(x) -> F(x)\nmain = innermost(R)")
    assert verdict == "YES" and "F/0" in reason and "F/1" in reason
    assert "It says nothing of `lazy` and `whnf`, where F with 0 arguments is a partial application" in reason


def test_terms_with_too_many_arguments_may_be_equal_by_need(ask):
    _, reason = ask("complete", DEDUKTI + "[x] h x --> x.", "--equal", "h(f, a)", "f(a)", name="p.dk")
    assert "Equal: MAYBE" in reason and "`h` with more arguments than in the equations" in reason


def test_a_pickled_program_is_still_known_to_run_by_need():
    program = pickle.loads(pickle.dumps(sg.loads("R: F -> G\nR: G(x) -> F(x)\nmain = lazy(R)")))
    assert "the program runs them by need" in said(analysis.terminates(program["R"]))


def test_overlaps_by_need_are_refused():
    program = sg.loads("R: F -> G\nR: F(A) -> B\nmain = lazy(R)")
    with pytest.raises(sg.SourceError, match="runs these by need, where F with 0 arguments"):
        analysis.critical_pairs(program["R"])
