"""A memo spares any pure procedure its repeats, and nothing else."""

from dataclasses import dataclass, field
from itertools import count

import pytest

import stratagem as sg
from stratagem.engine.runtime import memo
from stratagem.terms.term import make

SCRIPT = """
Grow: (n, t) -> (<dec> n, C(t, t)) when n > 0
R: B -> A
Never: Q -> A
Depth: C(a, b) -> <max; inc>(<Depth> a, <Depth> b)
Depth: B -> 0
put(|k) = \\ B -> k \\ <+ all(put(|k))
both = C(both, both) <+ R
exploding = R <+ {f, xs: ?f#(xs); !f#(<map(exploding)> xs)}
"""
PROGRAM = sg.loads(SCRIPT)


def nested(leaf):
    return PROGRAM.strategy("repeat(Grow); Snd")(sg.term(f"(60, {leaf})"))


@pytest.mark.parametrize(
    "expression",
    [
        *["topdown(try(R))", "bottomup(try(R))", "downup(try(R))", "alltd(R)", "sometd(R)", "manybu(R)"],
        *["outermost(R)", "repeat(oncebu(R))", "parallel-outermost(R)", "put(|A)", "both", "exploding"],
        "bottomup(try(each(R)))",
        "{k: where(!A => k); innermost(\\ B -> k \\)}",
    ],
)
def test_a_shared_subterm_is_rewritten_once(work_limit, expression):
    strategy, term = PROGRAM.strategy(expression), nested("B")
    with work_limit(500_000):
        result = strategy(term)
    assert result is nested("A")


@pytest.mark.parametrize(
    ("expression", "answer"),
    [
        ("term-size", str(2**61 - 1)),
        ("occurrences(?B)", str(2**60)),
        ("Depth", "60"),
        ("collect(?B)", "[B]"),
        ("collect-all(id); length", "61"),
        ("oncetd(Never) <+ !None", "None"),
        ("oncebu(Never) <+ !None", "None"),
        ("results(anywhere(each(Never)))", "[]"),
    ],
)
def test_a_query_visits_a_shared_subterm_once(work_limit, expression, answer):
    strategy, term = PROGRAM.strategy(expression), nested("B")
    with work_limit(500_000):
        result = strategy(term)
    assert result is sg.term(answer)


def test_so_does_strategos_collect(work_limit, write):
    program = sg.load(write("a.str", "module a imports libstratego-lib strategies main = collect-all(?B())"))
    term = nested("B")
    with work_limit(500_000):
        assert program["main"](term) is sg.term("[B]")


def test_sharing_is_found_after_the_memo_has_paused(work_limit, monkeypatch):
    monkeypatch.setattr(memo, "_PAUSE_FOR_EACH_MISS", 4)
    unshared = sg.term("[" + ", ".join(map(str, range(20_000))) + "]")
    term = make("F", [unshared, nested("B")])
    with work_limit(2_000_000):
        result = PROGRAM.strategy("topdown(try(R))")(term)
    assert result.children[1] is nested("A")


def test_an_effect_happens_at_every_path():
    names = PROGRAM.strategy("topdown(try(?B; new)); collect(is-string); length")
    assert names(sg.term("C(C(B, B), C(B, B))")) is sg.term("4")


def test_a_users_function_is_called_at_every_path():
    calls = []
    strategy = sg.topdown(sg.lift(lambda term: calls.append(term) or term))
    strategy(sg.term("C(C(B, B), C(B, B))"))
    assert len(calls) == 7


def test_equal_numbers_of_different_types_are_different_keys():
    program = sg.loads("kind = is-int < !Whole + is-real < !Real + all(kind)")
    assert list(map(str, program["kind"]([1, 1.0, 1]))) == ["Whole", "Real", "Whole"]
    assert program["kind"](sg.term("[1, 1.0, 1]")) is sg.term("[Whole, Real, Whole]")


@dataclass
class Box:
    content: object


def test_an_object_that_can_be_changed_is_not_given_twice():
    program, shared = sg.loads("wrap = all(wrap); try(\\ n -> Box(n) where is-int \\)", types=[Box]), (1, 2)
    first, second = program["wrap"]([shared, shared])
    assert first == second == (Box(1), Box(2))
    assert first[0] is not second[0]


@dataclass(frozen=True)
class Sealed:
    content: object


@dataclass(frozen=True)
class Numbered:
    number: int = field(default_factory=count().__next__, compare=False)


@pytest.mark.parametrize("made", ["Box(1)", "Sealed([])", "Sealed(Box(1))", "Numbered()"])
@pytest.mark.parametrize(
    ("expression", "subject"),
    [
        ("innermost(R)", ["new", "new"]),
        ("bottomup(try(R))", ["new", "new"]),
        ("outermost(R)", ["new", "new"]),
        ("Twice", "pair"),
        ("innermost(Twice)", "pair"),
        ("innermost(Later <+ R)", "pair"),
        ('![<many> "new", <many> "new"]', "pair"),
    ],
)
def test_what_is_made_twice_is_two_objects(made, expression, subject):
    script = f"""R: "new" -> {made}  Twice: "pair" -> [{made}, {made}]  Later: "pair" -> ["new", "new"]
    many = R <+ all(many)"""
    first, second = sg.loads(script, types=[Box, Sealed, Numbered]).strategy(expression)(subject)
    assert first == second
    assert first is not second


def test_a_normaliser_rewrites_a_shared_object_once(work_limit):
    shared = Box("old")
    for _ in range(60):
        shared = [shared, shared]
    strategy = sg.loads('R: Box("old") -> Box("new")', types=[Box]).strategy("innermost(R)")
    with work_limit(500_000):
        result = strategy(shared)
    assert result[0] is result[1] is not shared[0]


@pytest.mark.parametrize(
    "expression",
    ["![Id(0), Id(0)]", "results(!Id(0) <+> !Id(0))", "![New, New]; innermost(\\ New -> Id(0) \\)"],
)
def test_a_hook_runs_for_each_build(backend, expression):
    numbers = count(1)
    hooks = {"Id": lambda make, _: make(next(numbers))}
    strategy = sg.loads("", hooks=hooks).strategy(expression).using(backend=backend)
    assert str(strategy(sg.term("A"))) == "[Id(1), Id(2)]"


def test_so_does_an_invariant_with_an_effect(backend):
    numbers = count(1)
    script = "signature constructors Id : Term -> Term\ninvariants Id(0) -> Id(<fresh> 0)"
    program = sg.loads(script, externals={"fresh": lambda _: next(numbers)})
    assert str(program.strategy("![Id(0), Id(0)]").using(backend=backend)(sg.term("A"))) == "[Id(1), Id(2)]"


def test_a_function_that_has_failed_is_asked_at_the_next_place(backend):
    table = {}

    def get(key):
        if key not in table:
            raise sg.Failed
        return table[key]

    script = "R: Use(k) -> <get> k  R: Def(k, v) -> Done where <put>(k, v)"
    program = sg.loads(script, externals={"get": get, "put": lambda pair: table.setdefault(*pair)})
    result = program.strategy("innermost(R)").using(backend=backend)(
        sg.term('[Use("a"), Def("a", 1), Use("a")]')
    )
    assert str(result) == '[Use("a"), Done, 1]'


def test_a_memo_adds_little_to_the_depth_of_calls(low_depth_limit):
    deep = sg.term("B")
    for _ in range(200_000):
        deep = make("S", [deep])
    strategy = PROGRAM.strategy("topdown(try(Never))")
    low_depth_limit(250_000)
    assert strategy(deep) is deep
