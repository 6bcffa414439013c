"""Derivation graphs and decision trees, in Graphviz's DOT language."""

from __future__ import annotations

from collections.abc import Sequence
from textwrap import wrap
from typing import Any, NamedTuple

from stratagem.core.patterns import Apply, Wildcard
from stratagem.core.printing import show_pattern, show_rewrite
from stratagem.core.rule_sets import is_plain
from stratagem.core.signatures import Signature
from stratagem.core.strategies import Expression, Reachable, Rule, Scope
from stratagem.engine.driver.runner import Runner, admitted
from stratagem.engine.runtime.budget import Budget
from stratagem.explain.marking import show_position
from stratagem.explain.traces import traces
from stratagem.matching.searching import split
from stratagem.matching.trees import Leaf, Tree, build_tree, outline
from stratagem.terms.display import describe

_LABEL_LENGTH = 240
_LINE_LENGTH = 44
_RULES_ON_AN_EDGE = 4
_LOOKS = {
    "start": 'penwidth=2, fillcolor="#e7effc"',
    "normal": 'peripheries=2, fillcolor="#dff5e1"',
    "unexplored": 'style="rounded,dashed,filled"',
    "test": 'shape=ellipse, fillcolor="#e7effc"',
    "rule": 'fillcolor="#dff5e1"',
}


class Drawing(NamedTuple):
    dot: str
    cut_short: bool


def _quoted(text: str) -> str:
    """A label, wrapped and escaped. Graphviz reads backslash escapes and HTML entities even in a plain label."""
    lines = [
        line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        for line in wrap(text, _LINE_LENGTH, break_on_hyphens=False)
    ]
    return '"' + "\\n".join(lines) + '"'


def _node(number: int, label: str, *looks: str) -> str:
    return f"  n{number} [{', '.join([f'label={_quoted(label)}', *[_LOOKS[look] for look in looks]])}];"


def _edge(source: int, target: int, label: str, *, dashed: bool = False) -> str:
    style = ", style=dashed" if dashed else ""
    return f"  n{source} -> n{target} [label={_quoted(' ' + label)}{style}];"


def _digraph(name: str, lines: list[str]) -> str:
    nodes = '  node [shape=box, style="rounded,filled", fillcolor=white, fontname=monospace, fontsize=11];'
    edges = '  edge [fontname="sans-serif", fontsize=10, color="#555555"];'
    return "\n".join([f"digraph {name} {{", nodes, edges, *lines, "}\n"])


def derivations(
    strategy: Expression, signature: Signature, start: Any, limit: int, budget: Budget
) -> Drawing:
    """Draw the terms that the strategy reaches, breadth first. A term that it does not change is a normal form."""
    if isinstance(strategy, Reachable):
        strategy = strategy.body
    elif isinstance(strategy, Scope) and isinstance(strategy.body, Reachable):
        strategy = strategy.replace(body=strategy.body.body)
    runner, start = Runner(strategy, signature=signature), admitted(signature, start, budget)
    numbers, queue, nodes = {start: 0}, [start], []
    edges: dict[tuple[int, int], dict[str, None]] = {}
    cut_short = False
    for number, term in enumerate(queue):
        normal, complete = True, True
        for count, trace in enumerate(traces(runner, term, budget)):
            if trace.limit is not None:
                raise trace.limit
            if trace.failed or (trace.result is term and not trace):
                continue
            normal = False
            if trace.result not in numbers and len(queue) < limit:
                numbers[trace.result] = len(queue)
                queue.append(trace.result)
            complete &= trace.result in numbers
            if trace.result in numbers:
                names = list(dict.fromkeys(step.rule for step in trace))
                if len(names) > _RULES_ON_AN_EDGE:
                    names[_RULES_ON_AN_EDGE:] = ["..."]
                labels = edges.setdefault((number, numbers[trace.result]), {})
                labels["; ".join(names)] = None
            if count > 10 * limit:  # a strategy may have endless results
                complete = False
                break
        cut_short |= not complete
        applies = {"start": number == 0, "normal": normal, "unexplored": not complete}
        looks = [look for look in applies if applies[look]]
        nodes.append(_node(number, describe(term, _LABEL_LENGTH), *looks))
    return Drawing(
        _digraph("derivations", nodes + [_edge(*ends, ", ".join(names)) for ends, names in edges.items()]),
        cut_short,
    )


def decision_tree(rules: Sequence[Rule], signature: Signature, limit: int) -> Drawing:
    """Draw the decision tree of a rule set, breadth first, up to `limit` nodes."""
    splits = [split(rule.lhs, signature) for rule in rules]
    sides = [outline(parts.skeleton) for parts in splits]
    certain = [
        not (rule.clauses or search)
        and is_plain(rule.lhs)
        and is_plain(rule.rhs)
        and len(dict(side.variables)) == len(side.variables)
        for rule, side, (_, search, _) in zip(rules, sides, splits, strict=True)
    ]
    queue: list[Tree] = [build_tree(sides, certain)]
    numbers, lines, cut_short = {queue[0]: 0}, [], False
    for number, tree in enumerate(queue):
        if tree is None:
            continue
        branches: list[tuple[str, Tree]]
        if isinstance(tree, Leaf):
            rule = rules[tree.rule]
            label, look = f"{rule.name or 'rule'}: {show_rewrite(rule)}"[:_LABEL_LENGTH], "rule"
            branches = [("if it fails", tree.otherwise)]
        else:
            label, look = f"at {show_position(tree.position)}", "test"
            branches = [
                (show_pattern(Apply(head, (Wildcard(),) * case.arity)), case.tree)
                for head, case in tree.cases.items()
            ]
            branches.append(("else", tree.default))
        complete = True
        for name, below in branches:
            if below is not None and below not in numbers and len(queue) < limit:
                numbers[below] = len(queue)
                queue.append(below)
            if below is not None and below in numbers:
                is_fallback = below is branches[-1][1] and name == branches[-1][0]
                lines.append(_edge(number, numbers[below], name, dashed=is_fallback))
            complete &= below is None or below in numbers
        cut_short |= not complete
        looks = [look] if complete else [look, "unexplored"]
        lines.append(_node(number, label, *looks))
    return Drawing(_digraph("decisions", lines), cut_short)
