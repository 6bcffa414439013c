"""Reading a stream in pieces gives what reading it whole does."""

import codecs
import io
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stratagem.formats.pieces import PIECE_SIZE, cut_into_pieces, read_piece
from stratagem.formats.term_files import read_inputs
from tests.damage import outcomes
from tests.term_texts import TEXTS, json_lines, well_formed_json

SAVINGS = [
    (b"", "utf-8", None),
    (codecs.BOM_UTF8, "utf-8", "cp1252"),
    (codecs.BOM_UTF16_LE, "utf-16-le", None),
    (codecs.BOM_UTF16_BE, "utf-16-be", None),
    (codecs.BOM_UTF32_LE, "utf-32-le", None),
    (b"", "utf-16-le", "utf-16-le"),
    (b"", "cp1253", "cp1253"),
    (b"", "gb18030", "gb18030"),
    (b"", "utf-7", "utf-7"),
]
savings = st.just(SAVINGS[0]) | st.sampled_from(SAVINGS)
sizes = st.integers(1, 40)


class Trickle(io.BufferedIOBase):
    """A pipe that stalls after each of its blocks."""

    def __init__(self, blocks):
        self.blocks = iter(blocks)

    def read1(self, _):
        return next(self.blocks, b"")


def trickle(data, size):
    return Trickle(data[start : start + size] for start in range(0, len(data), size))


def in_pieces(stream, name, format_, encoding=None):
    return outcomes(
        found for piece in cut_into_pieces(stream, name, format_, encoding) for found in read_piece(piece)
    )


def assert_agreement(text, name, format_, saving, size):
    mark, codec, named = saving
    data = mark + text.encode(codec, "replace")
    assert in_pieces(trickle(data, size), name, format_, named) == outcomes(
        read_inputs(name, data, format_, named)
    )


@pytest.mark.parametrize("format_", ["term", "aterm"])
@given(st.data(), savings, sizes)
def test_terms_and_messages_do_not_depend_on_the_cuts(format_, data, saving, size):
    assert_agreement(data.draw(TEXTS[format_]), "f", format_, saving, size)


def test_half_a_character_after_a_carriage_return_is_no_second_line_end():
    assert_agreement("0\r\n0\n", "f", "term", SAVINGS[2], 1)


@given(well_formed_json, st.sampled_from(["f", "f.json", "f.jsonl"]), savings, sizes)
def test_json_values_do_not_depend_on_the_cuts(text, name, saving, size):
    assert_agreement(text, name, "json", saving, size)


@given(json_lines, st.integers(0, 8), st.integers(1, 30), st.sampled_from(["f", "f.jsonl"]), savings, sizes)
def test_a_record_that_is_cut_short_loses_only_its_line(lines, index, kept, name, saving, size):
    lines.insert(index + 1, lines[0][:-1][:kept] + "\n")
    assert_agreement("".join(lines), name, "json", saving, size)


@given(TEXTS["json"], sizes)
def test_damaged_json_is_the_same_up_to_its_first_fault(text, size):
    def up_to_a_fault(found):
        fault = next((index for index, item in enumerate(found) if isinstance(item, str)), None)
        return found[:fault], fault

    whole = outcomes(read_inputs("f", text.encode(), "json"))
    assert up_to_a_fault(in_pieces(trickle(text.encode(), size), "f", "json")) == up_to_a_fault(whole)


@pytest.mark.parametrize(
    ("format_", "unit"),
    [
        ("term", 'F(a, "(")\n'),
        ("term", "[1, 2]\r\n"),
        ("term", "-x\r"),
        ("term", '// about it\nF(\n  "http://a", /* ( */\n  b\n) // done\n\n'),
        ("term", "F(a\nG(b)\n"),
        ("aterm", "F(a)\n  {b}\n"),
        ("aterm", "(1,2)\n"),
        ("json", '{"a": "}"}\n'),
        ("json", '{"a": 1}\n{"a": 2}\n{"a": [\n'),
        ("json", '{\n  "a": [\n    1\n  ]\n}\n'),
        ("json", "12\n"),
    ],
)
def test_pieces_stay_near_their_size(format_, unit):
    data = unit.encode() * 5000
    pieces = list(cut_into_pieces(io.BytesIO(data), "f", format_, size=1000))
    assert b"".join(piece.data for piece in pieces) == data
    assert max(len(piece.data) for piece in pieces) <= 4000


@pytest.mark.parametrize("format_", ["term", "aterm", "json"])
@pytest.mark.parametrize("comma", [", ", ",\n", ", \r\n", "\n,"])
def test_a_huge_term_is_one_piece_and_is_not_scanned_in_python(format_, comma, work_limit):
    data = ("[" + comma.join(['[1, "a"]'] * 300_000) + "]\n").encode()
    with work_limit(20_000):
        assert [piece.data for piece in cut_into_pieces(io.BytesIO(data), "f", format_)] == [data]


def test_a_name_with_a_bracket_prevents_cutting():
    assert len(list(cut_into_pieces(io.BytesIO(b"f(a]\n" * 99), "f", "term", None, ["a]"], size=10))) == 1


def test_a_later_piece_has_its_own_line_numbers_and_a_bad_byte_ends_the_file(strat, write):
    line = b'"' + b"x" * 1021 + b'"\n'
    count = PIECE_SIZE // len(line) + 5
    outcome = strat("run", write("a.strat", "main = !A"), write("f", line * count + b"\xff\n" + line * count))
    assert outcome.status == 2
    assert outcome.err.startswith(f"f:{count + 1}:1: error: the byte 0xff is not valid UTF-8")
    assert 0 < outcome.out.count("A") <= count


@pytest.mark.parametrize(("format_", "line"), [("term", b"F(a)\n"), ("json", b'{"a": 1}\n')])
def test_a_result_is_printed_before_the_next_term_is_sent(write, format_, line):
    arguments = ["run", write("a.strat", "main = id"), "-", "--from", format_, "--to", format_]
    command = [sys.executable, "-c", "from stratagem.cli import main; main()", *arguments]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for _ in range(3):
            process.stdin.write(line)
            process.stdin.flush()
            assert process.stdout.readline().strip() == line.strip()
        process.stdin.close()
    assert process.returncode == 0
