"""Write `library.md` from the doc lines in `strategies/`. Run it after changing the library."""

from pathlib import Path

from stratagem.syntax import library

INTRODUCTION = """# The library

This page is generated from the doc lines in [`strategies/`](../strategies), where `expect` lines show the
definitions of the first two parts at work. `:show NAME` in the REPL prints one with its source,
as a `.strat` script means it.
"""
PARTS = [
    ("The prelude", "prelude", "It is in scope in every program."),
    (
        "For Stratego programs",
        "stratego",
        "It is in scope in them, and in a script that says `imports stratego`.",
    ),
    (
        "In Stratego's dialect",
        "stratego-dialect",
        "Called from a `.str` or `.str2` module, these names have [Stratego's meanings](stratego.md#the-library), "
        "and not those above.\nSo have the strategies of `stratego/` that call them, such as `trim-whitespace`.",
    ),
]


def _comment(lines):
    return " ".join(line.removeprefix("//").strip() for line in lines.splitlines()).replace("|", "\\|")


def _rows(path, definitions):
    for definition in definitions:
        first = definition.equations[0]
        if Path(first.location.source.name) == path:
            strategies, terms = ", ".join(first.strategy_parameters), ", ".join(first.term_parameters)
            inside = f"{strategies} \\| {terms}".lstrip() if terms else strategies
            usage = f"{first.name}({inside})" if inside else first.name
            yield first.location.offset, f"| `{usage}` | {_comment(first.location.comment_above())} |"


def page():
    blocks = [INTRODUCTION]
    for title, index, scope in PARTS:
        blocks.append(f"## {title}\n\n{scope}\n")
        definitions = getattr(library, index.replace("-", "_"))().values()
        for module in library.modules_of(index):
            path = Path(library.folder(), module + ".strat")
            summary = _comment(path.read_text(encoding="utf-8").partition("\n\n")[0])
            rows = [row for _, row in sorted(_rows(path, definitions))]
            blocks.append(
                "\n".join([f"### {module}\n\n{summary}\n", "| Strategy | Meaning |", "|---|---|", *rows, ""])
            )
    return "\n".join(blocks)


if __name__ == "__main__":
    Path(__file__).with_name("library.md").write_text(page(), encoding="utf-8")
