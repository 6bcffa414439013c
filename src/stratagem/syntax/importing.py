"""Finding and reading the modules that a script imports."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

from stratagem.base.decoding import finder
from stratagem.base.errors import SourceError, did_you_mean
from stratagem.base.files import read_source
from stratagem.base.source import Source, is_stratego_file
from stratagem.syntax import library
from stratagem.syntax.parser import Parser
from stratagem.syntax.phrases import Phrase
from stratagem.terms.lexemes import COMMENT, STRING

IMPORT_DEPTH_LIMIT = 1000

_EXTENSIONS = (".strat", ".str2", ".str")
# The names of Stratego's standard library, and of its modules.
_STRATEGO_LIBRARY = (
    r"(lib)?(stratego-?)?lib|(collection|lang|strategy|system|term|util)/.*"
    r"|list(-\w+)?|tuple|string|integers|options|simple-traversal|sunit|dynamic-rules|tables|annotations"
)

# The tokens of the grammars in which `//` and `/*` begin no comment. A name may end in a prime, which begins no token.
_NAME_OR_CHARACTER = r"\w[\w']*|'(?:[^'\\\n]|\\.)'"
script_comments = finder(COMMENT, rf"{STRING}|(?:py)?`(?:[^`\\]|\\[\s\S])*+`|{_NAME_OR_CHARACTER}")
_STRATEGO_IMPORTS = r"imports(?:\s+[\w.-]+(?:/[\w.-]+)*(?:/\*(?=\s))?)+"
_stratego_comments = finder(COMMENT, rf'"(?:[^"\\]|\\.)*+"|{_STRATEGO_IMPORTS}|{_NAME_OR_CHARACTER}')


def read_script(path: str) -> Source:
    return read_source(path, _stratego_comments if is_stratego_file(path) else script_comments)


class Importer:
    """Reads each module once. Its items take the place of the first `imports` that names it.

    An import of the library for Stratego programs stays, as an item of the kind `path`.
    """

    def __init__(self, search_path: Sequence[str], root: Source) -> None:
        self.search_path = list(search_path)
        self.seen = {os.path.realpath(root.name)}

    def items(self, source: Source, folder: str, depth: int = 0) -> list[Phrase]:
        found = []
        for item in Parser(source).items():
            if item.kind == "module" and item.is_stratego and not depth:
                # Stratego's imports start from the top of the project, one folder up for each `/` in the name.
                self.search_path.append(
                    os.path.normpath(os.path.join(folder, *[".."] * item.parts[0].text.count("/")))
                )
            if item.kind != "imports":
                found.append(item)
            elif depth >= IMPORT_DEPTH_LIMIT:
                raise SourceError(f"imports are nested more than {IMPORT_DEPTH_LIMIT:,} deep", item.location)
            else:
                for name in item.parts:
                    found += self._imported(name, folder, depth + 1)
        return found

    def _imported(self, name: Phrase, folder: str, depth: int) -> list[Phrase]:
        folders = [folder, *self.search_path]
        if not name.is_stratego:
            folders.append(library.folder())
        paths = next(filter(None, [_files(place, name) for place in folders]), [])
        in_library = paths == [os.path.join(library.folder(), name.text + ".strat")]
        if in_library and name.text in ("prelude", *library.modules_of("prelude")):
            return []
        if in_library or (not paths and name.is_stratego and re.fullmatch(_STRATEGO_LIBRARY, name.text)):
            return [name]
        if not paths:
            hint = did_you_mean(name.text, _modules_near(name.text, folders))
            extension = os.path.splitext(name.location.source.name)[1] if name.is_stratego else ".strat"
            hint = hint or f"put `{name.text}{extension}` beside this file, or name its folder with -I"
            raise SourceError(f"cannot find the module `{name.text}`", name.location, hint)
        found = []
        for path in paths:
            if os.path.realpath(path) not in self.seen:
                self.seen.add(os.path.realpath(path))
                found += self.items(read_script(path), os.path.dirname(path), depth)
        return [item for item in found if item.kind != "expectation"]


def _modules_in(folder: str) -> list[str]:
    try:
        names = sorted(os.listdir(folder or "."))
    except OSError:
        return []
    return [
        name
        for name in names
        if name.lower().endswith(_EXTENSIONS) and os.path.isfile(os.path.join(folder, name))
    ]


def _files(folder: str, name: Phrase) -> list[str]:
    """A module's file, in the importer's dialect if there is a choice; for Stratego's `folder/-`, all in it."""
    parent, stem = os.path.split(os.path.join(folder, name.text))
    if name.is_stratego and stem in ("-", "*"):
        return [os.path.join(parent, file) for file in _modules_in(parent)]
    extensions = [*_EXTENSIONS[1:], _EXTENSIONS[0]] if name.is_stratego else _EXTENSIONS
    paths = [
        os.path.join(parent, stem + spelled) for usual in extensions for spelled in (usual, usual.upper())
    ]
    return next(([path] for path in paths if os.path.isfile(path)), [])


def _modules_near(name: str, folders: list[str]) -> list[str]:
    inside = os.path.dirname(name)
    files = [file for folder in folders for file in _modules_in(os.path.join(folder, inside))]
    return [os.path.join(inside, os.path.splitext(file)[0]) for file in files]
