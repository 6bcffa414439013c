"""Every format, as people save it: the same result as the clean file, or a message that names the cause."""

import os
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest

IDENTITY = "main = id"
# Each sample, and how it is run. `é` stands in a name.
SAMPLES = {
    "strat": ("// note\nR: Café(thé) -> Thé(thé)\nmain = R\n", ["{}", "-e", "Café(1)"]),
    "str": ("module a\nrules\n  R : Café(thé) -> Thé(thé)\n  main = R\n", ["{}", "-e", "Café(1)"]),
    "rec": (
        "REC-SPEC A\nSORTS\n  S\nCONS\n  thé : -> S\nOPNS\n  f : S -> S\nVARS\n  X : S\nRULES\n  f(X) -> X\n"
        "EVAL\n  f(thé)\nEND-SPEC\n",
        ["{}"],
    ),
    "ari": ("(format TRS)\n(fun café 1)\n(fun thé 1)\n(rule (café x) (thé x))\n", ["{}", "-e", "café(1)"]),
    "trs": ("(VAR x)\n(RULES\n  café(x) -> thé(x)\n)\n", ["{}", "-e", "café(1)"]),
    "dk": ("T : Type.\nthé : T.\ndef f : T -> T.\n[x] f x --> x.\n#EVAL f thé.\n", ["{}"]),
    "txt": ("Café(1, [a])\nThé + 2\n", ["identity.strat", "{}"]),
    "aterm": ('Café(1, ["a"])\n', ["identity.strat", "{}"]),
    "json": ('[1, {"a": "ß"}]\n', ["identity.strat", "{}"]),
    "xml": ("<café a='1'>\n<b/></café>\n", ["identity.strat", "{}"]),
}
SAME = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "non-breaking spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "blank lines": lambda text: f"\n \n{text}\n\t\n".encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "arrows": lambda text: text.replace(" -> ", " → ").encode(),
}
REFUSED = {
    "Windows-1252": (lambda text: text.encode("cp1252"), "--encoding"),
    "UTF-16 without a mark": (lambda text: text.encode("utf-16-le"), "UTF-"),
    "curly quotes": (
        lambda text: text.replace('"a"', "“a”").replace("'1'", "\u20181\u2019").encode(),
        "curly quote",
    ),
}


@pytest.fixture(params=SAMPLES)
def sample(request, strat, write):
    text, arguments = SAMPLES[request.param]
    write("identity.strat", IDENTITY)

    def run(data, name=f"sample.{request.param}", options=()):
        write(name, data)
        return strat("run", *[argument.format(name) for argument in arguments], *options)

    clean = run(text.encode())
    assert (clean.status, clean.err) == (0, "")
    return request.param, text, run, clean


@pytest.mark.parametrize("variant", SAME)
def test_the_same_result(sample, variant):
    extension, text, run, clean = sample
    outcome = run(SAME[variant](text))
    if (extension, variant) == ("xml", "non-breaking spaces"):  # XML forbids them in a tag
        assert "non-breaking space" in outcome.err
    else:
        assert outcome == clean


@pytest.mark.parametrize("variant", REFUSED)
def test_the_cause_is_named(sample, variant):
    _, text, run, clean = sample
    change, cause = REFUSED[variant]
    outcome = run(change(text))
    assert outcome == clean or (outcome.status == 2 and cause in outcome.err)


@pytest.mark.parametrize("encoding", ["cp1252", "mac-roman", "utf-16-le", "utf-32-be", "gb18030"])
def test_an_encoding_can_be_named(sample, encoding):
    _, text, run, clean = sample
    assert run(text.encode(encoding), options=["--encoding", encoding]) == clean


def test_spaces_in_the_path_and_an_upper_case_extension(sample):
    extension, text, run, clean = sample
    assert run(text.encode(), f"my files/THE SAMPLE.{extension.upper()}") == clean


def test_a_string_keeps_its_own_accents(strat, write):
    decomposed = unicodedata.normalize("NFD", "é")
    script = write("a.strat", f'// it\'s "\nmain = !(<id>, "{decomposed}", <string-length> "{decomposed}")')
    assert (
        strat("run", script, "-e", f'{decomposed}("{decomposed}")').out
        == f'(é("{decomposed}"), "{decomposed}", 2)\n'
    )


STRAT = Path(sys.executable).with_name("strat")


def test_an_ascii_locale(write):
    environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [STRAT, "run", write("é.strat", "main: Café -> Thé"), "-e", "Café", "-e", "λx. x"]
    run = subprocess.run(command, capture_output=True, env=environment)
    assert (run.returncode, run.stdout.decode()) == (1, "Thé\n")
    assert "failed on fn x. x" in run.stderr.decode()


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "a.strat", "-s", "reachable(inc)", "-e", "0", "--all"],
        ["run", "a.strat", "-s", "repeat(\\ n -> <inc> n \\)", "-e", "0", "--trace", "--max-steps", "5000"],
        ["run", "a.strat", "terms.txt", "--jobs", "2"],
        ["rewrite", "a.strat", "a.py", "-s", 'alltd(Name(!"b"))'],
        ["check", "a.strat"],
    ],
)
def test_a_closed_pipe(write, arguments):
    write("a.strat", IDENTITY), write("terms.txt", "a\n" * 20_000), write("a.py", "a\n" * 5000)
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([STRAT, *arguments], stdout=writer, stderr=subprocess.PIPE, timeout=60)
    both = subprocess.run([STRAT, *arguments], stdout=writer, stderr=writer, timeout=60)
    os.close(writer)
    assert b"Traceback" not in run.stderr and b"Exception" not in run.stderr
    assert {run.returncode, both.returncode} <= {0, 3}
