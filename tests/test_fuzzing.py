"""Whatever a parser or a reader is given, only `SourceError` comes out.

`STRATAGEM_FUZZ_ROUNDS=100000 pytest tests/test_fuzzing.py` goes on for longer.
"""

import os
import random
import re
from contextlib import suppress
from pathlib import Path

import pytest

import stratagem as sg
from stratagem.formats.term_files import format_of, read_inputs, write_result
from tests.syntax.test_stratego import PROGRAM
from tests.test_saved_files import SAMPLES

ROUNDS = int(os.environ.get("STRATAGEM_FUZZ_ROUNDS", "300"))
ROOT = Path(__file__).parent.parent
SEEDS = {extension: [text] for extension, (text, _) in SAMPLES.items()}
SEEDS["strat"] += [
    re.sub(r"(?m)^(//|imports).*\n", "", path.read_text()) for path in sorted(ROOT.glob("examples/*.strat"))
]
SEEDS["str"] += [PROGRAM, (ROOT / "examples/evaluation.str").read_text()]
SEEDS["txt"] += ['fn x. F(x $ -1, "a\\n"){b}\n[1.5e3, (a,) | []] + ~`q` ^ 2\n']
SEEDS["dk"] += [
    "def g : x : T -> T := x => x.\n[f] h (x => f x) {a} _ --> f.\n#EVAL[WHNF] (; c ;) g a.\n#ASSERT a == a.\n"
]
SEEDS["rec"] += [
    "REC-SPEC B : A\nSORTS S\nCONS\n a : -> S\nOPNS\n g : S S -> S\nVARS\n X Y : S\nRULES\n g(X; Y) -> X"
    " if X = Y and-if X <> a\nEVAL\n g(a, a)\nEND-SPEC"
]
SEEDS["ari"] += [
    "(format ETRS)\n(fun + 2 :theory AC)\n(fun |0| 0)\n(rule (+ x |0|) x)",
    "(format CTRS oriented)\n(fun f 1)\n(rule (f x) y (= x y)) ; c",
]
SEEDS["trs"] += ["(VAR x y)\n(THEORY (AC +))\n(RULES +(x, 0) -> x\n f(x) -> y | x == y)\n(COMMENT a (b))"]
SEEDS["trs"] += ["(SIG ($ 2) (0 0))\n(COMMENT 1) a)\n(RULES $(0, 0) -> 0)"]
SEEDS["dk"] += [
    "T : Type.\ndef + : T->T.\n{|a b|} : T.\n#PRAGMA a.b.\nassert + : T.\n#EVAL (x : T := {|a b|}) => + x.\n"
]
SEEDS["aterm"] += ['[<a>,"+"(1.0E-7,"\\0\\e"){b}]\n(x)']
SEEDS["xml"] += ["<!DOCTYPE መ SYSTEM 'd' [<!ENTITY e 'x'>]><መ k='&e;'><?p q?>&e;</መ>"]
SEEDS["json"] += ['{"": NaN, "Object": [-Infinity]}']
SEEDS["json"] += ['{"a": [null, true, -1.5e3, "\\u00e9"]}\n[{"constructor": "F", "children": []}]']
SEEDS["xml"] += [
    "<?xml version='1.0' encoding='utf-8'?><!-- c --><a xmlns:n='u' n:b='1'>t&amp;<n:c/><![CDATA[x]]></a>"
]
ODD = [
    *"()[]{}<>|\\\"'`*#@$:;,.=_-+~^\n\0²٣\ud800",
    "->",
    "/*",
    "1e999",
    "9" * 30,
    "\\u12",
    "fn x.",
    "xs*",
    "py`",
    "rules(",
    "<id>",
]


def mutated(generator, seeds):
    tokens = re.findall(r"\w+|\s+|.", generator.choice(seeds))
    if len(tokens) > 200 and generator.random() < 0.9:  # a few lines of a long script, which load faster
        starts = [0, *[index + 1 for index, token in enumerate(tokens) if "\n\n" in token]]
        first = generator.randrange(len(starts))
        tokens = tokens[starts[first] : [*starts, None, None][first + 2]]
    for _ in range(generator.randint(1, 3)):
        at, other = generator.randint(0, len(tokens)), generator.randint(0, len(tokens))
        replacement = generator.choice(
            [[], [generator.choice(ODD)], tokens[other : other + generator.randint(1, 6)]]
        )
        tokens[at : at + generator.choice([0, 1, 1, 3])] = replacement
    return "".join(tokens).encode(errors="surrogatepass")


@pytest.mark.parametrize("extension", SEEDS)
def test_only_source_errors(write, extension):
    generator, accepted = random.Random(f"{extension} {ROUNDS}"), 0
    for _ in range(ROUNDS):
        data, name = mutated(generator, SEEDS[extension]), f"fuzz.{extension}"
        try:
            if SAMPLES[extension][1][0] == "{}":
                sg.load(write(name, data))
            else:
                for _, term in read_inputs(name, data, format_of(name)):
                    if isinstance(term, sg.SourceError):
                        raise term
                    with suppress(sg.SourceError):
                        write_result(term, format_of(name))
            accepted += 1
        except sg.SourceError as error:
            assert "error: " in str(error)
        except Exception as error:
            error.add_note(f"on {data!r}")
            raise
    assert 0 < accepted < ROUNDS
