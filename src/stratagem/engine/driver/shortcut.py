"""A short way into compiled code, for the many small Python objects on which a strategy may be called.

The general way takes longer than rewriting a dozen nodes. This one is for a run with no limits and no state, on a
record, where nothing is asked of the outlook. A pure run does not even get room for deep recursion: if it turns out
to need that, or meets another limit, it starts again the general way.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from stratagem.base.errors import LimitExceeded
from stratagem.base.stack import Passing, deeply
from stratagem.engine.driver.compiled import CompiledProgram
from stratagem.terms.adapter import adapters
from stratagem.terms.conversion import fit
from stratagem.terms.outlook import PLAIN, current
from stratagem.terms.parent_links import Adoptions, has_bare_children, links_in, relinked
from stratagem.terms.term import Term


class Declined:
    """The run must take the general way after all."""


def shortcut(
    program: CompiledProgram, kind: type, ended: Callable[[BaseException, Any], Passing]
) -> Callable[[Any], Any]:
    """The function from an object of this class to its result, `FAIL`, a `Passing`, or a `Declined`."""
    idle, outlook, values = program.idle, current.get, program.pipeline.values
    is_frozen, is_pure = getattr(adapters[kind], "frozen", False), not values.may_change_objects
    version, registry = adapters.version, vars(adapters)
    objects_given = {kind}  # the classes of results that are no terms. This is quicker than `isinstance`.

    def first(term: Any) -> Any:
        if registry["version"] != version or outlook() is not PLAIN:
            return Declined()
        may_have_links = registry["any_has_spare_attributes"] or not (is_frozen or has_bare_children(term))
        if may_have_links and not is_pure and links_in(term):
            return Declined()
        try:
            machine = idle.pop()
        except IndexError:
            return Declined()
        adoptions = Adoptions.count
        try:
            result = machine.run(term) if is_pure else deeply(machine.run, term)
            if type(result) in objects_given:
                pass
            elif isinstance(result, Term):
                result = deeply(fit, term, result)
            else:
                objects_given.add(type(result))
            if may_have_links or Adoptions.count != adoptions:
                result = deeply(relinked, term, result, adoptions)
        except (Exception, Passing) as error:
            cause = error.error if isinstance(error, Passing) else error
            if is_pure and isinstance(cause, RecursionError | MemoryError | LimitExceeded):
                return Declined()
            return deeply(ended, error, term)
        if machine.shared_nodes.results or machine.memos.used:
            program.release(machine, 0, None)
        else:
            idle.append(machine)
        return result

    return first
