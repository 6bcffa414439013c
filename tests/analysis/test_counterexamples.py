"""No YES survives a search for a counterexample, in which the reference interpreter runs a random program."""

import re
from itertools import islice
from typing import NamedTuple

from hypothesis import event, example, given, reject
from hypothesis import strategies as st

import stratagem as sg
from stratagem.analysis import answers, selection
from stratagem.analysis.completed import Completion
from stratagem.base.stack import deeply
from tests.generators import trees

SECONDS = 0.25
TERMS_EXPLORED = 40
PLAIN = ("F({})", "G({})", "H({}, {})")
# Each program has plain rules, and one or two of these features. With them all, it would never get a YES.
LEAVES = {
    "literals": ["1", "1.0", '"1"', "0.0", "-0.0"],
    "lists": ["[]"],
    "tails": ["[]"],
    "arities": ["F", "G", "H"],
}
SHAPES = {
    "lists": ("[{}]", "[{}, {}]"),
    "tails": ("[{} | y]", "[{}]"),
    "tuples": ("({}, {})",),
    "segments": ("[y*, {}]", "H(y*, {})"),
    "annotations": ("F({}){{A}}",),
    "arities": ("F({}, {})", "H({})"),
    "application": ("(x $ {})",),
    "binders": ("(fn v. {})",),
    "overlays": ("Twice({})",),
}
GUARDS = [
    " when x == A",
    " when x != B",
    " when x > 0",
    " where <?F(_)> x",
    " where not(!x; ?A)",
    " where <R> x",
]
HEADERS = {
    "sorts": "signature constructors A: S  B: T  F: S -> S  G: T -> S rules\n",
    "list sorts": "signature constructors A: S  G: List(S) -> S rules\n",
    "ac": "signature constructors H: Term * Term -> Term [assoc, comm] rules\n",
    "invariants": "signature constructors A: Term invariants G(B) -> A rules\n",
    "overlays": "overlays Twice(x) = H(x, x) rules\n",
}
# Other ways to bring a rule into a program, and how a strategy then applies it.
FORMS = {
    "other name": ("S: {0} -> {1}", "S"),
    "parameters": ("P(|k): {0} -> {1}", "P(|A)"),
    "dynamic": ("setup = rules(D :+ {0} -> {1})", "D"),
    "dynamic namesake": ("setup = rules(R :+ {0} -> {1})", "R"),
    "definition": ("R = ?({0}); !({1})", "R"),
    "anonymous": ("extra = try(\\ {0} -> {1} \\)", "\\ {0} -> {1} \\"),
}
FEATURES = sorted({*LEAVES, *SHAPES, *HEADERS, *FORMS, "guards", "names", "need"})
COMPANIONS = {"arities": "need", "list sorts": "tails"}


class Sample(NamedTuple):
    text: str
    step: str  # applies any one of the program's rules at the root
    starts: list[str]


@st.composite
def samples(draw):
    features = draw(st.lists(st.sampled_from(FEATURES), max_size=2, unique=True))
    features += [COMPANIONS[name] for name in features if name in COMPANIONS and draw(st.booleans())]
    constants = ["A", "B", *[leaf for name in features for leaf in LEAVES.get(name, ())]]
    shapes = (*PLAIN, *[shape for name in features for shape in SHAPES.get(name, ())])

    def sides():
        argument = trees(st.sampled_from(["x", "y", "x", "y", "_", *constants]), shapes, 2)
        left = draw(st.sampled_from([*shapes, *constants])).format(draw(argument), draw(argument))
        if "names" in features:
            left = left.replace("(", "(z@", 1) if left[0] != "(" else left
        bound = [name for name in "xyz" if name in left]
        usable = [shape for shape in shapes if set(re.findall("[xy]", shape)) <= set(bound)]
        return left, draw(trees(st.sampled_from(bound * 2 + constants), usable, 3))

    lines, steps, lefts = [], ["each(R)"], []
    for _ in range(draw(st.integers(1, 3))):
        left, right = sides()
        guard = draw(st.sampled_from(["", *GUARDS])) if "guards" in features and "x" in left else ""
        lines.append(f"R: {left} -> {right}{guard}")
        lefts.append(left)
    for line, step in [FORMS[name] for name in features if name in FORMS]:
        left, right = sides()
        lines.append(line.format(left, right))
        steps.append(step.format(left, right))
        lefts.append(left)
    lines += ["main = lazy(R)"] * ("need" in features)
    # Instances of the left sides, in which a variable may be a redex itself.
    starts = [instance(left, "A", "[B]" if "| y" in left else "B") for left in lefts]
    values = trees(st.sampled_from(constants + starts), PLAIN, 2)
    starts += [
        instance(left, draw(values), f"[{draw(values)}]" if "| y" in left else draw(values))
        for left in lefts * 2
    ]
    starts += [instance(left, value, value) for left in lefts for value in constants]
    header = "".join(HEADERS.get(name, "") for name in features)
    return Sample(header + "\n".join(lines), " <+> ".join(steps), starts)


def instance(left, x, y):
    for old, new in (("z@", ""), ("y*", "y"), ("_", "B"), ("x", x), ("y", y)):
        left = left.replace(old, new)
    return left


class Runs:
    """The part of a program's rewrite graph that is near the sample's terms."""

    def __init__(self, sample, program):
        setup = "setup; " * ("setup" in sample.text)
        # Sorts are checked in a run's input alone, and here each step is a run.
        unsorted = sample.text.replace(HEADERS["sorts"], "").replace(HEADERS["list sorts"], "")
        step = sg.loads(unsorted).strategy(f"{setup}anywhere({sample.step})").using(backend="reference")
        self.starts = [term for text in dict.fromkeys(sample.starts) for term in plain_term(program, text)]
        self.graph, queue = {}, list(self.starts)
        for term in queue:
            if term not in self.graph and len(self.graph) < TERMS_EXPLORED and len(str(term)) < 120:
                self.graph[term] = list(islice(step.results(term), 30))
                queue += self.graph[term]

    def reducts(self, term):
        found = list(self.graph.get(term, ()))
        for other in found:
            found += [later for later in self.graph.get(other, ()) if later not in found]
        return found

    def steps(self):
        return [(term, result) for term, results in self.graph.items() for result in results]


def plain_term(program, text):
    """The term, if it is one that answers are about and the program accepts."""
    try:
        return [] if re.search(r"[{$]|fn ", text) else [program.term(text)]
    except sg.SourceError:
        return []


def holds(term, part):
    return term == part or any(holds(child, part) for child in term.children)


def asked(sample, ask):
    """The program and the answer to the question without `-s`."""
    try:
        program = sg.loads(sample.text)
    except sg.SourceError:
        reject()
    answer = deeply(ask, selection.default(program._script))
    event(answer.verdict)
    assert "fault in Stratagem" not in " ".join(answer.reason.split())
    return program, answer


def by_need(sample, program, terms):
    """Its normal forms by need, also of terms with an argument too many. The limit of steps stands for a loop."""
    if "lazy" not in sample.text:
        return {}
    terms = [*terms, *[sg.apply(term, sg.term("A")) for term in terms if term.constructor]]
    return {
        term: list(program["main"].using(backend="reference").results(term, max_steps=20_000))
        for term in terms
    }


@given(samples())
@example(Sample("R: F -> G\nR: G(x) -> F(x)\nmain = lazy(R)", "each(R)", ["G(A)"]))
@example(Sample("S: A -> B\nR: B -> A\nsetup = rules(R :+ F(x) -> x)", "each(R) <+> S", ["A"]))
def test_rules_that_terminate_never_come_back(sample):
    program, answer = asked(sample, lambda rules: answers.ask(answers.Terminates(), rules, SECONDS))
    if answer:
        runs = Runs(sample, program)
        for term in runs.graph:
            assert not any(holds(reduct, term) for reduct in runs.reducts(term))
        by_need(sample, program, runs.starts)


@given(samples())
@example(Sample("R: A -> B\nP(|k): A -> F(k)", "each(R) <+> P(|A)", ["A"]))
def test_confluent_rules_have_one_normal_form(sample):
    program, answer = asked(sample, lambda rules: answers.ask(answers.IsConfluent(), rules, SECONDS))
    if answer:
        runs = Runs(sample, program)
        for term in runs.graph:
            assert len({reduct for reduct in runs.reducts(term) if runs.graph.get(reduct) == []}) <= 1


@given(samples(), st.permutations(["A", "B", "F", "G", "H", "[|]", "[]"]) | st.none())
@example(Sample("R: F(x) -> [x]\nR: G(y) -> [A, y]", "each(R)", ["G(B)"]), ["[|]", "F", "G"])
def test_a_completion_proves_every_step(sample, order):
    def complete(rules):
        try:
            used = [name for name in order or () if name[0] in re.sub("(?s).* rules\n", "", sample.text)]
            return Completion(rules, order and used, SECONDS)
        except sg.SourceError:  # the precedence names what the rules lack
            return Completion(rules, None, SECONDS)

    program, result = asked(sample, complete)
    normalise = sg.loads(str(result))["main"].using(backend="reference")
    if result:
        for term, reduct in Runs(sample, program).steps()[:20]:
            assert normalise(term) == normalise(reduct)
            assert result.equal(term, reduct).verdict == "YES"
