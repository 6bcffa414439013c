"""The remembering form of a procedure. `runtime/memo.py` decides when it is used."""

from __future__ import annotations

from contextlib import nullcontext

from stratagem.base.named_tuples import NamedTuple
from stratagem.engine.backends.python.source import Source, one_or_tuple
from stratagem.engine.ir.nodes import Remembered

_CONDITIONS = {
    Remembered.RESULTS: "",
    Remembered.UNCHANGED: "if result is FAIL or result is a0: ",
    Remembered.ALIASES: "if result is a0 or can_be_changed(a0): ",
}


class Remembering(NamedTuple):
    """Procedures of one shape share the function that makes their remembering forms."""

    arity: int
    keeps: Remembered
    is_walker: bool
    is_watched: bool  # whether some call may turn out not to be repeatable
    is_stackless: bool
    key_function: str  # empty for shared terms, which are their own keys

    def _key(self, values: list[str]) -> str:
        return one_or_tuple(
            [f"{self.key_function}({value})" if self.key_function else value for value in values]
        )

    def source(self, name: str) -> str:
        parameters = [f"a{index}" for index in range(self.arity)]
        out = Source(name, ["plain", "memo"])
        out.line("table = memo.table")
        with out.block(
            f"def remembering({', '.join(parameters + ['is_new=True'] * bool(self.key_function))})"
        ):
            out.line(f"entry = table.get(key := {self._key(parameters)})")
            call = f"plain({', '.join(parameters)})"
            with out.block("if entry is not None"):
                out.line("memo.earned += entry[1]")
                out.line("yield entry[0]" if self.is_stackless else "return entry[0]")
                if self.is_stackless:
                    # Only the first result is kept. For more, the procedure runs after all.
                    out.line(f"yield (callee := Callee(({call},)))")
            if self.is_stackless:
                with out.block("else"):
                    self._miss(out, parameters, f"yield (callee := Callee(({call},)))")
                    out.line("yield result")
                out.line("while True: yield (yield callee)")
            else:
                self._miss(out, parameters, call)
                out.line("return result")
        out.line("return remembering")
        return out.text()

    def _miss(self, out: Source, parameters: list[str], call: str) -> None:
        out.line("began = beat_end - beat_left() + memo.earned")
        if self.is_watched:
            out.line("events = unrepeatable.count")
        out.line("memo.depth_left -= 1")
        out.line("if memo.depth_left < 0: memo.too_deep()")
        out.line(f"result = {call}")
        out.line("memo.depth_left += 1")
        out.line("cost = beat_end - beat_left() + memo.earned - began")
        out.line("if cost > LONG_CALL: cost = memo.long_call()")
        # A miss counts only now, or a deep descent would use up the trial before any entry could be found.
        out.line("memo.misses_left -= 1")
        out.line("if memo.misses_left < 0: memo.review()")
        kept_alive = "".join(f", {parameter}" for parameter in parameters) if self.key_function else ""
        with out.block("if unrepeatable.count == events") if self.is_watched else nullcontext():
            out.line(f"{_CONDITIONS[self.keeps]}table[key] = result, cost{kept_alive}")
            if self.is_walker:
                key = self._key(["result"])
                out.line(f"if result is not a0 and not forms.unsettled: table[{key}] = result, cost")
