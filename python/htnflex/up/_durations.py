"""The one duration that an action gets from its range."""

import operator
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property, reduce
from itertools import product
from typing import Any

from unified_planning.model import DurativeAction, Fluent, FNode, OperatorKind, Parameter, Problem

from ._expressions import fluents_in, unsupported

OPERATORS = {
    OperatorKind.PLUS: operator.add,
    OperatorKind.MINUS: operator.sub,
    OperatorKind.TIMES: operator.mul,
    OperatorKind.DIV: operator.truediv,
}


def bounds_of(action: DurativeAction) -> list[FNode]:
    return [action.duration.lower, action.duration.upper]


def parameters(action: DurativeAction) -> list[Parameter]:
    """Those that the duration depends on."""
    pending, used = bounds_of(action), set()
    while pending:
        node = pending.pop()
        pending += node.args
        if node.is_parameter_exp():
            used.add(node.parameter())
    return [it for it in action.parameters if it in used]


class Durations:
    """Chooses exact durations for a problem's durative actions."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @cached_property
    def _values(self) -> dict[tuple[Fluent, tuple[object, ...]], FNode]:
        given = self._problem.explicit_initial_values.items()
        return {(atom.fluent(), tuple(it.constant_value() for it in atom.args)): value for atom, value in given}

    @cached_property
    def varying(self) -> dict[str, tuple[FNode, FNode]]:
        """The actions whose durations read a changing fluent, by name.

        Each has the expression for its duration, and the condition that this fits the range and epsilon.
        """
        static = self._problem.get_static_fluents()
        actions = self._problem.durative_actions
        return {it.name: self._formula(it) for it in actions if fluents_in(bounds_of(it)) - static}

    def _formula(self, action: DurativeAction) -> tuple[FNode, FNode]:
        span, epsilon, manager = action.duration, self._problem.epsilon, self._problem.environment.expression_manager
        lower, upper, is_open = span.lower, span.upper, span.is_left_open() or span.is_right_open()
        if lower == upper and not is_open:
            return lower, manager.Or(lower.Equals(0), manager.LE(epsilon, lower)) if epsilon else manager.TRUE()
        if epsilon:
            raise unsupported(f"an epsilon together with the range {span}, which reads a changing fluent")
        takes_middle = span.is_left_open() or (lower.is_constant() and lower.constant_value() == 0)
        return (lower + upper) / 2 if takes_middle else lower, (manager.LT if is_open else manager.LE)(lower, upper)

    def is_fixed(self, action: DurativeAction) -> bool:
        """Whether the lower bound is the duration, with nothing to choose or to rule out."""
        span = action.duration
        return span.lower == span.upper and not (span.is_left_open() or span.is_right_open() or self._problem.epsilon)

    def table(self, action: DurativeAction) -> Iterator[tuple[tuple[FNode, ...], Fraction]]:
        """The duration for each binding of `parameters(action)` that has one."""
        own, manager = parameters(action), self._problem.environment.expression_manager
        for args in product(*(map(manager.ObjectExp, self._problem.objects(it.type)) for it in own)):
            if (takes := self.choose(action, dict(zip(own, args, strict=True)))) is not None:
                yield args, takes

    def choose(self, action: DurativeAction, binding: Mapping[Parameter, FNode]) -> Fraction | None:
        """The least that the range allows, its middle if it has no least, or 1 if it begins at 0.

        The problem's epsilon must fit between the start and the end, unless they coincide. `None` if no duration fits.
        """
        span, epsilon = action.duration, self._problem.epsilon or Fraction(0)
        try:
            lower, upper = (Fraction(self._value(it, binding)) for it in (span.lower, span.upper))
        except (KeyError, ZeroDivisionError):
            return None

        def fits(time: Fraction) -> bool:
            is_above = time > lower if span.is_left_open() else time >= lower
            is_below = time < upper if span.is_right_open() else time <= upper
            return is_above and is_below and (time == 0 or time >= epsilon)

        middle = (max(lower, Fraction(0)) + upper) / 2
        wish = middle if span.is_left_open() else lower if lower > 0 else min(upper, Fraction(1))
        return next(filter(fits, [max(wish, epsilon), middle, epsilon, Fraction(0)]), None)

    def _value(self, node: FNode, binding: Mapping[Parameter, FNode]) -> Any:
        """The number or the object that `node` stands for. unified-planning's simplifier is too slow for a table.

        Raises:
            KeyError: If a fluent has no value.
        """
        if node.is_parameter_exp():
            node = binding[node.parameter()]
        args = tuple(self._value(it, binding) for it in node.args)
        if node.node_type in OPERATORS:
            return reduce(OPERATORS[node.node_type], map(Fraction, args))
        if node.is_fluent_exp():
            key = node.fluent(), args
            node = self._values[key] if key in self._values else self._problem.fluents_defaults[node.fluent()]
        if not node.is_constant():
            raise unsupported(f"{node} in a duration")
        return node.constant_value()
