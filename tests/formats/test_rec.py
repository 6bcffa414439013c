import csv
import hashlib

import pytest

NATURALS = """
SORTS Nat Bool
CONS z : -> Nat   s : Nat -> Nat   yes : -> Bool   no : -> Bool
OPNS same' : Nat Nat -> Bool   twice : Nat -> Nat
VARS N M" : Nat
RULES
  twice(z) -> z
  twice(s(N)) -> s(s(twice(N)))
"""


def test_the_format_of_2017(strat, write):
    write("REC-LIB/nat.rec", "% shared\n" + NATURALS)
    rules = """same'(N; M") -> yes if twice(N) -><- M" and-if N ->/<- z   same'(N, M") -> no"""
    terms = "same'(s(z), s(s(z)))\nsame'(z, z)"
    write("REC/p.rec", f'REC-SPEC P\n#include "nat.rec"\n{rules}\nEVAL\n{terms}\nEND-SPEC')
    assert strat("run", "REC/p.rec") == (0, "yes\nno\n", "")


def test_the_format_of_2019(strat, write):
    write("nat.rec", f"REC-SPEC Nat # shared\n{NATURALS}\nEVAL z\nEND-SPEC")
    rules = """same'(N, M") -> yes if N = M" and-if N <> z"""
    write("p.rec", f"REC-SPEC P : Nat\nRULES {rules}\nEVAL same'(s(z), s(z)) same'(z, z)\nEND-SPEC")
    assert strat("run", "p.rec").out == "yes\nsame'(z, z)\n"
    assert strat("run", "p.rec", "-s", "Rules", "-e", "twice(s(z))").out == "s(s(twice(z)))\n"


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ('META print "z" END-META END-SPEC', "9:1: error: a META block is an awk program"),
        ("EVAL twise(z) END-SPEC", "9:6: error: `twise` is not declared"),
        ("EVAL s(z, z) END-SPEC", "9:6: error: `s` is declared with 1 arguments, not 2"),
        ("EVAL s(N) END-SPEC", "9:8: error: the variable `N` cannot stand here"),
        ("twice(z) -> N END-SPEC", "9:13: error: the variable `N` is never bound"),
        ("EVAL s(z", "expected `,` or `)`, but the file ends"),
        ('#include "gone.rec"', "9:1: error: cannot find `gone.rec`"),
        ('#include "p.rec"', "9:1: error: `p.rec` includes itself"),
    ],
)
def test_malformed_files(strat, write, rest, message):
    status, out, err = strat("run", write("p.rec", f"REC-SPEC P{NATURALS}{rest}"))
    assert (status, out) == (2, "")
    assert message in err


def test_the_competitions_light_problems(strat, problems):
    with open(problems / "rec/expected.tsv", encoding="utf-8") as table:
        light = [row for row in csv.DictReader(table, delimiter="\t") if float(row["maude_seconds"]) <= 2]
    wrong = []
    for row in light:
        later = problems / f"rec/2019/{row['problem']}.rec"
        for path in [
            problems / "rec" / row["file"],
            *[later] * (later.exists() and row["problem"] != "add8"),
        ]:
            if hashlib.sha256(strat("run", path).out.replace(" ", "").encode()).hexdigest() != row["sha256"]:
                wrong.append(path)
    assert light
    assert wrong == []
