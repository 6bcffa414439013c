import io
import sys

import pytest

REC = b"REC-SPEC A SORTS S CONS a : -> S %s\nEVAL a END-SPEC"


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("p.strat", b"// gr\xf6\xdfe\nmain = id /* \xff\0\n\x81 */"),
        ("p.strat", b"f' = !'\"' // \xf6 \"\nmain = id"),
        ("p.str", b'module p strategies f = !"a\nb" // \xf6 "\nmain = id'),
        ("p.strat", b"imports m"),
        ("p.rec", REC % b"% \xf6\n# \xf6"),
        ("p.rec", REC % b'#include "m.rec"'),
        ("p.ari", b"; \xf6\n(format TRS)"),
        ("p.trs", b"(COMMENT 1) G\xf6del)\n(RULES)"),
        ("p.dk", b"(; (; ;) \xf6 ;) #REQUIRE m."),
    ],
)
def test_any_byte_may_stand_in_a_comment(strat, write, name, data):
    write("m.strat", b"// \xf6\nmain = id"), write("m.rec", b"% \xf6"), write("m.dk", b"(; \xf6 ;)")
    assert strat("run", write(name, data), write("terms", b"a // \xf6")) == (0, "a\n", "")


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("p.strat", b'// \xff\nmain = !"http://\xf6"'),
        ("p.strat", b"main = !`/* \xf6 */`"),
        ("p.strat", b"main = !py`a\n// \xf6`"),
        ("p.strat", b"main = !Gr\xf6"),
        ("p.str", b'module p imports a/*\nstrategies main = !"\xf6 */"'),
        ("p.str", b'module p strategies main = !"a\n// \xf6"'),
        ("p.rec", REC % b'#include "%\xf6"'),
        ("p.ari", b"(format TRS) (fun |;\xf6| 0)"),
        ("p.trs", b"(RULES f(from(\xf6)) -> a)"),
        ("p.dk", b"{|(; \xf6 ;)|} : Type."),
    ],
)
def test_but_not_in_a_string_or_a_name(strat, write, name, data):
    status, _, err = strat("run", write(name, data), "-e", "a")
    assert status == 2
    assert "the byte 0xf6 is not valid UTF-8" in err and "--encoding" in err


def test_a_comments_stray_byte_does_not_reach_generated_code(strat, write):
    script = write("p.strat", b"// \xf6\nsignature constructors A : S\nrules\n// \xf6\nmain = id")
    assert strat("generate", script, "-o", "module.py").status == 0


@pytest.mark.parametrize("script", ['main = !(<id>, "é")'.encode("cp1252"), 'main = !(<id>, "é")'.encode()])
def test_the_script_need_not_share_the_datas_encoding(strat, write, script):
    write("m.strat", script), write("marked", '"é"'.encode("utf-8-sig")), write("plain", b'"\xe9"')
    outcome = strat(
        "run", write("p.strat", "imports m"), "marked", "plain", "-e", '"é"', "--encoding", "cp1252"
    )
    assert outcome == (0, '("é", "é")\n' * 3, "")
    assert "not valid UTF-8" in strat("run", "p.strat", "plain").err


@pytest.mark.parametrize(
    ("arguments", "typed"),
    [
        (["run", "p.str", "-"], b'"\xe9"'),
        (["run", "p.str", "-s", "io-wrap(id)"], b'"\xe9"'),
        (["repl"], b':term "\xe9"'),
    ],
)
def test_standard_input(strat, write, monkeypatch, arguments, typed):
    write("p.str", "module p imports libstratego-lib strategies main = id")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(typed)))
    assert strat(*arguments, "--encoding", "latin-1").out == '"é"\n'


@pytest.mark.parametrize("command", [["check"], ["terminates"], ["graph", "-e", "A"]])
def test_other_commands(strat, write, command):
    script = write("p.strat", b"main: Caf\xe9 -> A")
    assert strat(*command, script, "--encoding", "cp1252").status == 0


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b"a\n\x81", ["--encoding", "cp1252"], "terms:2:1: error: the byte 0x81 is not valid CP1252"),
        (b"a", ["--encoding", "klingon"], "`klingon` is no known encoding"),
        (b"a", ["--encoding", "hex"], "`hex` is no known encoding"),
        (
            b"\xff\xfea\0b",
            [],
            "the byte 0x62 is not valid UTF-16, which the file's byte-order mark announces",
        ),
        (b"a", ["-e", '"\udce9"'], "-e:1:2: error: the byte 0xe9 is not valid UTF-8"),
    ],
)
def test_refusals(strat, write, data, options, message):
    status, _, err = strat("run", write("p.strat", "main = id"), write("terms", data), *options)
    assert status == 2
    assert message in err
