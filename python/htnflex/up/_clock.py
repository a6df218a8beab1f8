"""A problem's timed effects and timed goals, as timed initial literals.

HDDL has no timed goal. Each becomes a *check*: an action that needs the goal while it runs, and that two timed
literals hold to the goal's interval. Checks are initial tasks, and no plan that the user gets has them.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from unified_planning.model import (
    DurativeAction,
    Effect,
    EndTiming,
    FNode,
    InstantaneousAction,
    OpenTimeInterval,
    Problem,
    StartTiming,
    TimeInterval,
    Timing,
)

from ._expressions import is_numeric, unsupported

# The gap between two events, where the problem names none.
EPSILON = Fraction(1, 1000)


@dataclass(frozen=True)
class Check:
    """An action that needs a timed `goal`, and that must run from `start` to `end`."""

    action: DurativeAction
    goal: FNode
    start: Fraction
    end: Fraction


def timed_effects(problem: Problem) -> list[tuple[Fraction, Effect]]:
    """The ground timed effects with their times, the earliest first."""
    found = []
    for timing, effects in problem.timed_effects.items():
        for effect in (it for lifted in effects for it in lifted.expand_effect(problem)):
            is_constant = all(it.is_constant() for it in (*effect.fluent.args, effect.value, effect.condition))
            if is_numeric(effect.fluent.type) or not is_constant:
                raise unsupported(f"the timed effect {effect}, which is conditional, numeric or reads a fluent")
            if effect.condition.is_true():
                found.append((_time(timing), effect))
    return sorted(found, key=lambda it: it[0])


def final_goals(problem: Problem) -> list[FNode]:
    """The goals, and the timed goals that speak only of the plan's end."""
    at_end = (goals for interval, goals in problem.timed_goals.items() if _is_end(interval.lower))
    return [*problem.goals, *(goal for goals in at_end for goal in goals)]


def checks(problem: Problem) -> list[Check]:
    """A check for each of the other timed goals."""
    timed = ((interval, goals) for interval, goals in problem.timed_goals.items() if not _is_end(interval.lower))
    manager = problem.environment.expression_manager
    return [_check(problem, index, interval, manager.And(goals)) for index, (interval, goals) in enumerate(timed)]


def _check(problem: Problem, index: int, interval: TimeInterval, goal: FNode) -> Check:
    gap, first = problem.epsilon or EPSILON, _time(interval.lower)
    if _is_end(interval.upper) and not _stays_true(problem, goal):
        raise unsupported(f"the goal {goal} in {interval}, which has no end, since an effect may undo it")
    # unified-planning reads the state just before a closed bound.
    start = first if interval.is_left_open() else first - gap
    last = first if _is_end(interval.upper) else _time(interval.upper)
    action = DurativeAction(f"timed goal {index}", _env=problem.environment)
    if start < 0:
        start = Fraction(0)
        action.add_condition(StartTiming(), goal)
    end = max(last, start + gap)
    action.add_condition(OpenTimeInterval(StartTiming(), EndTiming()), goal)
    action.set_fixed_duration(end - start)
    return Check(action, goal, start, end)


def _stays_true(problem: Problem, goal: FNode) -> bool:
    """Whether `goal` is a conjunction of literals that no effect makes false."""
    if goal.is_and():
        return all(_stays_true(problem, it) for it in goal.args)
    atom = goal.arg(0) if goal.is_not() else goal
    if not (atom.is_fluent_exp() and all(it.is_constant() for it in atom.args)):
        return False
    values = (it.value for it in _all_effects(problem) if it.fluent.fluent() == atom.fluent())
    return all(it.is_false() if goal.is_not() else it.is_true() for it in values)


def _all_effects(problem: Problem) -> Iterator[Effect]:
    groups: list[Iterable[Effect]] = list(problem.timed_effects.values())
    for action in problem.actions:
        if isinstance(action, DurativeAction):
            groups += action.effects.values()
        elif isinstance(action, InstantaneousAction):
            groups.append(action.effects)
    return (effect for group in groups for effect in group)


def _is_end(timing: Timing) -> bool:
    return bool(timing.is_from_end() and not timing.delay)


def _time(timing: Timing) -> Fraction:
    if timing.is_from_end() or timing.delay < 0:
        raise unsupported(f"the time {timing} of a timed effect or goal")
    return Fraction(timing.delay)
