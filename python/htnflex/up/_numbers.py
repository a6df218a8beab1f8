"""What numeric fluents need beyond their expressions: exact initial values, and the bounds of their types."""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import lcm
from typing import Any

from unified_planning.model import Effect, Fluent, FNode, Problem

from ._expressions import is_numeric, unsupported

# htnflex reads this many decimals of a number.
DECIMALS = 18
# Each further effect that may or may not change the same bounded number doubles the conditions for it.
MAX_UNCERTAIN_EFFECTS = 8


def scales(problem: Problem, fluents: Collection[Fluent]) -> dict[Fluent, int]:
    """The least factor for each of `fluents` that makes decimals of its initial values.

    `:init` takes no fraction such as 1/3, so the function in HDDL holds the fluent's value times that factor.
    """
    given = ((atom.fluent(), value) for atom, value in problem.explicit_initial_values.items())
    factors = dict.fromkeys(fluents, 1)
    for fluent, value in (*problem.fluents_defaults.items(), *given):
        if fluent in factors:
            factors[fluent] = lcm(factors[fluent], (Fraction(value.constant_value()) * 10**DECIMALS).denominator)
    return factors


def decimal(value: Fraction) -> str:
    return str(value) if value.denominator == 1 else f"{value * 10**DECIMALS}e-{DECIMALS}"


def bounds(problem: Problem, effects: Sequence[Effect]) -> Iterator[FNode]:
    """The conditions under which simultaneous `effects` leave each number within the bounds of its type."""
    manager = problem.environment.expression_manager
    expanded = [it for effect in effects if _is_bounded(effect.fluent.type) for it in effect.expand_effect(problem)]
    for effect in expanded:
        type: Any = effect.fluent.type
        for premise, value in _outcomes(effect, expanded):
            limits = [(type.lower_bound, value), (value, type.upper_bound)]
            within = manager.And(manager.LE(low, high) for low, high in limits if low is not None and high is not None)
            yield manager.Implies(manager.And(effect.condition, premise), within).simplify()


def _is_bounded(type: Any) -> bool:
    return is_numeric(type) and (type.lower_bound, type.upper_bound) != (None, None)


def _outcomes(effect: Effect, effects: Sequence[Effect]) -> Iterator[tuple[FNode, FNode]]:
    """Each value that the effect's fluent may get, after the condition under which it gets that one.

    Increases and decreases add up, and it can depend on the arguments and the state which of them meet.
    """
    manager = effect.environment.expression_manager
    if effect.is_assignment():
        yield manager.TRUE(), effect.value
        return
    amounts, uncertain = [], []
    for other in effects:
        if other.fluent.fluent() == effect.fluent.fluent() and not other.is_assignment():
            same = (manager.Equals(*pair) for pair in zip(effect.fluent.args, other.fluent.args, strict=True))
            meets = manager.And(other.condition, *same).simplify()
            amount = other.value if other.is_increase() else manager.Minus(0, other.value)
            if other is effect or meets.is_true():
                amounts.append(amount)
            elif not meets.is_false():
                uncertain.append([(meets, amount), (manager.Not(meets), manager.Int(0))])
    if len(uncertain) > MAX_UNCERTAIN_EFFECTS:
        raise unsupported(f"{len(uncertain) + 1} effects that may all change the bounded number {effect.fluent}")
    for case in product(*uncertain):
        premise = manager.And(condition for condition, _ in case)
        yield premise, manager.Plus(effect.fluent, *amounts, *(amount for _, amount in case))
