"""A solution's order as a time-triggered plan.

The schedule's own times will not do: unified-planning wants exact fractions, a gap between any two events,
and no action that overlaps itself.
"""

from bisect import bisect_left, insort
from collections import defaultdict
from fractions import Fraction

from unified_planning.model import DurativeAction
from unified_planning.model.walkers import Simplifier
from unified_planning.plans import ActionInstance, TimeTriggeredPlan

from .._arguments import Options
from .._error import Error
from .._solution import Solution
from ._model import Model, duration
from ._plans import Instances

# The gap, where the problem names none.
EPSILON = Fraction(1, 1000)


def timed(model: Model, solution: Solution, actions: Instances, options: Options) -> TimeTriggeredPlan:
    """Starts each action as early as the order and those rules allow."""
    if solution.schedule is None:
        if options.get("config") is None:
            raise Error("the time limit ran out before there was a schedule", "time-limit")
        raise Error("times need a schedule: make `schedule` the last stage, and leave it some of the time limit")
    problem = model.problem
    gap, simplifier = problem.epsilon or EPSILON, Simplifier(problem.environment, problem)
    predecessors = defaultdict(list)
    for before, after in solution.edges:
        predecessors[after].append(before)
    scheduled = {it.id: Fraction(str(it.duration)) for it in solution.schedule}
    is_overridden = options.get("durations") is not None

    events: list[Fraction] = []
    ends: dict[int, Fraction] = {}
    latest: dict[str, int] = {}
    entries = []
    dispatcher = solution.dispatcher()
    while (id := dispatcher.start_next()) is not None:
        takes = scheduled[id] if is_overridden else _duration(actions[id], simplifier)
        text = str(solution.action(id))
        itself = [latest[text]] if takes and text in latest and not problem.self_overlapping else []
        start = max((ends[it] + gap for it in predecessors[id] + itself), default=Fraction(0))
        while (delay := _clash(events, start, gap) or _clash(events, start + (takes or 0), gap)) > 0:
            start += delay
        ends[id], latest[text] = start + (takes or 0), id
        insort(events, start)
        insort(events, ends[id])
        entries.append((start, actions[id], takes))
        dispatcher.finish(id)
    return TimeTriggeredPlan(sorted(entries, key=lambda it: it[0]), problem.environment)


def _duration(instance: ActionInstance, simplifier: Simplifier) -> Fraction | None:
    action = instance.action
    if not isinstance(action, DurativeAction):
        return None
    ground = duration(action).substitute(dict(zip(action.parameters, instance.actual_parameters, strict=True)))
    return max(Fraction(simplifier.simplify(ground).constant_value()), Fraction(0))


def _clash(events: list[Fraction], time: Fraction, gap: Fraction) -> Fraction:
    """How much later `time` must be to clear the last event that is too near, or 0."""
    index = bisect_left(events, time + gap)
    return max(events[index - 1] + gap - time, Fraction(0)) if index else Fraction(0)
