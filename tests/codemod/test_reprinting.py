"""What a rule has not touched keeps its text."""

import ast
import inspect
import textwrap

import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

import stratagem as sg
from stratagem import codemod
from stratagem.codemod.trees import same_syntax, tidied
from tests.generators import trees


def everywhere(*rules):
    return sg.loads("".join(f"R: {rule}\n" for rule in rules) + "main = bottomup(try(R))", types=[ast])[
        "main"
    ]


EMPTY = "py`len($x) == 0` -> py`not $x`"
DROP = "py`debug($_*)` -> []"


@pytest.mark.parametrize(
    ("rule", "before", "after"),
    [
        (EMPTY, "if  len( a ['k'] )==0 :  # c\n\tb", "if  not a ['k'] :  # c\n\tb"),
        (EMPTY, "é = 'é', len(ü) == 0", "é = 'é', not ü"),
        # Parentheses
        (EMPTY, "len(a or b) == 0", "not (a or b)"),
        ("py`f($x)` -> x", "f(a + b) * f(c) - f(d * e) - f(g - h)", "(a + b) * c - d * e - (g - h)"),
        ("py`f($x)` -> x", "f(1).real, f(-a) ** f(-b), (f(a + b)).c", "(1).real, (-a) ** -b, (a + b).c"),
        ("py`f($x)` -> x", "y = f(a\n  .b)\ng(f(a\n  .b))", "y = (a\n  .b)\ng(a\n  .b)"),
        ("py`f($x)` -> x", "y = f(z := 1)\nif f(z := 1): pass", "y = (z := 1)\nif z := 1: pass"),
        ("py`p` -> py`1, 2`", "x = p\ng(p)\nh[p]", "x = 1, 2\ng((1, 2))\nh[1, 2]"),
        ("py`-$x` -> x", "def f(): return-a", "def f(): return a"),
        ("ListComp(e, g) -> GeneratorExp(e, g)", "any([a for a in b])", "any(a for a in b)"),
        ("GeneratorExp(e, g) -> ListComp(e, g)", "any(a for a in b)", "any([a for a in b])"),
        ("Constant(1) -> Constant(-1)", "1 ** 1", "(-1) ** -1"),
        # Moved and new text
        ("py`f($a, $b)` -> py`g($b, $a)`", "f( 0xFF,  r'\\d' )", "g( r'\\d',  0xFF )"),
        ('py`f` -> py`g("a", 1_000)`', "f", 'g("a", 1_000)'),
        ("py`$x.old` -> py`$x.new`", "(a  # c\n .old()\n .b)", "(a  # c\n .new()\n .b)"),
        ("py`$x = $x + $y` -> py`$x += $y`", "a.b = a.b + 1  # c\nd = e + 1", "a.b += 1  # c\nd = e + 1"),
        ("py`old` -> py`new`", 'f"{old!r:>{old}} {{old}}" "x"', 'f"{new!r:>{new}} {{old}}" "x"'),
        ("py`import $m` -> py`$m = load()`", "import a.b", "a.b = load()"),
        # Arguments and elements
        ("py`f($xs*)` -> py`f($xs*, k=1)`", "f(a,b, *c, d = 2)", "f(a,b, *c, d = 2, k=1)"),
        ("py`f($_, $xs*)` -> py`f($xs*)`", "f(a,  b,c)", "f(b,c)"),
        ("py`f($xs*, k=$_, $ys*)` -> py`f($xs*, $ys*)`", "f(a, j=1, k=2, **m)", "f(a, j=1, **m)"),
        ("py`[$xs*]` -> py`[$xs*, z]`", "[\n  a,  # c\n]", "[\n  a,  # c\n  z,\n]"),
        ("py`set([$x, $xs*])` -> py`{$x, $xs*}`", "s = set([\n  a,  # c\n  b])", "s = {\n  a,  # c\n  b}"),
        # Statements
        (DROP, "a\n# c\ndebug(1)\nb\n", "a\n# c\nb\n"),
        (DROP, "if a:\n  debug()\nelse:\n  debug()\nb", "if a:\n  pass\nb"),
        (DROP, "try: debug()\nfinally: debug()", "try: pass\nfinally: pass"),
        (DROP, "a; debug(); b", "a; b"),
        (DROP, "a\n\ndebug()\n\nb\n\ndebug()\n", "a\n\nb\n"),
        (DROP, "debug()\n", ""),
        (
            "py`a()` -> py`b(); c()`",
            "if x: a()\nif y:\n\ta()  # c\n",
            "if x:\n\tb()\n\tc()\nif y:\n\tb()  # c\n\tc()\n",
        ),
        (
            "py`if True: $body*` -> body",
            "def f():\n  if True:\n    # c\n    a = '''\n    x'''\n\n    b(1,\n      2)  # d\n",
            "def f():\n  # c\n  a = '''\n    x'''\n\n  b(1,\n    2)  # d\n",
        ),
        (
            "py`return $x` -> py`with lock: return $x`",
            "def f():\n  # c\n  return (1)  # d\n",
            "def f():\n  with lock:\n    # c\n    return (1)  # d\n",
        ),
        (
            "If(c, a, b@[_ | _]) -> If(py`not $c`, b, a)",
            "if a:\n  x  # c\nelif b:\n  y\n",
            "if not a:\n  if b:\n    y\nelse:\n  x  # c\n",
        ),
        ("py`if $_: $body*` -> body", "if a:\n  b\n\nif c:\n  d\ne", "b\n\nd\ne"),
        ("If(c, a, []) -> If(c, a, [py`z = 1`])", "if a:\n  b  # c\nd", "if a:\n  b  # c\nelse:\n  z = 1\nd"),
        (
            "py`def $f($ps*): $body*` -> py`@traced\ndef $f($ps*): $body*`",
            "class A:\n  # c\n  def f(a, b = 1):  # d\n\n    e\n",
            "class A:\n  # c\n  @traced\n  def f(a, b = 1):  # d\n\n    e\n",
        ),
        (
            'FunctionDef("f", a, b, [_, d], r) -> FunctionDef("g", a, b, [d], r)',
            "@one\n@two  # c\ndef  f( ): pass",
            "@two  # c\ndef  g( ): pass",
        ),
        (
            "Module(b, _) -> Module([py`import a` | b])",
            "#!/bin/python\n\nb\n",
            "#!/bin/python\n\nimport a\nb\n",
        ),
        ("Module([], _) -> Module([py`import a`])", "# c", "# c\nimport a"),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text(rule, before, after, line_end):
    line_end = line_end if "\n" in before else "\n"
    assert codemod.rewrite(everywhere(rule), before.replace("\n", line_end)) == after.replace("\n", line_end)


@pytest.mark.parametrize(
    ("heading", "encoding"), [("", "utf-8"), ("", "utf-8-sig"), ("# coding: cp1252\n", "cp1252")]
)
def test_the_encoding_stays(heading, encoding):
    source = f"{heading}x = 'é', len(é) == 0\n\f\n".encode(encoding)
    assert codemod.rewrite(everywhere(EMPTY), source) == f"{heading}x = 'é', not é\n\f\n".encode(encoding)


@pytest.mark.parametrize(
    ("rule", "source", "cause"),
    [
        (EMPTY, "(len(a)  # why\n == 0)", "a comment on line 1 would be lost: # why"),
        (DROP, "a\ndebug()  # why\n", "a comment on line 2 would be lost: # why"),
        ('Name("a") -> Name("a b")', "a", "the new text would not parse"),
        ('Name("a") -> Name("a.b")', "a", "the new text would parse to another tree"),
        ('Name("a") -> Unknown(1)', "f(a)", "a tree that is not Python's"),
        ("Module(b, _) -> b", "a", "the result is no module"),
        ("py`a` -> py`'λ'`", b"# coding: ascii\na", "its encoding, ascii, has no 'λ'"),
    ],
)
def test_what_is_left_alone(rule, source, cause):
    with pytest.raises(sg.StratagemError, match=cause):
        codemod.rewrite(everywhere(rule), source)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("a\nb c", "a.py:2:3: error: this is not Python"),
        (b"a = '\xe9'", "cannot decode"),
        ("a\0", "null bytes"),
    ],
)
def test_what_is_not_python(source, message):
    with pytest.raises(sg.SourceError, match=message):
        codemod.rewrite(sg.skip, source, name="a.py")


@pytest.mark.parametrize("module", [textwrap, ast])
def test_rebuilding_every_node_changes_no_byte(module):
    source = inspect.getsource(module)
    copying = everywhere("Name(x, c) -> Name(x, c)", "Constant(v, k) -> Constant(v, k)", "Pass -> Pass")
    assert codemod.rewrite(copying, source) == source


SHAPES = (
    *(
        "({} + {})",
        "({} ** {})",
        "(-{})",
        "(not {})",
        "({} or {})",
        "({} < {})",
        "({}, {})",
        "[{}]",
        "({}).a",
    ),
    *(
        "({})[{}]",
        "g({})",
        "f({})",
        "f({})",
        "(lambda: {})",
        "({} if {} else c)",
        "(await ({}))",
        "(yield {})",
    ),
    *("(z := {})", "({} for i in {})", "[*{}]", "f({}\n)"),
)


@given(
    trees(st.sampled_from(["a", "1", "'s'"]), SHAPES, 8), st.sampled_from(["x", "py`$x.b`", "py`-$x * $x`"])
)
def test_any_expression_gets_the_parentheses_that_it_needs(expression, right):
    strategy = everywhere(f"py`f($x)` -> {right}")
    try:
        bare = ast.unparse(ast.parse(expression))
    except SyntaxError:
        reject()
    for source in (expression, bare, f"v = {bare}", f"for i in {expression}: pass"):
        assert same_syntax(
            ast.parse(codemod.rewrite(strategy, source)), tidied(strategy(ast.parse(source)), ())
        )
