"""The example codemod on copies of Python's standard library, beside the same codemod for LibCST."""

import argparse
import ast
import os
import sys
import tempfile
import warnings
from pathlib import Path

from measuring import ROOT, STRAT, print_header, print_row, run_process

LIBRARY = Path(os.__file__).parent
EXAMPLE = ROOT / "examples/modernise.strat"
SECONDS_ALLOWED = 3600


def contents(folder):
    paths = [path.relative_to(folder) for path in folder.rglob("*.py")]
    return {path: (folder / path).read_bytes() for path in paths if "site-packages" not in path.parts}


def compiles(source):
    try:
        return bool(compile(source, "<file>", "exec", dont_inherit=True))
    except (SyntaxError, ValueError):
        return False


def run(files, *command):
    """On a fresh copy. It gives the process, and the files afterwards."""
    with tempfile.TemporaryDirectory() as name:
        for path, text in files.items():
            (Path(name) / path).parent.mkdir(parents=True, exist_ok=True)
            (Path(name) / path).write_bytes(text)
        return run_process([*command, name], SECONDS_ALLOWED), contents(Path(name))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-libcst", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    original, ours = contents(LIBRARY), (STRAT, "rewrite", EXAMPLE, "--write")
    one, rewritten = run(original, *ours)
    two, in_parallel = run(original, *ours, "--jobs", 2)
    changed = [path for path in original if rewritten[path] != original[path]]
    checks = {
        "`id` changes no byte": run(original, *ours, "-s", "id", "--jobs", 2)[1] == original,
        "Some files change": bool(changed),
        "What compiled still compiles": all(compiles(rewritten[p]) >= compiles(original[p]) for p in changed),
        "A second run changes nothing": run(rewritten, *ours, "--jobs", 2)[1] == rewritten,
        "Two jobs write what one does": in_parallel == rewritten,
    }
    print(
        f"{len(original)} files, {sum(text.count(10) for text in original.values()):,} lines; {len(changed)} change"
    )
    print_header("Run", "Seconds", "Times the speed of one job")
    print_row(["One job", one.seconds, 1])
    print_row(["`--jobs 2`", two.seconds, one.seconds / two.seconds])
    if not arguments.no_libcst:
        peer, theirs = run(original, sys.executable, ROOT / "benchmarks/codemod_libcst.py")
        print_row(["LibCST", peer.seconds, one.seconds / peer.seconds])
        differing = [path for path in original if theirs[path] != rewritten[path]]
        other = [
            path
            for path in differing
            if ast.dump(ast.parse(theirs[path])) != ast.dump(ast.parse(rewritten[path]))
        ]
        print("\nFiles to which LibCST gives another tree:", *other or ["none"])
    print(*[f"{check}: {'yes' if holds else 'NO'}" for check, holds in checks.items()], sep="\n")
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
