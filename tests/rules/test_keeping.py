"""What a rule does not mention is neither lost nor changed."""

import ast
import weakref
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Annotated, Any, Generic, TypeVar

import attrs
import numpy as np
import pytest
from pydantic import AfterValidator, Base64Str, BaseModel, PrivateAttr, ValidationError

import stratagem as sg
from stratagem import generic

T = TypeVar("T")


class Expr:
    pass


@dataclass(frozen=True)
class Op(Expr):
    op: str
    a: object
    kind: str = "int"


@dataclass(frozen=True)
class Binary(Expr):
    left: object
    right: object
    line: int = field(default=0, compare=False)


class Add(Binary):
    pass


class Sub(Binary):
    pass


@attrs.define
class Marked:
    value: object
    line: int = attrs.field(default=0, eq=False)


def test_a_field_that_both_sides_leave_out(backend):
    swap = sg.rule(
        lambda x, y: (
            [sg.pattern(Op, "f", x), sg.pattern(Op, "g", y)],
            [sg.pattern(Op, "g", y), sg.pattern(Op, "h", x)],
        )
    )
    assert swap.using(backend=backend)([Op("f", 1, "p"), Op("g", 2, "q")]) == [
        Op("g", 2, "q"),
        Op("h", 1, "p"),
    ]
    rename = sg.rule(lambda: (sg.pattern(Op, op="f"), sg.pattern(Op, op="g")))
    assert rename.using(backend=backend)(Op("f", 1, "p")) == Op("g", 1, "p")
    assert rename.inverse()(Op("g", 1, "p")) == Op("f", 1, "p")
    script = sg.loads('R: Op("f", x) -> Op("g", x)', types=[Op])["R"]
    assert script.using(backend=backend)(Op("f", 1, "p")) == Op("g", 1, "p")


def test_a_rotation_keeps_the_fields_of_both_its_nodes(backend):
    @dataclass
    class Node:
        left: object
        right: object
        key: str = ""

    node = partial(sg.pattern, Node)
    rotate = sg.rule(lambda x, y, z: (node(node(x, y), z), node(x, node(y, z)))).using(backend=backend)
    assert rotate(Node(Node(1, 2, "inner"), 3, "outer")) == Node(1, Node(2, 3, "inner"), "outer")
    copy_one = sg.rule(lambda x: ([node(0, x), node(1, x)], [node(0, x), node(0, x)])).using(backend=backend)
    assert copy_one([Node(0, 5, "a"), Node(1, 5, "b")]) == [Node(0, 5, "a")] * 2


def calling(name, *arguments):
    return sg.pattern(ast.Call, ast.Name(name), list(arguments))


@pytest.mark.parametrize(
    ("sides", "before", "after"),
    [
        (lambda x: (calling("f", x), calling("g", calling("str", x))), "f(a, k=1)", "g(str(a), k=1)"),
        (
            lambda x, y: (calling("f", x, y), calling("f", calling("f", x), y)),
            "f(a, b, k=1)",
            "f(f(a, k=1), b, k=1)",
        ),
        (
            lambda x: (calling("f", x), ast.Tuple([x, ast.parse("g(1)", mode="eval").body])),
            "f(a, k=1)",
            "(a, g(1))",
        ),
        (
            lambda n: (sg.named(n, calling("f")), calling("g", sg.call(lambda e: e.func, n))),
            "f(k=1)",
            "g(f, k=1)",
        ),
        (lambda x: (calling("f", calling("g", x)), calling("g", x)), "f(g(a, k=1))", "g(a, k=1)"),
        (
            lambda p, x: (calling("f", calling("g", p, x)), calling("g", p, calling("f", x))),
            "f(g(p, a, j=1), k=2)",
            "g(p, f(a, k=2), j=1)",
        ),
        (lambda x: (calling("f", calling("f", x)), calling("f", x)), "f(f(a, j=1), k=2)", "f(a, k=2)"),
        (lambda: (sg.pattern(ast.Attribute, attr="a"), ast.Attribute(attr="b")), "x.a", "x.b"),
        (lambda: (calling("f"), ast.Await(calling("f"))), "f(k=1)", "await f(k=1)"),
        (
            lambda n, x: (sg.named(n, calling("f", x)), ast.Tuple([n, calling("g", x)])),
            "f(a, k=1)",
            "(f(a, k=1), g(a))",
        ),
        (
            lambda x: (sg.pattern(ast.Attribute, ast.Name("self"), x), sg.pattern(ast.Name, x)),
            "self.a = self.b",
            "a = b",
        ),
    ],
)
def test_a_field_goes_only_to_the_object_that_is_meant(sides, before, after, backend):
    new = sg.alltd(sg.rule(sides)).using(backend=backend)(ast.parse(before))
    assert ast.dump(new) == ast.dump(ast.parse(after))


def test_a_field_that_only_the_right_side_leaves_out_needs_a_default():
    assert sg.rule(lambda x: (Op("f", x, "p"), sg.pattern(Op, "g", x)))(Op("f", 1, "p")) == Op("g", 1)
    with pytest.raises(sg.SourceError, match="needs its `a`"):
        sg.rule(lambda x: ([x], sg.pattern(Op, op=x)))


def test_another_class_does_not_take_a_field_with_another_default():
    @dataclass
    class Call:
        a: object
        kind: str = "call"

    assert sg.rule(lambda x: (sg.pattern(Op, a=x), sg.pattern(Call, x)))(Op("f", 1)) == Call(1, "call")


@pytest.mark.parametrize("traversal", [sg.innermost, sg.alltd, sg.outermost])
def test_a_field_that_is_no_child(traversal, backend):
    rules = sg.rule(lambda x: (Add(0, x), Add(x, 1))) | sg.rule(lambda x: (Sub(x, 2), Add(x, -2)))
    rules |= sg.rule(lambda: (Marked(0), Marked(1)))
    result = traversal(rules).using(backend=backend)([Add(0, "a", 7), Sub("b", 2, 8), Marked(0, 9)])
    assert result == [Add("a", 1), Add("b", -2), Marked(1)]
    assert [node.line for node in result] == [7, 8, 9]


def test_such_a_rule_is_still_data():
    rule = sg.rule(lambda x, y: (Sub(x, y), Add(y, x)), name="r")
    assert (str(rule), str(rule.rhs)) == ("r: Sub(x, y) -> Add(y, x)", "Add(y, x)")
    assert rule.inverse()(Add(1, 2, 7)).line == 7


def test_an_identity_is_not_given_to_two_objects(backend):
    @dataclass
    class Node:
        value: object
        number: int = field(default_factory=count(100).__next__, compare=False)

    result = sg.rule(lambda x: (Node(x), Node(Node(x)))).using(backend=backend)(Node("a", 1))
    assert result.number == 1 != result.value.number


def test_a_named_subterm_with_one_field_changed(backend):
    rule = sg.rule(lambda n, k: ([sg.named(n, sg.pattern(Op, kind=k))], sg.replace(n, op=k)))
    assert rule.using(backend=backend)([Op("f", 1, "p")]) == Op("p", 1, "p")
    moved = sg.rule(lambda n: (sg.named(n, sg.instance(Binary)), sg.replace(n, line=3)))
    assert moved.using(backend=backend)(Sub(1, 2)).line == 3
    with pytest.raises(sg.StratagemError, match="no field `opp`"):
        sg.rule(lambda n: ([n], sg.replace(n, opp=1)))([Op("f", 1)])


def test_a_base_class_as_a_pattern(backend):
    swap = sg.rule(lambda x, y: (sg.instance(Binary, x, y), sg.instance(Binary, y, x))).using(backend=backend)
    assert [swap(kind(1, 2, 7)) for kind in (Add, Sub)] == [Add(2, 1), Sub(2, 1)]
    assert swap(Sub(1, 2, 7)).line == 7
    left = sg.rule(lambda x: (sg.pattern(Expr, left=x), x)).using(backend=backend)
    assert sg.collect(left)([Add(1, 0), Op("f", 2), Sub(3, 0)]) == [1, 3]
    assert sg.occurrences(sg.rule(lambda: (sg.pattern(ast.stmt), 0)))(ast.parse("if a:\n  b\nc")) == 3
    with pytest.raises(sg.SourceError, match="nor any subclass has a field `lefft`"):
        sg.rule(lambda x: (sg.instance(Expr, lefft=x), x))


def test_an_instance_on_the_right_always_has_the_class_that_was_matched(backend):
    binary = partial(sg.instance, Binary)
    for sides, expected in [
        (lambda n, x, y: (sg.named(n, binary(x, y)), [n, binary(y, x)]), [Sub(1, 2), Sub(2, 1)]),
        (
            lambda x: (binary(x, 2), [binary(x, 2), binary(x, 3), binary(0, 0)]),
            [Sub(1, 2), Sub(1, 3), Sub(0, 0)],
        ),
    ]:
        assert sg.rule(sides).using(backend=backend)(Sub(1, 2)) == expected


class Open(BaseModel, extra="allow"):
    a: Any
    _secret: str = PrivateAttr("")


class Box(BaseModel, Generic[T]):
    held: T


def test_pydantics_extra_fields(backend):
    model = Open(a=1, z=5)
    model._secret = "kept"
    result = sg.rule(lambda: (Open(a=1), Open(a=2))).using(backend=backend)(model)
    assert (result.a, result.z, result._secret) == (2, 5, "kept")
    assert not generic.equal(Open(a=1, z=1), Open(a=1, z=5))
    with_z = sg.rule(lambda x: (Open(a=x, z=1), x)).using(backend=backend)
    assert [list(with_z.results(Open(a=0, z=z))) for z in (1, 5)] == [[0], []]


@pytest.mark.parametrize("traversal", [sg.innermost, sg.alltd])
def test_a_generic_model_matches_its_instances(traversal, backend):
    rule = traversal(sg.rule(lambda: (Box(held=1), Box(held=2)))).using(backend=backend)
    assert [type(box) for box in rule([Box[int](held=1), Box(held=1)]) if box.held == 2] == [Box[int], Box]
    only = sg.rule(lambda x: (sg.pattern(Box[int], held=x), x)).using(backend=backend)
    assert sg.collect(only)([Box[int](held=1), Box[str](held="a")]) == [1]
    with pytest.raises(ValidationError):
        sg.rule(lambda n: ([n], sg.replace(n, held="a")))([Box[int](held=1)])


def test_arrays_are_leaves(backend):
    same = sg.rule(lambda x: ([x, x], True)).using(backend=backend)
    others = [np.ones(3), np.zeros(3), np.ones((3, 3)), np.ones(1), np.ones(3, int), 1.0]
    assert [bool(list(same.results([np.ones(3), other]))) for other in others] == [True] + [False] * 5
    assert (
        len(sg.collect(sg.rule(lambda x: (Op("f", x), x)))([Op("f", np.ones(2)), Op("f", np.ones(2))])) == 1
    )


@dataclass
class Linked:
    kids: list
    parent: object = field(default=None, compare=False, repr=False)
    place: int = field(default=0, compare=False, repr=False)

    def __post_init__(self):
        for place, kid in enumerate(self.kids):
            if isinstance(kid, Linked):
                kid.parent, kid.place = self, place


class Weak:
    __match_args__ = ("kids",)

    def __init__(self, kids):
        self.kids, self._up = kids, None
        for kid in kids:
            if isinstance(kid, Weak):
                kid._up = weakref.ref(self)

    @property
    def parent(self):
        return self._up and self._up()


@dataclass
class LinkedLater:
    kids: list


def linked_later(kids):
    node = LinkedLater(kids)
    node.parent = None
    for kid in kids:
        if isinstance(kid, LinkedLater):
            kid.parent = node
    return node


def nodes(tree, parent=None):
    """Every node, each checked to point at its parent."""
    assert tree.parent is parent
    below = [(place, kid) for place, kid in enumerate(tree.kids) if not isinstance(kid, int)]
    assert all(getattr(kid, "place", place) == place for place, kid in below)
    return [tree, *[node for _, kid in below for node in nodes(kid, tree)]]


@pytest.mark.parametrize("make", [Linked, Weak, linked_later])
@pytest.mark.parametrize("traversal", [sg.oncetd, sg.oncebu, sg.alltd])
@pytest.mark.parametrize("right", ["copy", "lift", "call"])
def test_parent_links(make, traversal, right, backend):
    kind = type(make([]))
    rights = {
        "copy": lambda x: sg.pattern(kind, [x, sg.pattern(kind, [x])]),
        "lift": lambda x: x,
        "call": lambda x: sg.call(lambda kid: make([2, kid, make(kid.kids)]), x),
    }
    rule = sg.rule(lambda x: (sg.pattern(kind, [0, x]), rights[right](x)))
    for tree in (make([make([1]), make([0, make([make([5])])])]), make([0, make([make([5])])])):
        before = nodes(tree)
        result = traversal(rule).using(backend=backend)(tree)
        assert nodes(tree) == before
        assert not set(map(id, nodes(result))) & set(map(id, before))


def test_links_below_a_root_that_has_none_and_in_every_result(backend):
    tree = Linked([Linked([1]), Linked([1]), Linked([5])])
    results = list(sg.anywhere(sg.rule(lambda: (1, 2))).using(backend=backend).results(Op("f", [tree])))
    assert [len(nodes(each)) for each in (tree, *[result.a[0] for result in results])] == [4, 4, 4]


def test_what_is_unchanged_or_only_selected_is_the_inputs_own(backend):
    tree = Linked([Linked([1]), Linked([5])])
    assert sg.innermost(sg.rule(lambda: (7, 8))).using(backend=backend)(tree) is tree
    (found,) = sg.collect(sg.where(sg.rule(lambda: (Linked([5]), 0)))).using(backend=backend)(tree)
    assert found is tree.kids[1]


def test_parent_links_that_were_added_to_an_ast(backend):
    tree = ast.parse("f(a, 1)\nb = 2")
    for node in ast.walk(tree):
        for child in ast.iter_child_nodes(node):
            child.parent = node
    rule = sg.rule(lambda: (ast.Constant(1), ast.List([ast.Name("z")])))
    result = sg.alltd(rule).using(backend=backend)(tree)
    assert all(child.parent is node for node in ast.walk(result) for child in ast.iter_child_nodes(node))
    assert tree.body[1].parent is tree


@dataclass
class Pair:
    left: object
    right: object


FOLD = sg.rule(
    lambda e: (Pair(e, 0), Pair(e, sg.call(lambda n: n + 1, 0))), when=lambda e: isinstance(e, str)
)
TABLE = {"x": 1}
BY_TABLE = sg.rule(
    lambda e, known=("x",): (Pair(e, 0), Pair(e, sg.call(lambda table, key: table[key], TABLE, e))),
    when=lambda e, known: e in known,
)
SCRIPT = sg.loads("go: Pair(a, 0) -> Pair(a, 1)  go: Pair(a, b) -> Pair(<go> a, <go> b)", types=[Pair])["go"]


@pytest.mark.parametrize(
    "strategy",
    [
        *[make(sg.try_(FOLD)) for make in (sg.bottomup, sg.topdown, sg.downup)],
        *[make(FOLD) for make in (sg.innermost, sg.alltd, sg.sometd, sg.manybu, sg.reduce)],
        sg.innermost(BY_TABLE),
        sg.bottomup(sg.try_(BY_TABLE)),
        SCRIPT,
    ],
)
def test_a_shared_node_is_rewritten_once_and_stays_shared(strategy, work_limit):
    term = Pair("x", 0)
    for _ in range(60):
        term = Pair(term, term)
    with work_limit(500_000):
        result = strategy(term)
    for _ in range(60):
        assert result.left is result.right
        result = result.left
    assert result == Pair("x", 1)


@pytest.mark.parametrize("twice", [lambda t: [t, t], lambda t: (t, t), lambda t: {0: t, 1: t}])
@pytest.mark.parametrize("traversal", [sg.innermost, sg.alltd, lambda s: sg.bottomup(sg.try_(s))])
def test_a_shared_container_is_rewritten_once_and_stays_shared(twice, traversal, work_limit):
    term = "old"
    for _ in range(60):
        term = twice(term)
    with work_limit(500_000):
        result = traversal(sg.rule(lambda: ("old", "new")))(term)
    for _ in range(60):
        is_shared = result[0] is result[1]
        assert is_shared
        result = result[0]
    assert result == "new"


@pytest.mark.parametrize("traversal", [sg.innermost, lambda s: sg.bottomup(sg.try_(s))])
def test_sharing_is_kept_after_a_long_stretch_without_any(traversal):
    shared = Pair("x", 0)
    *_, first, second = traversal(FOLD)(
        [*[Pair(str(n), 0) for n in range(30_000)], Pair(1, shared), [shared]]
    )
    assert first.right is second[0] == Pair("x", 1)


def test_a_function_with_state_runs_at_each_place():
    numbers, shared = count(), Pair("x", 0)
    rule = sg.rule(lambda e: (Pair(e, 0), sg.call(lambda: next(numbers))))
    assert sg.alltd(rule)([shared, shared]) == [0, 1]


SERIALS = count()


@dataclass
class Numbered:
    held: object
    serial: int = field(default_factory=SERIALS.__next__)


@attrs.define
class Stamped:
    held: object
    serial: int = attrs.field(factory=lambda: next(SERIALS), eq=False)


@pytest.mark.parametrize("make", [Numbered, Stamped, lambda e: Numbered(e.upper())])
def test_a_constructor_with_state_runs_at_each_place(make, backend):
    rule = sg.rule(lambda e: (Pair(e, 0), sg.call(make, e)))
    assert len({new.serial for new in sg.alltd(rule).using(backend=backend)([Pair("x", 0)] * 3)}) == 3


def test_a_deep_term_after_shallow_ones():
    strategy, term = sg.innermost(sg.rule(lambda: (0, 1))), 0
    for _ in range(5000):
        assert strategy(Pair(0, 2)) == Pair(1, 2)
        term = Pair(term, 2)
    assert generic.subterm(strategy(term), [0] * 5000) == 1


class Letter(BaseModel, frozen=True):
    name: Annotated[str, AfterValidator(str.upper)]
    body: Base64Str


@attrs.frozen
class Price:
    name: str = attrs.field(converter=str.upper, validator=attrs.validators.min_len(1))
    body: int = attrs.field(converter=lambda euros: euros * 100)


@pytest.mark.parametrize("old", [Letter(name="a", body="YUdrPQ=="), Price("a", 2)])
def test_only_the_fields_that_a_rule_gives_are_validated(old, backend):
    kind = type(old)
    for sides in (
        lambda n: (sg.named(n, sg.pattern(kind, name="A")), sg.replace(n, name="b")),
        lambda: (sg.pattern(kind, name="A"), sg.pattern(kind, name="b")),
    ):
        new = sg.rule(sides).using(backend=backend)(old)
        assert (new.name, new.body, old.name) == ("B", old.body, "A")
    assert sg.rule(sides).inverse().lhs == sg.rule(sides).rhs
    with pytest.raises((TypeError, ValueError)):
        sg.rule(lambda n: (n, sg.replace(n, name=None))).using(backend=backend)(old)


@dataclass
class Line:
    held: object
    number: int = field(default=0, compare=False)


def test_a_deferred_right_side_keeps_what_is_no_child(backend):
    rule = sg.rule(lambda xs: (Line(Line([*xs])), Line(Line([*xs][::-1])))).using(backend=backend)
    new = rule(Line(Line([1, 2], 8), 7))
    assert (new.number, new.held.number, new.held.held) == (7, 8, [2, 1])


@dataclass(eq=False)
class Knot:
    below: list
    parent: object = None


def test_a_parent_among_the_children_is_refused_early(backend):
    root, visits = Knot([Knot([])]), count()
    root.below[0].parent = root
    with pytest.raises(sg.StratagemError, match=r"contains itself.*compare=False"):
        sg.topdown(sg.lift(lambda node: [node, next(visits)][0])).using(backend=backend)(root)
    assert next(visits) < 200_000


@pytest.mark.parametrize(
    "axioms", [{"comm": True}, {"assoc": True}, {"assoc": True, "comm": True, "unit": 0}]
)
def test_what_is_no_child_is_kept_under_axioms(axioms, backend):
    rule = sg.rule(lambda p: (Add("c", p), Add("d", p))).modulo(Add, **axioms).using(backend=backend)
    assert (new := rule(Add("c", "x", 7)), new.line) == (Add("d", "x"), 7)


def test_a_child_that_a_unit_leaves_alone_keeps_its_own(backend):
    rule = sg.rule(lambda p: (Sub(p, 1), Add(p, 0))).modulo(Add, assoc=True, unit=0).using(backend=backend)
    assert [rule(Sub(kind(2, 3, 8), 1, 7)).line for kind in (Add, Sub)] == [8, 8]


@pytest.mark.parametrize("method", [str.upper, "X{}".format])
def test_a_method_of_strings_has_no_effects(method, work_limit):
    term = Pair("x", 0)
    for _ in range(60):
        term = Pair(term, term)
    rule = sg.rule(lambda e: (Pair(e, 0), sg.call(method, e)))
    with work_limit(500_000):
        result = sg.alltd(rule)(term)
    assert generic.subterm(result, [0] * 60) == method("x")


def test_links_are_found_after_many_nodes_that_have_none(backend):
    @dataclass
    class Node:
        kids: list
        parent: object = field(default=None, compare=False)

    tree = Node([Node([1]), Node([3])])
    for kid in tree.kids:
        kid.parent = tree
    for others in (Node([]), Op("import", "a")):
        forest = [*[others] * 50, tree]
        assert len(nodes(sg.alltd(sg.rule(lambda: (1, 2))).using(backend=backend)(forest)[-1])) == 3


def test_a_cross_reference_that_holds_the_parent_once_is_no_link(backend):
    @dataclass
    class Step:
        name: str
        kids: list = field(default_factory=list)
        target: object = field(default=None, compare=False)

    jump, label, again = Step("jump"), Step("label"), Step("again")
    jump.target, again.target = label, Step("f", [jump, label, again])
    new = sg.alltd(sg.rule(lambda: ("f", "g"))).using(backend=backend)(again.target)
    assert [kid.target and kid.target.name for kid in new.kids] == ["label", None, "f"]


def test_a_function_that_reads_an_iterator_runs_at_each_place():
    numbers, shared = count(), Pair("x", 0)
    rule = sg.rule(lambda e: (Pair(e, 0), sg.call(lambda e: dict(zip(e, numbers, strict=False)), e)))
    assert sg.alltd(rule)([shared, shared]) == [{"x": 0}, {"x": 1}]


def test_a_masked_element_equals_only_a_masked_one():
    masked = np.ma.array([1, 2], mask=[0, 1])
    others = np.ma.array([1, 2]), np.ma.array([1, 9], mask=[0, 1]), np.ma.array([1, 2], mask=[1, 1])
    assert [generic.equal(masked, other) for other in others] == [False, True, False]
