"""Random programs in which every feature of the language can meet every other.

They are source text, so that a counterexample can be run as it is. There are few symbols, and the
inputs are made from the left sides, so that the rules do apply.
"""

import re
from typing import NamedTuple

from hypothesis import strategies as st

SIGNATURES = [
    "",
    "signature constructors M : Term... -> Term [assoc, comm]\nrules",
    "signature constructors M : Term... -> Term [assoc]  H : Term * Term -> Term [comm]\nrules",
    "signature constructors M : Term... -> Term [assoc, comm, idem, unit(B)]\ninvariants G(G(x)) -> G(x)\nrules",
]
LEAVES = ["A", "A", "B", "C", "0", "1", "[]"]
SHAPES = [
    "F(·)",
    "F(·)",
    "G(·)",
    "H(·, ·)",
    "M(·, ·)",
    "M(·, ·, ·)",
    "[·, ·]",
    "(·, ·)",
    "F(·){A}",
    "(fn v. ·)",
]
# Each `·` is a pattern, where `x` and `y` are likely.
LEFT_SIDES = [
    *SHAPES[:-1],
    "M(·, s*)",
    "[s*, ·, _*]",
    "[· | y]",
    "y@F(·)",
    "f#([· | _])",
    "x{s*}",
    "(fn v. u[v])",
    "(fn v. H(u[v], ·))",
    "Pair(·)",
]
# What a right side can make of the variables that only some left sides have.
USES = {"s*": ["M(C, s*)", "[s*]"], "f#": ["f#([A])"], "u[": ["u[A]", "(fn w. u[F(w)])"]}
RIGHT_SIDES = [*SHAPES[:-1], "(fn w. H(w, ·))", "<inc> (·)", "<try(S)> (·)", "<each(S) <+ id> (·)", "Pair(·)"]
CLAUSES = [
    " when · != ·",
    " when · == · or not · < 1 + 1",
    " where F(_) := (·)",
    " where <not(S)> (·)",
    " with <not(?0)> (·)",
]
RULE_SETS = [
    "R",
    "R",
    "P(|A)",
    "P(|<id>)",
    "Q(try(R))",
    "D",
    "(R <+ P(|F(B)))",
    "(D <+ P(|A))",
    "(D <+ R <+ beta)",
    "both(|1)",
]
STEPS = [
    *["id", "fail", "inc", "!A", "?F(_)", "?x", "!x", "?H(x, y)", "!M(x, A, <id>)", "?M(x, _*)", "beta"],
    *["\\ F(z) -> G(z) \\", "(G(x) -> x)", "explode-term; mkterm", "bagof-D", "once-D"],
    *[
        "rules(D : F(z) -> z)",
        "rules(D :+ A -> B  D :+ A -> F(C))",
        "{t: ?t; rules(D :+ t -> C)}",
        "rules(D :- A)",
    ],
]
# Each `·` is a strategy, and each `®` a rule set.
SEARCHES = [
    "reachable(anywhere(each(®)))",
    "anywhere(each(®))",
    "all(each(®) <+ id)",
    "any(reachable(each(®)))",
]
FORMS = [
    *["®", "each(®)", "reachable(®); ·", *SEARCHES],
    *["results(·)", "best(·, term-size)", "path(anywhere(each(®)), ·)", "path(·, ·)"],
    *["best-first(anywhere(each(®)), term-size)", "best-first(·, (·); term-size)"],
    *["fix X. all(X); try(®; X)", "repeat(oncebu(®))", "repeat(oncetd(®))", "fix X. bottomup(® < X + id)"],
    *[
        "innermost(®)",
        "parallel-innermost(®)",
        "outermost(®)",
        "bottomup(try(®))",
        "every(®)",
        "each(® <+ (·))",
    ],
    *["·; ·", "· <+ ·", "· <+> ·", "(·) < (·) + (·)", "try(·)", "not(·)", "where(·)", "with(try(·))"],
    *["all(·)", "one(·)", "some(·)", "any(·)", "alltd(·)", "oncebu(·)", "map(·)", "filter(·)", "collect(·)"],
    *[
        "{x, y: try(fail; ?(x, y)); ·}",
        "H(·, ·)",
        "M(·, id)",
        "[· | ·]",
        "Pair(·)",
        "id#(map(·))",
        "(·){id}",
        "?F(<·>)",
        "!H(<·>, <id>)",
    ],
    *["if · then · end", "switch · case ?A: · otherwise: id end", "fix X. (·) <+ one(X)"],
    *["let g(s | p) = s; ?p <+ all(g(s | p)) in g(· | A) end", "let via(p, s) = p(s) in via(try, ·) end"],
    *["{| D : · |}", "(·) /D\\ (·)", "(·) \\D/ (·)"],
]
BY_NEED = ["lazy(S)", "whnf(S)"]  # not under a signature
COMMON = """
overlays Pair(p) = H(p, p)
rules
S: G(x) -> x
S: G(F(x)) -> H(x, x)
both(|k) = P(|k) <+ P(|<inc> k)
every(s) = each(s)
define = rules(D :+ B -> C  D :+ G(z) -> z  D :+ G(z) -> F(z))
shapes = ?M(_, _)
"""


class Program(NamedTuple):
    script: str
    expressions: list[str]
    inputs: list[str]


def _filled(template, make_part, mark="·"):
    first, *others = template.split(mark)
    return first + "".join(make_part() + text for text in others)


def _is_pure(text):
    """Whether it has no binder, dynamic rule or `lazy`, so that native code can take it whole."""
    return not re.search(r"fn |D|beta|lazy|whnf", text)


def _chooser(draw, is_pure):
    """A function that draws one of some texts. It is `draw` itself for anything else."""

    def choose(options):
        if not isinstance(options, list):
            return draw(options)
        return draw(st.sampled_from([text for text in options if not is_pure or _is_pure(text)]))

    return choose


def _tree(draw, leaves, shapes, depth):
    if depth == 0 or draw(st.integers(0, 3)) == 0:
        return draw(st.sampled_from(leaves))
    shape = draw(shapes)
    inner = [*leaves, "v", "v $ A"] if shape == "(fn v. ·)" else leaves
    return _filled(shape, lambda: _tree(draw, inner, shapes, depth - 1))


def _left_side(draw):
    shape = draw([*LEFT_SIDES, "A", "x"])
    return _filled(shape, lambda: _tree(draw, ["x", "x", "y", "_", "A"], SHAPES[:5], 1))


def _rule(draw, lhs, parameters):
    """A rule, and a term that is likely to match it."""
    leaves = [*[name for name in "xy" if name in lhs], *parameters, "B", "1"]
    leaves += [use for mark, uses in USES.items() if mark in lhs for use in uses]
    clause = draw(st.sampled_from([""] * 2 * len(CLAUSES) + CLAUSES))
    clause = _filled(clause, lambda: draw(st.sampled_from(leaves)))
    redex = lhs.replace("u[v]", "G(v)").replace("y@", "").replace(" | y", "").replace("f#([", "G(")
    for part in (" | _])", "s*", "_*", "x", "y", "_"):
        redex = redex.replace(part, ")" if "|" in part else draw(st.sampled_from(LEAVES)))
    return f"{lhs} -> {_tree(draw, leaves, RIGHT_SIDES, 2)}{clause}", redex.replace("Pair(", "H(A, ")


def _strategy(draw, steps, depth):
    if depth == 0 or draw(st.integers(0, 5)) == 0:
        return draw(draw(st.sampled_from([steps, RULE_SETS])))
    form = _filled(draw(FORMS), lambda: draw(RULE_SETS), "®")
    return "(" + _filled(form, lambda: f"({_strategy(draw, steps, depth - 1)})") + ")"


@st.composite
def programs(draw, *, pure=False):
    draw = _chooser(draw, pure)
    signature = draw(st.sampled_from(SIGNATURES))
    lines, redexes = [signature, COMMON], []
    for head, parameters, count in [("R", [], 3), ("P(|k)", ["k"], 2), ("Q(q)", ["<q> A"], 1)]:
        # Rules of one name often share their left side, so that there is a choice to make.
        left_sides = [_left_side(draw) for _ in range(max(1, count - 1))]
        for index in range(count):
            rule, redex = _rule(draw, left_sides[index // 2], parameters)
            lines.append(f"{head}: {rule}")
            redexes.append(redex)
    steps = STEPS if signature else STEPS + BY_NEED
    search = draw(st.sampled_from(SEARCHES)).replace("®", draw(RULE_SETS))
    bodies = [
        search,
        _strategy(draw, [search] if signature else [search, *BY_NEED], 2),
        _strategy(draw, steps, 3),
    ]
    # The match never runs, but spares the variables the check at load time.
    expressions = [f"try(fail; ?(x, y)); {'' if pure else 'define; '}{body}" for body in bodies]
    inputs = [
        draw(st.sampled_from(redexes)),
        f"H({redexes[3]}, {redexes[0]})",
        _tree(draw, redexes, SHAPES, 2),
    ]
    return Program("\n".join(lines), expressions, inputs)
