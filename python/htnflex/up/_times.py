"""A solution's order as a time-triggered plan.

The schedule's own times will not do: unified-planning wants exact fractions, a gap between any two events,
and no action that overlaps itself. A window may have no room for so many gaps. So where there are windows and the
problem names no epsilon, only events that use the same fluent are parted.
"""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from fractions import Fraction

from unified_planning.model import DurativeAction, Effect, FNode, InstantaneousAction
from unified_planning.model.fluent import get_all_fluent_exp
from unified_planning.plans import ActionInstance, TimeTriggeredPlan

from .._arguments import Options
from .._error import Error
from .._solution import Solution
from ._clock import EPSILON
from ._model import Model
from ._plans import Instances
from ._simulation import Simulation, ground

# A schedule rounds a fraction such as 1/3 by less than this.
ROUNDING = Fraction(1, 10**6)


def timed(model: Model, solution: Solution, actions: Instances, options: Options) -> TimeTriggeredPlan:
    """Starts each action as early as the order and those rules allow."""
    if solution.schedule is None:
        if options.get("config") is None:
            raise Error("the time limit ran out before there was a schedule", "time-limit")
        raise Error("times need a schedule: make `schedule` the last stage, and leave it some of the time limit")
    problem = model.problem
    predecessors = defaultdict(list)
    for before, after in solution.edges:
        predecessors[after].append(before)
    rows = {it.id: it for it in solution.schedule}
    is_overridden = options.get("durations") is not None
    exact = dict(_exact_durations(model, actions, {id: row.start for id, row in rows.items()}))
    checks = {it.action.name for it in model.checks}

    timeline = Timeline(model, parts_all=not solution.needs_times or bool(problem.epsilon))
    ends: dict[int, Fraction] = {}
    latest: dict[str, int] = {}
    entries = []
    # With windows, `actions` are in the order of their starts.
    for id in actions if solution.needs_times else _by_urgency(solution):
        action, row, text = actions[id], rows[id], str(solution.action(id))
        takes = _duration(model, action, exact.get(id), Fraction(str(row.duration)), is_overridden)
        itself = [latest[text]] if takes and text in latest and not problem.self_overlapping else []
        waits = [*(ends[it] for it in predecessors[id]), *(ends[it] + timeline.gap for it in itself)]
        start = max([timeline.exact(row.not_before or 0), *waits])
        if action.action.name not in checks:
            start = timeline.place(action, start, takes)
            # An instantaneous action has no duration in a plan. One from `durations` only delays its successors.
            entries.append((start, action, takes if isinstance(action.action, DurativeAction) else None))
        ends[id], latest[text] = start + takes, id
        if row.not_after is not None and ends[id] > timeline.exact(row.not_after):
            message = f"with gaps of {timeline.gap} between events, {action} cannot end by {row.not_after}"
            raise Error(message, "no-plan")
    return TimeTriggeredPlan(sorted(entries, key=lambda it: it[0]), problem.environment)


def _by_urgency(solution: Solution) -> Iterator[int]:
    """The ids of the actions, in an order that the edges allow."""
    dispatcher = solution.dispatcher()
    while (id := dispatcher.start_next()) is not None:
        yield id
        dispatcher.finish(id)


class Timeline:
    """The times of the events so far, which later ones must keep a gap from."""

    def __init__(self, model: Model, parts_all: bool) -> None:
        """With `parts_all`, any two events are parted, and else only those that use the same fluent."""
        self.gap = model.problem.epsilon or EPSILON
        self._problem, self._parts_all = model.problem, parts_all
        self._static = model.problem.get_static_fluents()
        # The ascending times for each ground fluent, or all under the key `None`.
        self._events: dict[Hashable, list[Fraction]] = defaultdict(list)
        for time, effect in model.timed_effects:
            for key in self._keys([effect.fluent], None):
                insort(self._events[key], time)
        bounds = (time for it in model.checks for time in (it.start, it.end))
        self._fixed = {float(round(it, 9)): it for it in (*bounds, *(time for time, _ in model.timed_effects))}

    def exact(self, time: float) -> Fraction:
        """The time of the problem that a rounded one of the schedule stands for."""
        return self._fixed.get(time, Fraction(str(time)))

    def place(self, instance: ActionInstance, start: Fraction, takes: Fraction) -> Fraction:
        """Adds the action's events at the first start from `start` on that keeps the gaps, and returns that start."""
        uses = zip((Fraction(0), takes), _used(instance), strict=True)
        events = [(offset, self._events[key]) for offset, nodes in uses for key in self._keys(nodes, instance)]
        while delay := max((_clash(times, start + offset, self.gap) for offset, times in events), default=0):
            start += delay
        for offset, times in events:
            insort(times, start + offset)
        return start

    def _keys(self, nodes: Iterable[FNode], instance: ActionInstance | None) -> set[Hashable]:
        if self._parts_all:
            return {None}
        extractor, keys = self._problem.environment.free_vars_extractor, set[Hashable]()
        for atom in (it for node in nodes for it in extractor.get(ground(node, instance))):
            if atom.fluent() not in self._static:
                is_ground = all(it.is_constant() for it in atom.args)
                keys.update([atom] if is_ground else get_all_fluent_exp(self._problem, atom.fluent()))
        return keys


def _used(instance: ActionInstance) -> tuple[list[FNode], list[FNode]]:
    """The expressions that an action reads or changes at its start, and those at its end."""

    def parts(effects: Iterable[Effect]) -> list[FNode]:
        return [it for effect in effects for it in (effect.fluent, effect.value, effect.condition)]

    action = instance.action
    if isinstance(action, InstantaneousAction):
        return ([*action.preconditions, *parts(action.effects)],) * 2
    assert isinstance(action, DurativeAction)
    used: tuple[list[FNode], list[FNode]] = [action.duration.lower, action.duration.upper], []
    for span, conditions in action.conditions.items():
        for timing, is_open in (span.lower, span.is_left_open()), (span.upper, span.is_right_open()):
            used[timing.is_from_end()].extend([] if is_open else conditions)
    for timing, effects in action.effects.items():
        used[timing.is_from_end()].extend(parts(effects))
    return used


def _exact_durations(
    model: Model, actions: Instances, starts: dict[int, float]
) -> Iterator[tuple[int, Fraction | None]]:
    """The problem's duration for each durative action. The order lets it read the same values as the sequence does."""
    varying, simulation = model.durations.varying, Simulation(model.problem)
    timed_effects = model.timed_effects[::-1]
    for id, instance in actions.items():
        action = instance.action
        while varying and timed_effects and timed_effects[-1][0] <= starts[id] + ROUNDING:
            simulation.happen([timed_effects.pop()[1]])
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
