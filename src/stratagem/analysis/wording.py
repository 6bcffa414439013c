"""Evidence as text that a student can follow, in the user's own names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from textwrap import fill

from stratagem.analysis.derivations import Derivation, Rule
from stratagem.analysis.proofs import (
    REDUCTS_LISTED,
    Confluence,
    Criterion,
    Descent,
    Fork,
    Loop,
    Overlap,
    Termination,
)
from stratagem.analysis.rewriting import Rules
from stratagem.analysis.systems import HOLE, System
from stratagem.analysis.terms import Term, at
from stratagem.terms.lexemes import show_name

_CRITERIA = {
    Criterion.ORTHOGONAL: "The rules are weakly orthogonal: no left side repeats a variable, and wherever two rules "
    "overlap they give the same result.",
    Criterion.STRONGLY_CLOSED: "No side of a rule repeats a variable, and every critical pair is strongly closed: "
    "each of its terms takes at most one step to a reduct of the other (Huet).",
    Criterion.DEVELOPMENT_CLOSED: "No left side repeats a variable, and every critical pair is development closed: the "
    "inner result reaches the outer one, or for an overlap at the root a reduct of it, by contracting some of its "
    "own redexes at once (van Oostrom).",
    Criterion.KNUTH_BENDIX: "The rules terminate, and every critical pair can be joined (Knuth and Bendix).",
}


def paragraphs(lines: Iterable[str]) -> str:
    """Prose is wrapped, and what is indented stays as it is."""
    wrapped = [
        line if line[:1] == " " else fill(line, 100, break_long_words=False, break_on_hyphens=False)
        for line in lines
    ]
    return "\n".join(wrapped)


def fault_line(claim: Exception) -> str:
    return f"The checker could not confirm that {claim}, so a proof was thrown away. This is a fault in Stratagem."


def arguments(count: int) -> str:
    return "1 argument" if count == 1 else f"{count} arguments"


def partial_application(system: System) -> str | None:
    """How rewriting by need differs from the system, if a name has several numbers of arguments."""
    arities = system.names_of_several_arities()
    if not arities:
        return None
    name = next(iter(arities))
    fewest, most, shown = arities[name][0], arities[name][-1], show_name(name)
    return f"{shown} with {arguments(fewest)} is a partial application of {shown} with {most}"


def indented(lines: Iterable[str]) -> list[str]:
    return ["    " + line for line in lines]


def listing(system: System, rules: Iterable[Rule]) -> list[str]:
    return indented(f"{rule.label}: {system.show_rule(rule)}" for rule in rules)


def derivation_lines(system: System, derivation: Derivation) -> list[str]:
    steps = [f"-> {system.show(step.result)}    by {step.rule.label}" for step in derivation.steps]
    return indented(["   " + system.show(derivation.start), *steps])


def loop_lines(system: System, loop: Loop) -> list[str]:
    derivation = loop.derivation
    again = at(derivation.end, loop.position)
    relation = "holds" if loop.position else "is"
    what = "the first" if again == derivation.start else f"{system.show(again)}, an instance of the first"
    return [
        "This derivation loops:",
        *derivation_lines(system, derivation),
        f"The last term {relation} {what}, so the same steps apply again, for ever.",
    ]


def termination_lines(system: System, proof: Termination) -> list[str]:
    lines, left = [], len(system.rules)
    for order, removed in proof.removals:
        name, *parameters = order.describe(system)
        left -= len(removed)
        if len(removed) == len(system.rules):
            lines += [
                f"Every rule makes a term smaller in {name}, which has no endless descent:",
                *indented(parameters),
            ]
            continue
        lines += [f"Take {name}:", *indented(parameters)]
        lines += [
            "No rule that is left makes a term larger. These make it smaller, so they apply only finitely often:"
        ]
        lines += listing(system, removed)
    if not left:
        return lines or ["There are no rules."]
    by_the_rest = " by the other rules" if proof.removals else ""
    lines.append(
        f"An endless derivation{by_the_rest} would need an endless chain of calls "
        "from one rule to the next: of dependency pairs, whose roots are marked with #."
    )
    for descent in proof.descents:
        lines += _descent_lines(system, descent)
    return [
        *lines,
        "No cycle of calls is left." if proof.descents else "But no call can lead back to itself.",
    ]


def _descent_lines(system: System, descent: Descent) -> list[str]:
    cycle, measure, removed, usable = descent
    lines = ["These calls can follow each other in a cycle:", *listing(system, cycle)]
    if isinstance(measure, Mapping):
        picked = ", ".join(
            f"argument {index} of {system.spelled(symbol)}" for symbol, index in measure.items()
        )
        lines.append(
            f"Look at {picked}. It stays the same or becomes a subterm of itself (the subterm criterion)."
        )
    else:
        name, *parameters = measure.describe(system)
        labels = ", ".join(rule.label for rule in usable)
        between = f", nor does a rule that is usable between them ({labels})" if usable else ""
        lines += [f"Take {name}:", *indented(parameters), f"None of the calls goes up{between}."]
    if len(removed) == len(cycle):
        return [*lines, "Each of the calls makes it smaller, so this cycle ends."]
    return [*lines, "These make it smaller, so they happen only finitely often:", *listing(system, removed)]


def overlap_lines(system: System, overlap: Overlap) -> list[str]:
    peak, inner, outer = overlap
    results = [f"-> {system.show(step.result)}    by {step.rule.label}" for step in (outer, inner)]
    return [f"{outer.rule.label} and {inner.rule.label} overlap in {system.show(peak)}:", *indented(results)]


def confluence_lines(system: System, proof: Confluence) -> list[str]:
    if proof.criterion is Criterion.ORTHOGONAL and not proof.closings:
        return ["The rules are orthogonal: no left side repeats a variable, and no two overlap."]
    lines, numbers = [_CRITERIA[proof.criterion]], {rule: number for number, rule in enumerate(system.rules)}
    for overlap, valleys in proof.closings:
        is_mirror_image = (
            not overlap.inner.position and numbers[overlap.inner.rule] < numbers[overlap.outer.rule]
        )
        if is_mirror_image and proof.criterion is not Criterion.DEVELOPMENT_CLOSED:
            continue
        lines += overlap_lines(system, overlap)
        if overlap.inner.result == overlap.outer.result:
            continue
        for left, right in valleys:
            inner = _route(left.steps) if left.end == right.end else "by one development"
            lines += indented(
                [
                    f"They meet in {system.show(right.end)}: the first {_route(right.steps)}, the second {inner}."
                ]
            )
    if proof.termination:
        lines += ["Why the rules terminate:", *indented(termination_lines(system, proof.termination))]
    return lines


def _route(steps: Sequence[tuple[Rule, object, object]]) -> str:
    return "by " + ", ".join(rule.label for rule, _, _ in steps) if steps else "as it is"


def fork_lines(system: System, fork: Fork) -> list[str]:
    lines = ["One term can be rewritten in two ways:", *derivation_lines(system, fork.left), "and"]
    lines += [*derivation_lines(system, fork.right), "The two ends can never be joined:"]
    return lines + indented(_fate(system, side.end) for side in fork)


def _fate(system: System, term: Term) -> str:
    rules = Rules(system.rules)
    reducts, complete = rules.reducts(term, REDUCTS_LISTED)
    if not any(rules.steps(term)):
        return f"{system.show(term)} is a normal form"
    if complete:
        return f"{system.show(term)} only ever becomes " + " or ".join(map(system.show, reducts))

    def with_holes(part: Term, cap: Term) -> Term:
        if type(cap) is int:
            return HOLE
        if type(part) is int:
            return part
        return (part[0], *[with_holes(p, c) for p, c in zip(part[1:], cap[1:], strict=True)])

    form = with_holes(term, rules.cap(term, rigid=True))
    return f"every reduct of {system.show(term)} has the form {system.show(form)}"
