"""Finding the Python files under some paths, as git would see them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress

from pathspec import GitIgnoreSpec

from stratagem.base.errors import SourceError

_Ignores = list[tuple[str, GitIgnoreSpec]]  # each with its folder, outermost first
_NEVER_ENTERED = (".git", ".hg", ".svn")


def python_files(paths: Sequence[str]) -> list[str | SourceError]:
    """Each once. A file that is named is taken, whatever it is called and even if it is ignored."""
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
    """Git passes over a malformed one."""
    try:
        return bool(line) and GitIgnoreSpec.from_lines([line]) is not None
    except ValueError:
        return False


def _ignores_above(folder: str) -> _Ignores:
    """Those of the folders between it and the top of its repository, if it is in one."""
    folder, ignores = os.path.abspath(folder), _Ignores()
    while not os.path.exists(os.path.join(folder, ".git")):
        if folder == (folder := os.path.dirname(folder)):
            return []
        ignores = _ignores_in(folder) + ignores
    return ignores


def _is_ignored(entry: os.DirEntry[str], ignores: _Ignores) -> bool:
    for folder, patterns in reversed(ignores):
        verdict = patterns.check_file(os.path.relpath(entry.path, folder) + "/" * entry.is_dir()).include
        if verdict is not None:
            return verdict
    return False


def _walk(folder: str, ignores: _Ignores) -> Iterator[str | SourceError]:
    """Links are not followed, and virtual environments are not entered."""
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
        elif entry.is_file(follow_symlinks=False) and entry.name.lower().endswith((".py", ".pyi")):
            yield from [os.path.normpath(entry.path)] * (not _is_ignored(entry, ignores))
