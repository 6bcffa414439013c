import ast

import pytest

import stratagem as sg


@pytest.mark.parametrize(
    ("script", "before", "after"),
    [
        ("R: py`len($x) == 0` -> py`not $x`", "len(a) == 0; len(a) == 1", "not a\nlen(a) == 1"),
        ("R: py`$x - $x` -> py`0`", "a.b - a.b, a - b", "(0, a - b)"),
        ("R: py`$a*$b` -> py`$b * $a`", "x * y", "y * x"),
        ("R: py`f('$x')` -> py`g('$y')`", "f('$x'), f('a')", "(g('$y'), f('a'))"),
        ("R: py`f($_*, $x, $_*)` -> x where <?Constant(_)> x", "f(a, 1, b, k=2)", "1"),
        ("R: py`f($xs*)` -> py`g($n, $xs*)` where <length> xs => n", "f(a, k=1)", "g(2, a, k=1)"),
        ("R: py`f($x)` -> x", "f(a, k=1)", "f(a, k=1)"),
        ("R: py`$x.$a` -> py`getattr($x, $s)` where Name(s) := a", "p.q", "getattr(p, 'q')"),
        (
            "R: py`def $f(): $f()` -> py`$f = loop`",
            "def a(): a()\ndef b(): c()",
            "a = loop\n\ndef b():\n    c()",
        ),
        ("R: py`for $x in $y: $_*` -> py`print($x)`", "for a, b in c: pass", "print((a, b))"),
        (
            "R: py`$a*; $v = $e; return $v` -> py`$a*; return $e`",
            "def f():\n a\n b = 1\n return b",
            "def f():\n    a\n    return 1",
        ),
        (
            "R: py`if $c:\n        $yes*\n      else:\n        $no*` -> py`\n  while $c:\n    $no*\n`",
            "if a: b\nelse: c; d",
            "while a:\n    c\n    d",
        ),
        ("R = (?py`$x = $v`; rules(V : x -> v)) <+ V", "a = 1\nprint(a, b)", "a = 1\nprint(1, b)"),
    ],
)
def test_patterns(backend, script, before, after):
    strategy = sg.loads(script).strategy("alltd(R)").using(backend=backend)
    assert ast.unparse(ast.fix_missing_locations(strategy(ast.parse(before)))) == after


def test_what_is_built_compiles():
    program = sg.loads("R: py`swap($a, $b)` -> py`($a, $b) = ($b, $a)`  main = alltd(?Expr(<R>))")
    scope = {"p": [1], "q": 2}
    exec(
        compile(ast.fix_missing_locations(program["main"](ast.parse("swap(p[0], q)"))), "<test>", "exec"),
        scope,
    )
    assert (scope["p"], scope["q"]) == ([2], 1)


def test_from_python():
    @sg.rule(when=lambda f: f.id.startswith("old"))
    def renamed(f, arguments):
        name = sg.call(lambda node: ast.Name(node.id.replace("old", "new"), ast.Load()), f)
        return sg.py("self.$f($arguments*)"), sg.py("$g(self, $arguments*)", g=name)

    tree = ast.parse("self.old_way(1, k=2), self.other()")
    assert ast.unparse(sg.alltd(renamed)(tree)) == "(new_way(self, 1, k=2), self.other())"
    with pytest.raises(sg.SourceError, match=r"`\$y` is no metavariable"):
        sg.rule(lambda x: (sg.py("$x + $y"), x))


@pytest.mark.parametrize(
    ("rule", "message", "line"),
    [
        ("py`a\nif` -> A", "this is not Python", 2),
        ("py`def f(a, $xs*): pass` -> A", "must stand among arguments, elements or statements", 1),
        ("py`import a.$b` -> A", "a variable must stand for a whole name", 1),
        ("py`a` ->\n py`$y`", "the variable `y` is never bound", 2),
        ("py`a` -> py`$_`", r"`\$_` cannot stand in a term that is built", 1),
    ],
)
def test_errors(rule, message, line):
    with pytest.raises(sg.SourceError, match=message) as caught:
        sg.loads(f"R: {rule}")
    assert caught.value.where.line == line
