import pytest

import stratagem as sg


def test_imports_are_found_beside_the_importer_and_then_on_the_path(write):
    write("app/main.strat", "module main\nimports lib/a shared lists\nstrategies\nmain = a; b; c")
    write("app/lib/a.strat", "imports b\nrules\na: 0 -> 1")
    write("app/lib/b.strat", "imports a ../main\nb: 1 -> 2")
    write("extra/b.strat", "b: 1 -> Wrong")
    write("extra/shared.strat", "c: 2 -> 3")
    assert sg.load("app/main.strat", include=["extra"])["main"](sg.term("0")) is sg.term("3")


def test_definitions_of_one_name_merge_in_the_order_in_which_they_are_read(write):
    write("base.strat", "R: A -> Imported")
    program = sg.load(write("main.strat", "imports base\nR: _ -> Own"))
    assert str(program.strategy("map(R)")(sg.term("[A, B]"))) == "[Imported, Own]"


def test_a_definition_shadows_the_library_only_for_its_program():
    program = sg.loads("try(s) = fail  R: A -> B")
    assert list(program.strategy("try(R)").results(sg.term("A"))) == []
    assert program.strategy("innermost(R)").using(backend="reference")(sg.term("F(A)")) is sg.term("F(B)")


def test_an_error_in_an_import_names_that_file(write):
    write("bad.strat", "\nR: A ->")
    with pytest.raises(sg.SourceError, match=r"^bad\.strat:2:8: error"):
        sg.load(write("main.strat", "imports bad"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_files_as_they_are_saved(write, encoding, line_end):
    program = sg.load(write("a.strat", f"// é{line_end}R:\tÉ\u00a0→ B".encode(encoding)))
    assert program["R"](sg.term("É")) is sg.term("B")


def test_a_code_page_is_not_guessed(write):
    with pytest.raises(sg.SourceError, match=r"a\.strat:2:4: error: the byte 0xc9 is not valid UTF-8"):
        sg.load(write("a.strat", "\nR: É -> B".encode("cp1252")))
