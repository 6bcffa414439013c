"""The quick grammar gives the phrases that parsimonious finds, on good texts and on bad."""

import random
import re
import sys
from collections import defaultdict
from pathlib import Path

import pytest
import regex
from parsimonious import ParseError

import stratagem as sg
from stratagem.base.source import Location, Source
from stratagem.syntax.grammars import SPACE, grammar, quick_grammar, regex_module_for
from stratagem.syntax.phrases import Phrase
from stratagem.syntax.quick_expressions import FAILED, Attempt
from tests.syntax.test_stratego import PROGRAM
from tests.test_fuzzing import ODD, ROUNDS

ROOT = Path(__file__).parents[2]
SCRIPTS = sorted([*ROOT.glob("examples/**/*.str*"), *ROOT.glob("strategies/**/*.strat")])


def collect(source, node, into):
    """Add the phrases in one of parsimonious's nodes, and return where its last token ends."""
    name = node.expr.name
    if name in SPACE or node.start == node.end:
        return -1
    parts = [] if name else into
    end = max([collect(source, child, parts) for child in node.children], default=node.end)
    if name:
        into.append(Phrase(name, Location(source, node.start), end, parts))
    return end


def agreed_end(source, is_stratego, rule, start):
    text, phrases = source.text + "\n\0", []
    node = grammar(is_stratego)[rule].match_core(text, start, defaultdict(dict), ParseError(text))
    if node:
        collect(source, node, phrases)
    attempt = Attempt(source, text)
    end = quick_grammar(is_stratego, regex_module_for(source.text))[rule].match(attempt, start)
    assert (end, attempt.parts) == (node.end if node else FAILED, phrases), (rule, text[start:])
    return end


def compare_items(text, is_stratego):
    source = Source("<text>", text)
    offset = agreed_end(source, is_stratego, "_", 0)
    while 0 <= offset < len(text):
        offset = agreed_end(source, is_stratego, "item", offset)


@pytest.mark.parametrize("is_stratego", [False, True])
def test_on_the_library_and_the_examples(is_stratego):
    for text in [PROGRAM, *[path.read_text(encoding="utf-8") for path in SCRIPTS]]:
        compare_items(text, is_stratego)


@pytest.mark.parametrize("is_stratego", [False, True])
def test_on_damaged_texts_with_every_rule(is_stratego):
    chance = random.Random(0)
    lines = [line for path in SCRIPTS for line in path.read_text(encoding="utf-8").splitlines()]
    lines = [line for line in lines + PROGRAM.splitlines() * 10 if line.strip() and not line.startswith("//")]
    for _ in range(ROUNDS):
        text = "\n".join(chance.sample(lines, 2))
        for _ in range(chance.randrange(3)):
            cut = chance.randrange(len(text) + 1)
            text = text[:cut] + chance.choice([*ODD, " ", "\r", "\u0301"]) + text[cut + chance.randrange(3) :]
        compare_items(text, is_stratego)
        source, start = Source("<text>", text), chance.randrange(len(text))
        for rule in grammar(is_stratego):
            if not text[start].isspace():
                agreed_end(source, is_stratego, rule, start)


def test_re_serves_only_for_characters_that_regex_reads_alike():
    served = "".join([one for one in map(chr, range(sys.maxunicode + 1)) if regex_module_for(one) == "re"])
    assert {*"aλ→\r\n"} <= set(served)
    for kind in (r"\w", r"\s", r"\d", "."):
        assert re.findall(kind, served) == regex.findall(kind, served)


def test_a_name_may_hold_a_combining_mark():
    assert str(sg.loads("नाम = !1")["नाम"](sg.term("A"))) == "1"


def test_nested_brackets_take_linear_time(work_limit):
    text = "main = " + "(" * 60 + "?" + "F(" * 60 + "x" + ")" * 120
    with work_limit(200_000):
        sg.loads(text)
