"""What is public is promised for good. Running this file prints it, for `public_surface.txt`."""

import inspect
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import click

from stratagem.cli.command_line import strat

MODULES = ["", ".analysis", ".codemod", ".generic", ".spec", ".testing", ".typed"]


def described(name, value):
    if not inspect.isfunction(value):
        return name
    parameters = [p.replace(annotation=p.empty) for p in inspect.signature(value).parameters.values()]
    return name + str(inspect.Signature(parameters))


def names():
    for module in [import_module("stratagem" + suffix) for suffix in MODULES]:
        for name in module.__all__:
            value = getattr(module, name)
            yield described(f"{module.__name__}.{name}", value)
            for attribute, member in vars(value).items() if inspect.isclass(value) else ():
                if attribute[0] != "_" or attribute in ("__call__", "__getitem__", "__or__", "__rshift__"):
                    yield described(f"{module.__name__}.{name}.{attribute}", member)


def options():
    context = click.Context(strat)
    for name in strat.list_commands(context):
        for parameter in strat.get_command(context, name).params:
            spelled = parameter.opts if isinstance(parameter, click.Option) else [parameter.name.upper()]
            choices = getattr(parameter.type, "choices", [""])
            yield from [f"strat {name} {flag} {choice}".rstrip() for flag in spelled for choice in choices]


def surface():
    return sorted([*names(), *options()])


def test_it_is_what_has_been_promised():
    """In a process of its own, since a generated module gives `Term` the names of its slots."""
    printed = subprocess.run([sys.executable, __file__], capture_output=True, text=True, check=True).stdout
    assert printed.splitlines() == Path(__file__).with_name("public_surface.txt").read_text().splitlines()


if __name__ == "__main__":
    print(*surface(), sep="\n")
