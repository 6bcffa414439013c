"""Terms: how they are shared, read and printed, and the interface to any other kind of tree.

`Term` and the table of adapters are the lowest parts of this package, and yet they offer what only higher parts
can do, such as printing. They are given those functions here, which runs before any of the package can be used.
"""

from __future__ import annotations

from typing import Any

from stratagem.terms import adapter, binders, printer, term


def _pickled(root: term.Term) -> tuple[Any, ...]:
    from stratagem.terms.pickling import flatten, unflatten  # imported late, since most runs pickle nothing

    return unflatten, (flatten(root),)


def _recognise(kind: type) -> adapter.Adapter:
    # Imported late, since most runs meet only built-in classes.
    from stratagem.terms.adapters import recognise

    return recognise(kind)


term.services.show = printer.show
term.services.abbreviate = printer.abbreviate
term.services.body_of = binders.body_of
term.services.pickled = _pickled
adapter.adapters.recognise = _recognise
