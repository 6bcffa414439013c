"""A rule's `when=`."""

from __future__ import annotations

import inspect
from collections.abc import Callable

from stratagem.combinators import source_name
from stratagem.contexts import with_arguments
from stratagem.core.patterns import Computed, Pattern, Var
from stratagem.core.quoting import by_reference
from stratagem.primitives.callbacks import guarding
from stratagem.rules.hidden import BadSide
from stratagem.rules.trials import Parameters


def guard(when: Callable[..., object], parameters: Parameters, rule: str, culprit: str) -> Computed:
    """The build that fails unless the guard holds. It takes the parameters that it names."""
    values: dict[str, Pattern] = {name: Var(name) for name in (*parameters.variables, *parameters.contexts)}
    values |= {name: by_reference(value) for name, value in parameters.constants.items()}
    try:
        declared = list(inspect.signature(when).parameters.values())
    except ValueError:  # a built-in function with no signature
        declared = []
        required = parameters.variables
    else:
        required = [p.name for p in declared if p.default is p.empty and p.kind is not p.KEYWORD_ONLY]
    keywords = [p.name for p in declared if p.default is p.empty and p.kind is p.KEYWORD_ONLY]
    if unknown := [name for name in (*required, *keywords) if name not in values]:
        if keywords or len(unknown) < len(required) or len(required) != len(parameters.variables):
            names = ", ".join(f"`{name}`" for name in parameters.variables)
            raise BadSide(
                f"the guard takes `{unknown[0]}`, which is no metavariable",
                f"the metavariables are {names}",
            )
        required = parameters.variables  # a function written for other uses takes them all, in order
    function, args = with_arguments(
        when, [values[name] for name in required], {name: values[name] for name in keywords}
    )
    return Computed(guarding(source_name(when, rule + "-guard"), function, len(args), culprit), args)
