"""Conditions, effects and numbers in HDDL.

HDDL has no fluent whose value is an object. Each is a predicate with that value as its last argument.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, count
from typing import Any

from unified_planning.environment import Environment
from unified_planning.model import Effect, EffectKind, Fluent, FNode, OperatorKind, Parameter, Type, Variable

from .._error import Error
from ._names import Names

CONNECTIVES = {OperatorKind.AND: "and", OperatorKind.OR: "or", OperatorKind.NOT: "not", OperatorKind.IMPLIES: "imply"}
ARITHMETIC = {OperatorKind.PLUS: "+", OperatorKind.MINUS: "-", OperatorKind.TIMES: "*", OperatorKind.DIV: "/"}
RELATIONS = {OperatorKind.LT: "<", OperatorKind.LE: "<=", OperatorKind.EQUALS: "="}
UPDATES = {EffectKind.ASSIGN: "assign", EffectKind.INCREASE: "increase", EffectKind.DECREASE: "decrease"}


def call(*words: str) -> str:
    return f"({' '.join(words)})"


def unsupported(what: object) -> Error:
    return Error(f"htnflex does not support {what}")


def is_numeric(type: Type) -> bool:
    return type.is_int_type() or type.is_real_type()


def fluents_in(nodes: Iterable[FNode]) -> set[Fluent]:
    return {it.fluent() for node in nodes for it in node.environment.free_vars_extractor.get(node)}


class Lookups:
    """The variables that stand for the values of fluents, and the atoms that bind them."""

    def __init__(self) -> None:
        self.variables: list[str] = []
        self.atoms: list[str] = []

    def around_condition(self, atom: str) -> str:
        return call("exists", call(*self.variables), call("and", *self.atoms, atom)) if self.variables else atom

    def around_effect(self, effect: str) -> str:
        effect = call("when", call("and", *self.atoms), effect) if self.atoms else effect
        return call("forall", call(*self.variables), effect) if self.variables else effect


class Expressions:
    def __init__(self, environment: Environment, partial: Collection[Fluent], scales: Mapping[Fluent, int]) -> None:
        """`partial` has the numeric fluents that may lack a value. A function holds its fluent times its scale."""
        self._environment = environment
        self._partial = partial
        self._scales = scales
        self.names = Names()
        self._variables = Names()
        self._numbers = count()
        self._types: dict[Any, None] = {}

    def type(self, type: Type) -> str:
        if not type.is_user_type():
            raise unsupported(f"parameters of the type {type}")
        self._types[type] = None
        return self.names(type.name)  # type: ignore[attr-defined]

    def declare_types(self, types: Iterable[Any]) -> list[str]:
        """Declares these, those that have been written so far, and the ancestors of both."""
        every = dict.fromkeys(it for type in [*types, *self._types] for it in type.ancestors)
        return [f"{self.type(it)} - {self.type(it.father) if it.father else 'object'}" for it in every]

    def variable(self, variable: Parameter | Variable) -> str:
        return "?" + self._variables(variable.name, (isinstance(variable, Variable), variable))

    def declare(self, variables: Iterable[Parameter | Variable]) -> list[str]:
        return [f"{self.variable(it)} - {self.type(it.type)}" for it in variables]

    def fresh(self, type: Type) -> Variable:
        return Variable(f"value {next(self._numbers)}", type, self._environment)

    def term(self, term: FNode, lookups: Lookups) -> str:
        if term.is_object_exp():
            return self.names(term.object().name)
        if term.is_parameter_exp() or term.is_variable_exp():
            return self.variable(term.parameter() if term.is_parameter_exp() else term.variable())
        if not (term.is_fluent_exp() and term.type.is_user_type()):
            raise unsupported(f"the term {term}")
        value = self.fresh(term.type)
        lookups.variables += self.declare([value])
        lookups.atoms.append(self.atom(term, lookups, self.variable(value)))
        return self.variable(value)

    def plain_term(self, term: FNode) -> str:
        if term.is_fluent_exp():
            raise unsupported(f"the fluent {term} as an argument of a task, a duration or a cost")
        return self.term(term, Lookups())

    def atom(self, fluent: FNode, lookups: Lookups, *value: str) -> str:
        return call(self.names(fluent.fluent().name), *(self.term(it, lookups) for it in fluent.args), *value)

    def condition(self, node: FNode) -> str:
        lookups = Lookups()
        if node.is_bool_constant():
            return "(and)" if node.is_true() else "(not (and))"
        if node.node_type in CONNECTIVES:
            return call(CONNECTIVES[node.node_type], *map(self.condition, node.args))
        if node.is_iff():
            left, right = map(self.condition, node.args)
            return call("and", call("imply", left, right), call("imply", right, left))
        if node.is_exists() or node.is_forall():
            quantifier = "exists" if node.is_exists() else "forall"
            return call(quantifier, call(*self.declare(node.variables())), self.condition(node.arg(0)))
        if node.is_fluent_exp():
            return lookups.around_condition(self.atom(node, lookups))
        if node.is_equals() and node.arg(0).type.is_user_type():
            other, last = sorted(node.args, key=FNode.is_fluent_exp)
            value = self.term(other, lookups)
            atom = self.atom(last, lookups, value) if last.is_fluent_exp() else call("=", value, self.plain_term(last))
            return lookups.around_condition(atom)
        if node.simplify().is_bool_constant():
            return self.condition(node.simplify())
        if node.node_type in RELATIONS:
            sides = (self.number(it, lookups) for it in node.args)
            return lookups.around_condition(call(RELATIONS[node.node_type], *sides))
        raise unsupported(f"the condition {node}")

    def has_value(self, fluent: Fluent) -> str:
        """The predicate that says where a partial fluent has a value."""
        return self.names(f"has-{fluent.name}", fluent)

    def definitions(self, *nodes: FNode) -> list[str]:
        """The conditions that each number in `nodes` has a value.

        unified-planning refuses to read a number that has none. To htnflex, a comparison with it is merely false.
        """
        conditions = []
        for node in nodes:
            inner = self.definitions(*node.args)
            if node.is_fluent_exp() and node.fluent() in self._partial:
                lookups = Lookups()
                args = [self.term(it, lookups) for it in node.args]
                inner.append(lookups.around_condition(call(self.has_value(node.fluent()), *args)))
            elif inner and (node.is_exists() or node.is_forall()):
                inner = [call("forall", call(*self.declare(node.variables())), call("and", *inner))]
            conditions += inner
        return list(dict.fromkeys(conditions))

    def effect_definitions(self, effect: Effect) -> list[str]:
        """The same for the conditions within an effect. htnflex itself sees to the numbers of an update."""
        needs = self.definitions(effect.condition)
        if effect.fluent.type.is_bool_type() and (inner := self.definitions(effect.value)):
            needs.append(call("imply", self.condition(effect.condition), call("and", *inner)))
        if needs and effect.forall:
            return [call("forall", call(*self.declare(effect.forall)), call("and", *needs))]
        return needs

    def effects(self, effect: Effect) -> list[str]:
        fluent, value = effect.fluent, effect.value
        manager = self._environment.expression_manager
        if effect.kind not in UPDATES:
            raise unsupported(f"the effect {effect}")
        if is_numeric(fluent.type):
            return [self._update(effect)]

        def change(adds: bool, condition: FNode, value: FNode | None = None, *each: Variable) -> str:
            lookups = Lookups()
            lookups.variables += self.declare([*effect.forall, *each])
            lookups.atoms += [self.condition(it) for it in (effect.condition, condition) if not it.is_true()]
            atom = self.atom(fluent, lookups, *([] if value is None else [self.term(value, lookups)]))
            return lookups.around_effect(atom if adds else call("not", atom))

        if fluent.type.is_user_type():
            # An atom that is both deleted and added is added.
            old, always = self.fresh(fluent.fluent().type), manager.TRUE()
            return [change(False, always, manager.VariableExp(old), old), change(True, always, value)]
        cases = [(True, value), (False, manager.Not(value).simplify())]
        return [change(adds, condition) for adds, condition in cases if not condition.is_false()]

    def _update(self, effect: Effect) -> str:
        fluent, lookups = effect.fluent.fluent(), Lookups()
        lookups.variables += self.declare(effect.forall)
        lookups.atoms += [] if effect.condition.is_true() else [self.condition(effect.condition)]
        args = [self.term(it, lookups) for it in effect.fluent.args]
        amount = self._scaled("*", self.number(effect.value, lookups), fluent)
        update = call(UPDATES[effect.kind], call(self.names(fluent.name), *args), amount)
        if effect.is_assignment() and fluent in self._partial:
            update = call("and", update, call(self.has_value(fluent), *args))
        return lookups.around_effect(update)

    def agreements(self, effects: Sequence[Effect]) -> list[str]:
        """An action is applicable only where it gives no fluent two objects at once."""
        conditions = []
        for a, b in combinations_with_replacement([it for it in effects if it.fluent.type.is_user_type()], 2):
            if a.fluent.fluent() == b.fluent.fluent() and (a is not b or a.forall):
                manager = self._environment.expression_manager
                # Two instances of one `forall` may disagree too, so the second gets variables of its own.
                own: dict[Any, Any] = {it: self.fresh(it.type) for it in b.forall}
                fluent, value, condition = (it.substitute(own) for it in (b.fluent, b.value, b.condition))
                same = [manager.Equals(*pair) for pair in zip(a.fluent.args, fluent.args, strict=True)]
                agree = manager.Implies(manager.And(a.condition, condition, *same), manager.Equals(a.value, value))
                variables = [*a.forall, *own.values()]
                conditions.append(self.condition(manager.Forall(agree, *variables) if variables else agree))
        return conditions

    def number(self, node: FNode, lookups: Lookups | None = None) -> str:
        """Without `lookups`, no argument may be a fluent."""
        if node.is_constant():
            value = Fraction(node.constant_value())
            return str(value) if value.denominator == 1 else call("/", str(value.numerator), str(value.denominator))
        if node.node_type in ARITHMETIC:
            return call(ARITHMETIC[node.node_type], *(self.number(it, lookups) for it in node.args))
        if node.is_fluent_exp():
            args = (self.plain_term(it) if lookups is None else self.term(it, lookups) for it in node.args)
            return self._scaled("/", call(self.names(node.fluent().name), *args), node.fluent())
        raise unsupported(f"the number {node}")

    def _scaled(self, operator: str, number: str, fluent: Fluent) -> str:
        scale = self._scales.get(fluent, 1)
        return number if scale == 1 else call(operator, number, str(scale))
