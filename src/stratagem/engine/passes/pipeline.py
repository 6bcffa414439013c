"""The passes, in their order.

On trees of strategies:  lowering and specialising, facts, recognising normalisers, fusion or refocusing,
                         branching traversals, outlining
Into the IR:             translation, with decision trees
On the IR:               deforestation, naming, tail calls, memoising
"""

from __future__ import annotations

from threading import RLock

from stratagem.core.operations import Effect
from stratagem.core.patterns import Computed
from stratagem.core.strategies import Call, Expression
from stratagem.engine.ir import nodes as ir
from stratagem.engine.passes import declines
from stratagem.engine.passes.declines import Declined, Optimisation, Reason
from stratagem.engine.passes.deforestation import deforest
from stratagem.engine.passes.facts import FactFinder, Facts
from stratagem.engine.passes.fusion import Fusion, fuse
from stratagem.engine.passes.lowered import Invoke, Procedure, procedures_from
from stratagem.engine.passes.memoising import keep_sharing, memoise
from stratagem.engine.passes.naming import name_values
from stratagem.engine.passes.normalisers import Normaliser, Order, recognised
from stratagem.engine.passes.requests import Request
from stratagem.engine.passes.rule_sets import alternatives, is_written_rule
from stratagem.engine.passes.specialising import specialise
from stratagem.engine.passes.tail_calls import loop_tail_calls, without_counts
from stratagem.engine.passes.translation import Linkage, Translator
from stratagem.engine.passes.values_met import values_met
from stratagem.engine.runtime.canonical import Forms


class Pipeline:
    """The passes on trees run once, here. The others run for each entry that a back end asks for."""

    def __init__(self, strategy: Expression, forms: Forms, *, on_terms: bool, memo: bool) -> None:
        """`on_terms` says that the input holds no Python object."""
        self.forms, self.memo, self.lock = forms, memo, RLock()
        self.root = specialise(strategy, forms)
        procedures = procedures_from(self.root)
        self.values = values_met(procedures)
        self.on_objects = self.values.uses_python or not on_terms
        self.facts, self.linkage = FactFinder(), Linkage()
        self.facts.learn(procedures)
        self.fusions: list[Fusion] = []
        self.declined: list[Declined] = []
        normalisers = [(procedure, shape) for procedure in procedures if (shape := recognised(procedure))]
        for procedure, normaliser in normalisers:
            if declined := self._obstacle(procedure, normaliser) or self._improve(procedure, normaliser):
                self.declined.append(declined)
        if not all(self.facts.of(fusion.walker.call()).total for fusion in self.fusions):
            self.facts = FactFinder()  # only now does the structure show that the normaliser never fails
        self.facts.learn(procedures := procedures_from(self.root) if normalisers else procedures)
        self._expand_traversals(self.root, procedures)
        if on_terms and self.facts.of(self.root.body).effect:
            from stratagem.engine.passes.outlining import outline

            for procedure in procedures_from(self.root):
                outline(procedure, self.facts)
            self.facts.learn(procedures_from(self.root))
        self.translator = Translator(self.facts, self.linkage, are_all_terms=not self.on_objects)
        self._named: dict[ir.Name, ir.Program] = {}

    def _expand_traversals(self, root: Procedure, procedures: list[Procedure]) -> None:
        if self.facts.of(root.body).searches:
            from stratagem.engine.passes.branching_traversals import expand_traversals

            for procedure in procedures:
                expand_traversals(procedure, self.facts, self.forms)
            self.facts.learn(procedures_from(root))

    def side_entry(self, strategy: Expression) -> ir.Name:
        """A procedure for the first result of another strategy, such as an invariant, to run beside this one."""
        with self.lock:
            root = specialise(strategy, self.forms)
            self.facts.learn(procedures := procedures_from(root))
            self._expand_traversals(root, procedures)
            return self.translator.name_for(Request(root.body), root)

    def _improve(self, procedure: Procedure, normaliser: Normaliser) -> Declined | None:
        if normaliser.order is Order.OUTERMOST:
            if not self.memo:  # refocusing relies on it, to pass over the subterms where nothing applies
                return Declined(Optimisation.FUSION, procedure.name, procedure.place, Reason.NO_MEMO)
            from stratagem.engine.passes.refocusing import refocus

            return refocus(procedure, normaliser, self.forms)
        # What is compiled later cannot see that it recurses through a search, which would use C stack.
        defers = not self.facts.of(normaliser.step).searches
        self.fusions.append(
            fuse(procedure, normaliser, self.forms, on_objects=self.on_objects, defers=defers)
        )
        return None

    def _obstacle(self, procedure: Procedure, normaliser: Normaliser) -> Declined | None:
        if normaliser.order is Order.OTHER:
            return Declined(Optimisation.FUSION, procedure.name, procedure.place, Reason.OTHER_SHAPE)
        step, facts = normaliser.step, self.facts.of(normaliser.step)
        # A user's function is trusted inside a rule's clauses, but a whole step may be there for its effect.
        # And plain rounds from the root ask it again, as those of `parallel-innermost` need not.
        are_rules = all(map(is_written_rule, alternatives(step)))
        trusts_functions = are_rules and (normaliser.order is Order.INNERMOST or normaliser.only_changes)
        if normaliser.order is Order.OUTERMOST:
            trusts_functions = facts.repeatable
        if facts.effect is Effect.STATEFUL or (facts.effect is Effect.OPAQUE and not trusts_functions):
            return declines.for_effect(Optimisation.FUSION, procedure, step, self.facts)
        if not facts.deterministic:
            return declines.for_several_results(procedure, step, self.facts)
        if procedure.parameters:
            return Declined(Optimisation.FUSION, procedure.name, procedure.place, Reason.OUTER_VARIABLE)
        return None

    def entry(self, *, first_only: bool) -> ir.Name:
        procedure, seen = self.root, set()
        while isinstance(procedure.body, Invoke) and procedure not in seen:
            seen.add(procedure)
            procedure = procedure.body.procedure
        yields = not (first_only or self.facts.of(procedure.body).deterministic)
        with self.lock:
            return self.translator.name_for(Request(procedure.body, yields=yields), procedure)

    def program(self, entry: ir.Name, *, counting: bool, memo: bool) -> ir.Program:
        """The finished IR of a procedure and of all that it calls."""
        with self.lock:
            if entry not in self._named:
                deforested = self._deforested(self.translator.program(entry))
                self._named[entry] = name_values(deforested, makes_afresh=self._makes_afresh())
        program = self._named[entry] if counting else without_counts(self._named[entry])
        program = loop_tail_calls(program, counting=counting)
        if memo and self.on_objects and not self.values.may_change_objects:
            program = keep_sharing(program, self._is_pure)
        return memoise(program, self.facts_of, enabled=memo, makes_mutable=self.values.makes_mutable)

    def _is_pure(self, name: ir.Name) -> bool:
        """Where no function of the user's has any effect."""
        return self.facts_of(name).effect is not Effect.STATEFUL

    def _makes_afresh(self) -> bool:
        """Whether to make something twice may differ from making it once: an object, or by a hook or an invariant."""
        signature = self.forms.signature
        in_invariants = [
            node for rules in signature.invariants.values() for rule in rules for node in rule.walk()
        ]
        may_have_effects = any(isinstance(node, Call | Computed) for node in in_invariants)
        return self.values.makes_mutable or bool(signature.hooks) or may_have_effects

    def _deforested(self, program: ir.Program) -> ir.Program:
        signature = self.forms.signature
        may_unsettle = bool(signature.invariants or signature.hooks)
        return deforest(program, self.fusions, self.translator.fused_name, may_unsettle=may_unsettle)

    def facts_of(self, name: ir.Name) -> Facts:
        return self.facts.of(self.translator.sources[name][0].body)
