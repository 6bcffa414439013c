"""Random terms, rule sets and strategies, as source text so that a counterexample can be run as it is."""

from hypothesis import reject
from hypothesis import strategies as st

import stratagem as sg
from stratagem.terms.term import annotate, literal, make, make_list

CONSTANTS = ["A", "B", "C"]
VARIABLES = ["x", "y", "z"]


def shaped(template, *parts):
    return st.tuples(*parts).map(lambda texts: template.format(*texts))


def trees(leaves, templates=("F({})", "G({})", "H({}, {})"), max_leaves=6):
    def extend(parts):
        return st.one_of(
            [shaped(template, *[parts] * template.format(*"\0" * 9).count("\0")) for template in templates]
        )

    return st.recursive(leaves, extend, max_leaves=max_leaves)


# Few symbols, so that random patterns often match random terms.
DATA_SHAPES = ("F({})", "G({})", "H({}, {})", "[{}, {}]", "[{}]", "({}, {})", "F({}){{A}}")
PATTERN_SHAPES = (*DATA_SHAPES, "[{} | y]")
LITERALS = ["0", "1", "1.0", "[]"]

plain_terms = trees(st.sampled_from(CONSTANTS)).map(sg.term)
term_texts = trees(st.sampled_from(CONSTANTS + LITERALS), DATA_SHAPES)
terms = term_texts.map(sg.term)


def patterns(max_leaves=3):
    leaves = st.sampled_from([*VARIABLES, *VARIABLES, "_", "A", "B", "0", "[]"])
    return trees(leaves, (*PATTERN_SHAPES, "z@F({})"), max_leaves)


def builds(variables, extra=()):
    leaves = st.sampled_from([*variables, *variables, "A", "B", "1"])
    tails = [f"[{{}} | {name}]" for name in variables[:1]]
    return trees(leaves, (*DATA_SHAPES, *tails, *extra), 3)


@st.composite
def rules(draw):
    """A rule that may be non-linear, guarded, and apply strategies."""
    lhs = draw(patterns())
    bound = [name for name in VARIABLES if name in lhs]
    operand = builds(bound, ("{} + 1",))
    clause = draw(
        st.just("")
        | shaped(" when {} {} {}", operand, st.sampled_from(["==", "!=", "<", ">="]), operand)
        | shaped(" when not {} == {} or {} == A", operand, operand, operand)
        | shaped(" where {} := {}", st.sampled_from(["w", "F(w)", "H(w, w)"]), builds(bound))
    )
    rhs = draw(builds(bound + ["w"] * ("where" in clause), ("<inc> {}", "<try(all(!C))> {}")))
    return f"{lhs} -> {rhs}{clause}"


def as_script(rule_lists):
    return rule_lists.map(lambda found: "".join(f"R: {rule}\n" for rule in found))


rule_sets = as_script(st.lists(rules(), min_size=1, max_size=6))


@st.composite
def terminating_rules(draw):
    """A plain rule that decreases in the path order H > G > F > C > B > A, so it always changes its input."""
    order = ["A", "B", "C", "F({})", "G({})", "H({}, {})"]
    rank = draw(st.integers(1, 5))
    argument = trees(st.sampled_from(["x", "y", "A", "B"]), max_leaves=2)
    lhs = order[rank].format(draw(argument), draw(argument))
    leaves = st.sampled_from([name for name in ("x", "y") if name in lhs] + order[: min(rank, 3)])
    return f"{lhs} -> {draw(trees(leaves, order[3:rank], 3) if rank > 3 else leaves)}"


terminating_rule_sets = as_script(st.lists(terminating_rules(), min_size=1, max_size=5)).map(sg.loads)

DETERMINISTIC_FORMS = (
    "({}; {})",
    "({} <+ {})",
    "(({}) < ({}) + {})",
    "all({})",
    "one({})",
    "some({})",
    "try({})",
    "not({})",
    "where({})",
    "{{x, y: {}}}",
    "H({}, {})",
    "[{} | {}]",
    "if {} then {} end",
    "!F(<{}> A)",
    "bottomup(try({}))",
    "oncetd({})",
    "alltd({})",
    "map({})",
    "(fix X. {} <+ one(X))",
    "let f(s | p) = s; ?p <+ all(f(s | p)) in f({} | A) end",
    "let f(s) = try(s) in let g = {} in f(g) end end",
    "let via(p, s) = p(s)  left(s) = H(s, {}) in via(left, {}) end",
    "?H(<{}>, _)",
    "!H(<{}>, <id>)",
)
SEARCHING_FORMS = (
    "({} <+> {})",
    "any({})",
    "anywhere({})",
    "each(R <+ {})",
    "results({})",
    "best({}, term-size)",
    "path(any(id); ?F(<id>) <+> ?H(<id>, _) <+> ?H(_, <id>), {})",
    "best-first(?F(<id>) <+> ?H(<id>, _) <+> ?H(_, <id>), {}; term-size)",
)
# Each has the shape of a normaliser, or comes close to it.
NORMALISERS = [
    "innermost(R)",
    "parallel-innermost(R)",
    "innermost(changed(R))",
    "innermost(R <+ (?1; dec))",
    "fix X. all(X); try(R; X)",
    "fix X. bottomup(R < X + id)",
    "fix X. all(X); (R; X <+ ?A; !B <+ id)",
    "fix X. all(X); try(R; all(X))",
    "let go(s) = all(go(s)); try(s; go(s)) in go(R) end",
    "fix X. all(try(X)); if R then R; X end",
    "repeat(fix X. one(X) < id + R)",
    "repeat(oncebu(R))",
    "repeat(somebu(R))",
    "outermost(R)",
    "fix X. try((fix Y. R <+ one(Y)); X)",
]


def strategies(forms=DETERMINISTIC_FORMS + SEARCHING_FORMS, *, variables=True):
    """Strategies that always terminate. They may call `R`."""
    leaves = st.sampled_from(["id", "fail", "R", "R", "inc", "!A", "!B", "?A", "?F(_)", "\\ F(x) -> G(x) \\"])
    if variables:
        leaves |= shaped("?{}", patterns(2)) | shaped("!{}", builds(VARIABLES)) | shaped("({})", rules())
    return trees(leaves, forms, 6)


def load(script, expression, **options):
    """The strategy, after a match that never runs but spares its variables the load-time check."""
    try:
        return sg.loads(script, **options).strategy(f"try(fail; ?H(F(x), (y, z))); ({expression})")
    except sg.SourceError as error:
        if "is never bound" not in str(error):
            raise
        reject()


def outcome(strategy, term, **limits):
    """All the results in order, but at most 30."""
    return [result for result, _ in zip(strategy.results(term, **limits), range(30), strict=False)]


# Any term at all, for reading and printing.
_names = st.sampled_from(["f", "G", "x'", "_", "é", "fn", "+", "-", "*", "^", "~", "||", "%"]) | st.text(
    max_size=3
)
_scalars = st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(max_size=4)
any_terms = st.recursive(
    _scalars.map(literal) | _names.map(make),
    lambda parts: (
        st.builds(make, _names | st.none(), st.lists(parts, max_size=3))
        | st.builds(make, st.sampled_from("+-*^"), st.lists(parts, min_size=1, max_size=2))
        | st.lists(parts, max_size=3).map(make_list)
        | st.builds(annotate, parts, st.lists(parts, max_size=2))
    ),
    max_leaves=10,
)
