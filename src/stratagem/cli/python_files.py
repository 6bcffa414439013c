"""Finding the Python files under some paths, as git would see them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress

from pathspec import GitIgnoreSpec

from stratagem.base.errors import SourceError

_Ignores = list[tuple[str, GitIgnoreSpec]]  # ignore patterns with their folders, outermost first
_NEVER_ENTERED = (".git", ".hg", ".svn")


def python_files(paths: Sequence[str]) -> list[str | SourceError]:
    """The Python files under the paths, each once, and an error for each folder that cannot be read.

    A path that names a file is always taken, whatever its extension and even if git ignores it.
    """
    found: dict[object, str | SourceError] = {}
    for path in paths:
        for file in _walk(path, _ignores_above(path)) if os.path.isdir(path) else [path]:
            found.setdefault(os.path.realpath(file) if isinstance(file, str) else file, file)
    return list(found.values())


def _ignores_in(folder: str) -> _Ignores:
    lines: list[str] = []
    for name in (".git/info/exclude", ".gitignore"):
        with (
            suppress(OSError),
            open(os.path.join(folder, name), encoding="utf-8-sig", errors="surrogateescape") as file,
        ):
            lines += [line for line in file.read().split("\n") if _is_pattern(line)]
    return [(os.path.abspath(folder), GitIgnoreSpec.from_lines(lines))] if lines else []


def _is_pattern(line: str) -> bool:
    """Whether the line is a well-formed ignore pattern. Git skips any other."""
    try:
        return bool(line) and GitIgnoreSpec.from_lines([line]) is not None
    except ValueError:
        return False


def _ignores_above(folder: str) -> _Ignores:
    """The ignore patterns of the folders above this one, up to the top of its repository, if it is in one."""
    folder, ignores = os.path.abspath(folder), _Ignores()
    while not os.path.exists(os.path.join(folder, ".git")):
        parent = os.path.dirname(folder)
        if parent == folder:
            return []
        folder = parent
        ignores = _ignores_in(folder) + ignores
    return ignores


def _is_ignored(entry: os.DirEntry[str], ignores: _Ignores) -> bool:
    for folder, patterns in reversed(ignores):
        path = os.path.relpath(entry.path, folder)
        verdict = patterns.check_file(path + "/" if entry.is_dir() else path).include
        if verdict is not None:
            return verdict
    return False


def _walk(folder: str, ignores: _Ignores) -> Iterator[str | SourceError]:
    """Yield the Python files in a folder, at any depth. Links and virtual environments are not entered."""
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError as error:
        yield SourceError(f"cannot read the folder: {(error.strerror or str(error)).lower()}", folder)
        return
    ignores = ignores + _ignores_in(folder)
    for entry in entries:
        if entry.is_dir(follow_symlinks=False):
            is_foreign = entry.name in _NEVER_ENTERED or os.path.exists(
                os.path.join(entry.path, "pyvenv.cfg")
            )
            if not (is_foreign or _is_ignored(entry, ignores)):
                yield from _walk(entry.path, ignores)
        elif entry.is_file(follow_symlinks=False):
            is_python = entry.name.lower().endswith((".py", ".pyi"))
            if is_python and not _is_ignored(entry, ignores):
                yield os.path.normpath(entry.path)
