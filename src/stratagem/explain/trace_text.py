"""Traces as lines of text and as HTML."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from html import escape
from itertools import groupby, islice
from typing import Any, NamedTuple

from stratagem.explain.marking import marked, show_position
from stratagem.explain.steps import Step
from stratagem.terms.display import picture

_ROWS_IN_HTML = 200


class Style(NamedTuple):
    """The functions that decorate each kind of text. Without a width, nothing is left out."""

    plain: Callable[[str], str]
    redex: Callable[[str], str]
    contractum: Callable[[str], str]
    name: Callable[[str], str]
    aside: Callable[[str], str]
    width: int | None = None


PLAIN = Style(str, "«{}»".format, "«{}»".format, str, str)
_HTML = Style(
    escape,
    lambda text: f'<mark style="background:#ffd8d3;color:#000">{escape(text)}</mark>',
    lambda text: f'<mark style="background:#ccf2d0;color:#000">{escape(text)}</mark>',
    lambda text: f"<b>{escape(text)}</b>",
    lambda text: f'<span style="opacity:.6">{escape(text)}</span>',
    600,
)


def groups(steps: Sequence[Step]) -> list[list[Step]]:
    """The steps, with those of one parallel step together."""
    runs = groupby(steps, lambda step: step if step.group is None or step.abandoned else step.group)
    return [list(run) for _, run in runs]


def _term(value: Any, positions: list[tuple[int, ...]], mark: Callable[[str], str], style: Style) -> str:
    segments = marked(picture(value), positions, style.width)
    return "".join((mark if is_marked else style.plain)(text) for text, is_marked in segments)


def _title(step: Step, style: Style) -> str:
    source = f" ({step.source})" if step.source else ""
    fate = ", abandoned" if step.abandoned else ""
    return style.name(step.rule) + style.aside(f"{source} at {show_position(step.position)}{fate}")


def _row(group: list[Step], style: Style) -> tuple[list[str], str, str]:
    """The titles of a group's steps, and the whole term before and after the group."""
    titles = [style.aside(f"{len(group)} in parallel:")] if len(group) > 1 else []
    for step in group:
        titles.append(_title(step, style))
        for inner in step.inner:
            change = style.plain(" -> ").join(
                _term(side, [], str, style) for side in (inner.redex, inner.contractum)
            )
            titles.append(f"{style.aside('  using')} {style.name(inner.rule)}: {change}")
    places = [step.position for step in group]
    return (
        titles,
        _term(group[0].before, places, style.redex, style),
        _term(group[-1].after, places, style.contractum, style),
    )


def group_lines(number: int, group: list[Step], style: Style) -> Iterator[str]:
    titles, before, after = _row(group, style)
    for index, title in enumerate(titles):
        label = f"{number}." if index == 0 else ""
        yield f"{label:>4} {title}"
    yield f"        {before}"
    yield f"     -> {after}"


def lines(trace: Sequence[Step], style: Style) -> Iterator[str]:
    for number, group in enumerate(groups(trace), 1):
        yield from group_lines(number, group, style)


def html(trace: Sequence[Step]) -> str:
    found = groups(trace)
    rows = [
        "<tr><th></th>"
        + "".join(f'<th style="text-align:left">{h}</th>' for h in ("Rule", "Before", "After"))
        + "</tr>"
    ]
    for number, group in enumerate(islice(found, _ROWS_IN_HTML), 1):
        titles, before, after = _row(group, _HTML)
        cells = [str(number), "<br>".join(titles), f"<code>{before}</code>", f"<code>{after}</code>"]
        rows.append("<tr>" + "".join(f'<td style="text-align:left">{cell}</td>' for cell in cells) + "</tr>")
    if len(found) > _ROWS_IN_HTML:
        rows.append(f'<tr><td colspan="4">and {len(found) - _ROWS_IN_HTML} more steps</td></tr>')
    return f"<table>{''.join(rows)}</table>"
