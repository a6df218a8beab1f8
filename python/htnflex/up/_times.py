"""A solution's order as a time-triggered plan.

The schedule's own times will not do: unified-planning wants exact fractions, a gap between any two events,
and no action that overlaps itself.
"""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from unified_planning.model import DurativeAction
from unified_planning.plans import ActionInstance, TimeTriggeredPlan

from .._arguments import Options
from .._error import Error
from .._solution import Solution
from ._model import Model
from ._plans import Instances
from ._simulation import Simulation

# The gap, where the problem names none.
EPSILON = Fraction(1, 1000)
# A schedule rounds a fraction such as 1/3 by less than this.
ROUNDING = Fraction(1, 10**6)


def timed(model: Model, solution: Solution, actions: Instances, options: Options) -> TimeTriggeredPlan:
    """Starts each action as early as the order and those rules allow."""
    if solution.schedule is None:
        if options.get("config") is None:
            raise Error("the time limit ran out before there was a schedule", "time-limit")
        raise Error("times need a schedule: make `schedule` the last stage, and leave it some of the time limit")
    problem = model.problem
    gap = problem.epsilon or EPSILON
    predecessors = defaultdict(list)
    for before, after in solution.edges:
        predecessors[after].append(before)
    scheduled = {it.id: Fraction(str(it.duration)) for it in solution.schedule}
    is_overridden = options.get("durations") is not None
    exact = dict(_exact_durations(model, actions))

    events: list[Fraction] = []
    ends: dict[int, Fraction] = {}
    latest: dict[str, int] = {}
    entries = []
    dispatcher = solution.dispatcher()
    while (id := dispatcher.start_next()) is not None:
        takes = _duration(model, actions[id], exact.get(id), scheduled[id], is_overridden)
        text = str(solution.action(id))
        itself = [latest[text]] if takes and text in latest and not problem.self_overlapping else []
        start = max((ends[it] + gap for it in predecessors[id] + itself), default=Fraction(0))
        while (delay := _clash(events, start, gap) or _clash(events, start + takes, gap)) > 0:
            start += delay
        ends[id], latest[text] = start + takes, id
        insort(events, start)
        insort(events, ends[id])
        # An instantaneous action has no duration in a plan. One from `durations` only delays its successors.
        entries.append((start, actions[id], takes if isinstance(actions[id].action, DurativeAction) else None))
        dispatcher.finish(id)
    return TimeTriggeredPlan(sorted(entries, key=lambda it: it[0]), problem.environment)


def _exact_durations(model: Model, actions: Instances) -> Iterator[tuple[int, Fraction | None]]:
    """The problem's duration for each durative action. The order lets it read the same values as the sequence does."""
    varying, simulation = model.durations.varying, Simulation(model.problem)
    for id, instance in actions.items():
        action = instance.action
        if action.name in varying:
            length, _ = varying[action.name]
            yield id, Fraction(simulation.value(length, instance).constant_value())
        elif isinstance(action, DurativeAction):
            binding = dict(zip(action.parameters, instance.actual_parameters, strict=True))
            yield id, model.durations.choose(action, binding)
        if varying:
            simulation.apply(instance)


def _duration(
    model: Model, instance: ActionInstance, exact: Fraction | None, scheduled: Fraction, is_overridden: bool
) -> Fraction:
    """The exact duration, unless `durations` give another."""
    action, epsilon = instance.action, model.problem.epsilon
    if not isinstance(action, DurativeAction):
        return scheduled
    if exact is not None and (not is_overridden or abs(exact - scheduled) < ROUNDING):
        return exact
    if epsilon and 0 < scheduled < epsilon:
        raise Error(f"the duration of {instance} is {float(scheduled)}, below the problem's epsilon of {epsilon}")
    return scheduled


def _clash(events: list[Fraction], time: Fraction, gap: Fraction) -> Fraction:
    """How much later `time` must be to clear the last event that is too near, or 0."""
    index = bisect_left(events, time + gap)
    return max(events[index - 1] + gap - time, Fraction(0)) if index else Fraction(0)
