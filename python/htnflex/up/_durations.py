"""The one duration that an action gets from its range."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import product

from unified_planning.model import DurativeAction, FNode, Parameter, Problem
from unified_planning.model.walkers import Simplifier


def parameters(action: DurativeAction) -> list[Parameter]:
    """Those that the duration depends on."""
    pending, used = [action.duration.lower, action.duration.upper], set()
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
        self._simplifier = Simplifier(problem.environment, problem)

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
        lower, upper = self._value(span.lower, binding), self._value(span.upper, binding)
        if lower is None or upper is None:
            return None

        def fits(time: Fraction) -> bool:
            is_above = time > lower if span.is_left_open() else time >= lower
            is_below = time < upper if span.is_right_open() else time <= upper
            return is_above and is_below and (time == 0 or time >= epsilon)

        middle = (max(lower, Fraction(0)) + upper) / 2
        wish = middle if span.is_left_open() else lower if lower > 0 else min(upper, Fraction(1))
        return next(filter(fits, [max(wish, epsilon), middle, epsilon, Fraction(0)]), None)

    def _value(self, bound: FNode, binding: Mapping[Parameter, FNode]) -> Fraction | None:
        try:
            value = self._simplifier.simplify(bound.substitute(dict(binding.items())))
        except ZeroDivisionError:
            return None
        return Fraction(value.constant_value()) if value.is_constant() else None
