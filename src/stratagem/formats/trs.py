"""The older format of the termination and confluence competitions: `(VAR x) (RULES f(x) -> x)`."""

from __future__ import annotations

import re
from collections.abc import Sequence

from stratagem.base.decoding import blanked
from stratagem.base.errors import SourceError
from stratagem.base.source import Location, Source
from stratagem.core.patterns import Apply, Pattern, Var
from stratagem.core.strategies import Expression
from stratagem.formats.rewrite_system import THEORIES, RewriteSystem
from stratagem.formats.trs_comments import comments
from stratagem.formats.unsupported import refuse_xml
from stratagem.syntax.checks import NESTING_LIMIT, too_deep
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.script import Script
from stratagem.terms.adapter import Axioms
from stratagem.terms.term import Symbol

_TOKEN = re.compile(r"\s*+(-><-|->=|->|==|[(),|→]|(?:(?!->|==)[^\s(),|→])+|\Z)")
_MARKS = ("-><-", "->=", "->", "→", "==", "(", ")", ",", "|", "")
_EQUATION_HINT = (
    "write each equation in `(RULES ...)` as `left -> right`; `strat complete` reads rules as equations"
)


def load_trs(source: Source, folder: str, search_path: Sequence[str], namespace: Namespace) -> Script:
    if re.match(r"\s*<", source.text):
        refuse_xml(source)
    source.compose_accents()
    _Reader(source, RewriteSystem(namespace)).read()
    return Script(namespace)


class _Reader:
    def __init__(self, source: Source, system: RewriteSystem) -> None:
        self.source, self.system = source, system
        self.uncommented = blanked(source.text, comments)
        self.variables: set[str] = set()
        self.symbols: dict[tuple[str, int], Symbol] = {}
        self.axioms: dict[str, Axioms] = {}
        self.listed: list[tuple[str, int]] = []  # the names and arities that `SIG` declares
        self.sections: set[str] = set()
        self.joins = False
        self.restart(0)

    def restart(self, offset: int) -> None:
        self.tokens = _TOKEN.finditer(self.uncommented, offset)
        self.advance()

    def advance(self) -> None:
        token = next(self.tokens)
        self.text, self.place = token[1], Location(self.source, token.start(1))

    def unexpected(self, wanted: str) -> SourceError:
        found = f"found `{self.text}`" if self.text else "the file ends"
        return SourceError(f"expected {wanted}, but {found}", self.place)

    def accept(self, *marks: str) -> bool:
        if found := self.text in marks:
            self.advance()
        return found

    def expect(self, *marks: str) -> None:
        if not self.accept(*marks):
            raise self.unexpected(f"`{marks[0]}`")

    def name(self, wanted: str = "a name") -> str:
        text = self.text
        if text in _MARKS:
            raise self.unexpected(wanted)
        self.advance()
        return text

    def read(self) -> None:
        """Read the whole file. The rules are read last, since the sections that they need may come after them."""
        rule_sections = []
        while self.text:
            self.expect("(")
            place, section = self.place, self.name("a section")
            self.sections.add(section)
            if section == "RULES":
                rule_sections.append(self.place.offset)
            # Comments have been blanked, so one that is met here is never closed.
            if section in ("RULES", "COMMENT", "from", "FROM"):
                self.skip_section(place)
            elif section == "SIG":
                self.signature()
            elif section == "VAR":
                while self.text != ")":
                    self.variables.add(self.name("a variable or `)`"))
            elif section == "THEORY":
                self.theories()
            elif section == "CONDITIONTYPE" and self.text in ("ORIENTED", "JOIN"):
                self.joins = self.name() == "JOIN"
            else:
                detail = " " + self.text if section in ("STRATEGY", "CONDITIONTYPE") else ""
                hint = _EQUATION_HINT if section == "EQUATIONS" else None
                raise SourceError(f"`({section}{detail} ...)` is not supported", place, hint)
            self.expect(")")
        if not rule_sections:
            raise SourceError("the file has no `(RULES ...)`", self.source.name)
        for name, arity in [*self.listed, *[(name, 2) for name in self.axioms]]:
            self.symbol(name, arity)
        for offset in rule_sections:
            self.restart(offset)
            while self.text != ")":
                self.rule()
        used = {name for rule in self.system.rules for name in rule.variables}
        self.system.namespace.unused_variables = sorted(self.variables - used)

    def skip_section(self, start: Location) -> None:
        depth = 0
        while depth or self.text != ")":
            if not self.text:
                raise SourceError("this section is never closed", start, "add the missing `)`")
            if self.text == "(":
                depth += 1
            elif self.text == ")":
                depth -= 1
            self.advance()

    def theories(self) -> None:
        while self.accept("("):
            place, theory = self.place, self.name("a theory")
            if theory not in THEORIES:
                hint = "A, C and AC are"
                if theory == "EQUATIONS":
                    hint += f"; or {_EQUATION_HINT}"
                raise SourceError(f"the theory `{theory}` is not supported", place, hint)
            while not self.accept(")"):
                name, added = self.name("a name or `)`"), THEORIES[theory]
                known = self.axioms.get(name, added)
                self.axioms[name] = Axioms(
                    known.associative or added.associative, known.commutative or added.commutative
                )

    def signature(self) -> None:
        while self.accept("("):
            place, name, words = self.place, self.name(), []
            while self.text not in ("(", ")", ""):
                words.append(self.text)
                self.advance()
            if "->" in words or "→" in words:
                hint = "sorts can change every answer; to do without them, write `(VAR ...)` in place of SIG"
                raise SourceError("many-sorted systems, with sorts in `SIG`, are not supported", place, hint)
            arity = " ".join(words)
            if not re.fullmatch("[0-9]{1,4}", arity):
                raise SourceError(f"expected `({name} ARITY)`", place, "sorts are not supported")
            self.expect(")")
            self.listed.append((name, int(arity)))

    def symbol(self, name: str, arity: int) -> Symbol:
        if (name, arity) not in self.symbols:
            axioms = self.axioms.get(name) if arity == 2 else None
            self.symbols[name, arity] = self.system.declare(name, arity, axioms)
        return self.symbols[name, arity]

    def rule(self) -> None:
        lhs = self.pattern()
        if self.text == "->=":
            raise SourceError("relative rules, written `->=`, are not supported", self.place)
        if self.text in ("==", "="):
            raise SourceError(f"expected `->`, but found `{self.text}`", self.place, _EQUATION_HINT)
        self.expect("->", "→")
        rhs = self.pattern()
        clauses: list[Expression] = []
        while self.accept("," if clauses else "|"):
            left, mark = self.pattern(), self.text
            self.expect("==", "->", "-><-")
            if mark == "-><-" or (mark == "==" and self.joins):
                clauses.append(self.system.compare_normal_forms("==", left, self.pattern()))
            else:
                clauses.append(self.system.match_normal_form(left, self.pattern()))
        self.system.add(lhs, rhs, clauses, may_be_equation=True)

    def pattern(self, depth: int = 0) -> Pattern:
        place, name = self.place, self.name("a term")
        if depth > NESTING_LIMIT:
            raise too_deep(place)
        args: list[Pattern] = []
        is_bare = self.text != "("
        if self.accept("("):
            while not self.accept(")"):
                if args and not self.accept(","):
                    raise self.unexpected("`,` or `)`")
                args.append(self.pattern(depth + 1))
        if name not in self.variables:
            # With a SIG and no VAR, some tools take such a name for a variable, and others for a constant.
            if (
                is_bare
                and "SIG" in self.sections
                and "VAR" not in self.sections
                and (name, 0) not in self.listed
            ):
                hint = f"declare a variable with `(VAR {name})`, or a constant with `({name} 0)` in SIG"
                raise SourceError(f"`{name}` is not declared", place, hint)
            return Apply(self.symbol(name, len(args)), tuple(args)).at(place)
        if args:
            raise SourceError(f"`{name}` is a variable, so it takes no arguments", place)
        return Var(name).at(place)
