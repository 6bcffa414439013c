from hypothesis import given
from hypothesis import strategies as st

import stratagem as sg
from stratagem.core.rule_sets import rules_of
from stratagem.matching.plain import match
from stratagem.matching.trees import Leaf, build_tree, outline, successors
from stratagem.terms.interface import head, parts
from tests.generators import plain_terms, trees


def left_sides(texts):
    return [
        rule.lhs for rule in rules_of(sg.loads("".join(f"R: {text} -> A\n" for text in texts))["R"]._node)
    ]


def tree_of(sides, certain=False):
    return build_tree([outline(side) for side in sides], [certain] * len(sides))


def leaves_reached(tree, term):
    while tree is not None:
        if isinstance(tree, Leaf):
            yield tree.rule
            tree = tree.otherwise
            continue
        subject = term
        for index in tree.position:
            subject = parts(subject)[index]
        tree = tree.cases[head(subject)].tree if head(subject) in tree.cases else tree.default


def size(tree):
    seen, pending = set(), [tree]
    while pending:
        if (node := pending.pop()) is not None and node not in seen:
            seen.add(node)
            pending += successors(node)
    return len(seen)


@given(
    st.lists(trees(st.sampled_from(["_", "_", "A", "B"]), max_leaves=4), min_size=1, max_size=12), plain_terms
)
def test_a_tree_reaches_the_rules_that_match_in_order(texts, term):
    sides = left_sides(texts)
    matching = [index for index, side in enumerate(sides) if match(side, term, {}) is not None]
    assert list(leaves_reached(tree_of(sides), term)) == matching
    assert list(leaves_reached(tree_of(sides, certain=True), term)) == matching[:1]


def test_the_column_that_most_rules_test_comes_first():
    root = tree_of(left_sides(["F(C(C(x)), A)", "F(x, B)"]))
    assert next(iter(root.cases.values())).tree.position == (1,)


def test_rules_that_overlap_everywhere_do_not_blow_up():
    def row(*marked):
        return "F(" + ", ".join("A" if column in marked else "_" for column in range(40)) + ")"

    pairs = [(a, (a * 7 + b) % 40) for a in range(40) for b in (1, 2)]
    sides = left_sides([row(*pair) for pair in pairs])
    tree = tree_of(sides)
    assert size(tree) < 200 * len(sides)
    term = sg.term("F(" + ", ".join("AB"[column % 3 == 0] for column in range(40)) + ")")
    assert list(leaves_reached(tree, term)) == [n for n, pair in enumerate(pairs) if all(c % 3 for c in pair)]
