import enum
from dataclasses import dataclass

import pytest

import stratagem as sg
from examples.dnf import And, Not, Or, Var

PROGRAM = sg.loads("a: A -> B  b: B -> C")
A, B = PROGRAM["a"], PROGRAM["b"]
UNARY = """all_ one some any_ each reachable where with_ not_ try_ repeat repeat1 changed topdown bottomup downup
oncetd oncebu alltd sometd somebu manytd manybu anywhere innermost outermost reduce collect collect_all occurrences
contains parallel_innermost parallel_outermost parallel_innermost_step parallel_outermost_step map_ filter_"""


@pytest.mark.parametrize(
    ("built", "source"),
    [
        (A >> B >> sg.skip | sg.fail, "a; b; id <+ fail"),
        (A >> (B | A), "a; (b <+ a)"),
        (sg.either(A, B), "a <+> b"),
        (sg.guarded(A, B, A), "a < b + a"),
        (sg.if_(A, B), "if a then b else id end"),
        (sg.while_(A, B), "while(a, b)"),
        (sg.fix(lambda x: sg.try_(A) >> sg.all_(x)), "fix x. try(a); all(x)"),
        (sg.fix(lambda a: A >> (lambda outer: sg.fix(lambda a: outer >> a))(a)), "fix a'. a; (fix a. a'; a)"),
        *[(getattr(sg, name)(A), name.rstrip("_").replace("_", "-") + "(a)") for name in UNARY.split()],
    ],
)
def test_a_combinator_builds_what_the_parser_builds(built, source):
    assert str(built) == source
    assert built == PROGRAM.strategy(source)


def test_a_plain_function_is_no_strategy():
    with pytest.raises(TypeError, match=r"make it one with `sg\.rule` or `sg\.lift`"):
        sg.topdown(str.upper)


@pytest.mark.parametrize("result", [None, 0, [], False, ""])
def test_falsy_results_are_results(backend, result):
    assert (sg.lift(lambda _: result) | sg.fail).using(backend=backend)("x") is result


@pytest.mark.parametrize("error", [KeyError("mine"), StopIteration(), sg.LimitExceeded("mine")])
def test_a_functions_exception_passes_through_untouched(backend, error):
    def raising(_):
        raise error

    with pytest.raises(type(error)) as caught:
        sg.innermost(sg.try_(sg.lift(raising))).using(backend=backend)([1])
    assert caught.value is error


def test_a_function_is_called_every_time_and_sees_pythons_values(backend):
    seen = []
    note = sg.lift(lambda term: seen.append(term) or term)
    term = sg.term('F(1, 1, ["s"])')
    assert sg.bottomup(note).using(backend=backend)(term) is term
    assert seen == [1, 1, "s", ["s"], term]


def test_a_script_calls_externals(backend):
    def is_even(number):
        if number % 2:
            raise sg.Failed
        return number

    program = sg.loads(
        "main = filter(is-even; halve)", externals={"is-even": is_even, "halve": lambda n: [n // 2]}
    )
    assert program["main"].using(backend=backend)(sg.term("[1, 2, 4]")) is sg.term("[[1], [2]]")
    assert program["main"].using(backend=backend)([1, 2, 4]) == [[1], [2]]


class Colour(enum.Enum):
    Red = 1


@dataclass
class Block:
    items: list
    colour: object = None


SCRIPT = """
Push: Not(And(p, q)) -> Or(Not(p), Not(q))
Flatten: Block([Block(inner) | rest]) -> Block(<conc> (inner, rest), Red)
Count: Block(items, Red) -> (<length> items, True)
Rename: Var(name) -> Var(<conc-strings> (name, "'"))
"""


@pytest.mark.parametrize(
    ("strategy", "term", "result"),
    [
        ("innermost(Push)", Not(And(1, 2)), Or(Not(1), Not(2))),
        ("Flatten", Block([Block([1, 2]), 3]), Block([1, 2, 3], Colour.Red)),
        ("innermost(Flatten <+ Count)", [Block([Block([1]), 2])], [(2, True)]),
        ("And(Rename, id)", And(Var("p"), 1), And(Var("p'"), 1)),
        ("Block(reverse)", Block([1, 2], "kept"), Block([2, 1], "kept")),
        ("collect(\\ Var(x) -> x \\)", And(Var("p"), Or(Var("q"), Var("p"))), ["p", "q"]),
        ("[Rename | id]; map(get-constructor)", [Var("p"), Not(1)], ["Var", "Not"]),
    ],
)
def test_a_script_rewrites_python_objects(backend, strategy, term, result):
    program = sg.loads(SCRIPT, types=[And | Or, Not, Var, Block, Colour])
    assert repr(program.strategy(strategy).using(backend=backend)(term)) == repr(result)


def test_a_class_with_the_wrong_number_of_fields_is_refused():
    with pytest.raises(sg.SourceError, match=r"1:4: error: `And\(left, right\)` needs its `right`"):
        sg.loads("R: And(p) -> p", types=[And])


def test_a_python_list_is_not_copied_for_each_element(work_limit):
    total = sg.loads("Sum: [] -> 0  Sum: [h | t] -> <add>(h, <Sum> t)")["Sum"]
    with work_limit(2_000_000):
        assert total(list(range(20_000))) == sum(range(20_000))
