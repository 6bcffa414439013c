"""What a rule does with each variable of its left side, as far as that spares a search some choices.

Under an associative and commutative head, a variable can take any subset of the children. Most
rules do not care which. In `M(Coin(n), rest*) -> M(Cake, rest*) when n > 3`, no choice of `rest`
can make the guard hold, and every choice gives the same result.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from enum import Enum

from stratagem.core.node import Node
from stratagem.core.patterns import Applied, Apply, As, Computed, Instance, ListOf, Pattern, Segment, Var
from stratagem.core.signatures import Signature
from stratagem.core.strategies import Match, Rule
from stratagem.core.variables import free_variables
from stratagem.terms.interface import family
from stratagem.terms.term import Symbol


class Role(Enum):
    TESTED = "its value may decide whether the rule applies"
    SINGLE = "the rule fails unless it takes exactly one child"
    UNTESTED = "its value only ends up in the result"
    KEPT = "its children only go back under the head that they came from, at the root"
    DROPPED = "its value is not used"


Roles = Mapping[str, Role]  # a variable that is left out is `TESTED`


def occurrences(nodes: Iterable[Node]) -> Counter[str]:
    return Counter(part.name for node in nodes for part in node.walk() if isinstance(part, Var | As))


def flattened(args: Iterable[Pattern], joining: object) -> list[Pattern]:
    """The arguments of a pattern with the associative head `joining`, with nested patterns of that head spliced in."""
    flat: list[Pattern] = []
    for arg in args:
        if joining is not None and isinstance(arg, Apply) and family(arg.head) == family(joining):
            flat += flattened(arg.args, joining)
        else:
            flat.append(arg)
    return flat


def roles_in(node: Match | Rule, signature: Signature) -> Roles:
    if isinstance(node, Match):  # it takes the first match, whatever follows
        return {name: Role.UNTESTED for name, count in occurrences([node.pattern]).items() if count == 1}
    from stratagem.matching.singles import single_variables

    matched, built = occurrences([node.lhs]), occurrences([node.rhs])
    tested = occurrences([*node.clauses, *_parts_that_may_fail(node.rhs)])
    put_back = _put_back(node, signature)
    roles = dict.fromkeys(single_variables(node, signature), Role.SINGLE)
    # A variable of the surrounding definition may be tested where we cannot see it.
    for name in node.variables:
        if matched[name] != 1 or tested[name] or signature.hooks:
            continue
        if not built[name]:
            roles[name] = Role.DROPPED
        else:
            roles[name] = Role.KEPT if built[name] == 1 and name in put_back else Role.UNTESTED
    return roles


def _parts_that_may_fail(built: Pattern) -> Iterable[Node]:
    for part in built.walk():
        if isinstance(part, Applied | Computed | Instance):
            yield part
        elif isinstance(part, ListOf) and part.tail is not None:
            yield part.tail


def _put_back(rule: Rule, signature: Signature) -> set[str]:
    """The variables that stand directly under the same AC head at the root of both sides."""
    left, right = rule.lhs, rule.rhs
    if not (
        isinstance(left, Apply) and type(left.head) is Symbol and signature.axioms(left.head) == (True, True)
    ):
        return set()
    on_both_sides = set(flattened(left.args, left.head)) & set(flattened([right], left.head))
    return {free_variables(part)[0] for part in on_both_sides if _is_variable(part)}


def _is_variable(pattern: Pattern) -> bool:
    return isinstance(pattern.inner if isinstance(pattern, Segment) else pattern, Var)
