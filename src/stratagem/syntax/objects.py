"""The notation `{"key": value, **rest}`: a JSON object, or in a script with `types=[dict]` one of Python's dicts."""

from __future__ import annotations

from collections.abc import Sequence

from stratagem.base.errors import SourceError
from stratagem.base.source import Location
from stratagem.core.patterns import Apply, ListOf, Pattern, constructor
from stratagem.terms.adapter import adapters
from stratagem.terms.json_objects import Members
from stratagem.terms.json_values import AMBIGUOUS_KEYS, OBJECT

# The key, or None for a `**`; the value; and where it stands.
Entry = tuple[str | None, Pattern, Location]


def object_pattern(entries: Sequence[Entry], *, matched: bool, as_dict: bool) -> Pattern:
    keys, values = [key for key, _, _ in entries], tuple([value for _, value, _ in entries])
    for index, (key, _, place) in enumerate(entries):
        if key in keys[:index] and (key is not None or matched):
            twice = "only one `**` can be matched" if key is None else f'the key "{key}" is given twice'
            raise SourceError(twice, place)
    if as_dict:
        return _dict(keys, values)
    if matched or None in keys or any(key in AMBIGUOUS_KEYS for key in keys):
        return Apply(OBJECT, (Apply(Members(keys), values),))
    members = [constructor(key, (value,)) for key, value in zip(keys, values, strict=True)]
    return Apply(OBJECT, (ListOf(tuple(members)),))


def _dict(keys: Sequence[str | None], values: tuple[Pattern, ...]) -> Pattern:
    from stratagem.terms.adapters.views import OpenDict

    if None in keys:
        return Apply(OpenDict([None if key is None else (str, key) for key in keys], {}), values)
    adapter = adapters[dict]
    return Apply(
        adapter.head(dict.fromkeys(keys)), tuple(adapter.parts(dict(zip(keys, values, strict=True))))
    )
