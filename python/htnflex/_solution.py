"""A plan with its proved orders."""

from __future__ import annotations

import json
import logging
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, SupportsIndex

from . import _arguments, _native
from ._error import Error
from ._repair import Repair

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True)
class Action:
    """An action of a plan. It prints as `drive truck depot market`; `agents` are those of `args` that it occupies."""

    id: int
    name: str
    args: tuple[str, ...]
    agents: tuple[str, ...]

    def __str__(self) -> str:
        return " ".join((self.name, *self.args))


@dataclass(frozen=True)
class ScheduledAction:
    """When the action `id` runs: as early as the edges allow. It may end `slack` later at no cost in the figures.

    Where there are windows, it must not start before `not_before`, and must have ended by `not_after`.
    """

    id: int
    start: float
    duration: float
    slack: float
    not_before: float | None = None
    not_after: float | None = None


@dataclass(frozen=True)
class TaskTimes:
    """A task or an action that has a window. Its last action ends at `end`, which is `lateness` after its due date."""

    id: int
    task: str
    end: float
    lateness: float
    release: float | None = None
    deadline: float | None = None
    due: float | None = None
    weight: float = 1


@dataclass(frozen=True)
class Forecast:
    """How an execution will end if the order stays as it is, and all goes as planned from now on.

    Attributes:
        tasks: Each top-level task and all else that has a window, with when it ends and how late that is.
        lost_deadlines: The ids of those among `tasks` that end after their deadlines.
        missed_windows: The actions that end after their `not_after`, be it for a deadline, a break or a timed literal.
        makespan: When the last action ends.
        tardiness: The sum of each task's lateness times its weight.
    """

    tasks: list[TaskTimes]
    lost_deadlines: list[int]
    missed_windows: list[int]
    makespan: float
    tardiness: float

    @classmethod
    def _of(cls, text: str) -> Forecast:
        fields = json.loads(text)
        return cls(tasks=[TaskTimes(**it) for it in fields.pop("tasks")], **fields)


@dataclass(frozen=True, eq=False)
class Solution:
    """A plan's actions in a partial order. Every sequence that respects it solves the problem, unless it `needs_times`.

    It speaks of its last stage, and `stage` gives one that speaks of another. With no stage, its order is the
    plan's sequence. In Jupyter it draws itself.

    Attributes:
        orderings: The number of ordered pairs of actions. A sequence of n has n(n-1)/2.
        critical_path: The number of actions on the longest chain.
        flex: The share of pairs of actions that are unordered.
        makespan: The time from 0 to the last end, if the stage made a schedule.
        tardiness: The sum of each task's lateness times its weight, if the stage made a schedule with due dates.
        optimal: Whether no order that this kind of stage may return is better.
        overlap_safe: Whether unordered actions may run at the same time, each within its window. Split actions may not.
        lower_bound: No order that this kind of stage may return has a lower objective. That holds for this
            plan, and only with `improve` for all plans.
        htn_solution: False for plain PDDL, and if the hierarchy was ignored.
        recovered: Whether the plan came as bare actions, and htnflex found its decomposition.
        stages: The names of the stages, in order.
        agents: The objects that take part in one action at a time.
        capacities: The objects with a capacity above 1, each with the number of actions that can use it at a time.
        planner: The planner that found the first plan, or `None` for a given plan.
        verified_by: The checks that passed: `proof`, and `panda` for PANDA's verifier.
        warnings: What the run warned of.
        needs_times: Whether it has windows, split actions or a past, so that `edges` alone do not describe it.
    """

    orderings: int
    critical_path: int
    flex: float
    makespan: float | None
    optimal: bool
    overlap_safe: bool
    lower_bound: float = field(repr=False)
    htn_solution: bool = field(repr=False)
    recovered: bool = field(repr=False)
    stages: list[str] = field(repr=False)
    agents: list[str] = field(repr=False)
    capacities: dict[str, int] = field(repr=False)
    planner: str | None = field(repr=False)
    verified_by: list[str] = field(repr=False)
    warnings: list[str] = field(repr=False)
    needs_times: bool = field(repr=False)
    tardiness: float | None = field(repr=False)
    _inner: _native.Solution = field(repr=False)

    @classmethod
    def _of(cls, inner: _native.Solution) -> Solution:
        return cls(**json.loads(inner.summary()), _inner=inner)

    @cached_property
    def actions(self) -> list[Action]:
        """The actions, in the order of the sequential plan. An id is not an index into this list: use `action`."""
        return [Action(id, name, tuple(args), tuple(agents)) for id, name, args, agents in self._inner.actions()]

    @cached_property
    def edges(self) -> list[tuple[int, int]]:
        """The transitive reduction of the order, as `(before, after)` pairs of ids.

        If the solution `needs_times`, these alone do not make an execution safe.
        """
        return self._inner.edges()

    @cached_property
    def linearizations(self) -> int | None:
        """The number of sequences that respect the order. `None` if it is too wide to count, or `needs_times`."""
        count = self._inner.linearizations()
        return None if count is None else int.from_bytes(count, "big")

    @cached_property
    def schedule(self) -> list[ScheduledAction] | None:
        """When each of `actions` runs, if the stage made a schedule."""
        entries = json.loads(self._inner.schedule())
        return None if entries is None else [ScheduledAction(**it) for it in entries]

    @cached_property
    def tasks(self) -> list[TaskTimes]:
        """Each task and action that has a row in the table of windows, with when the schedule ends it."""
        return [TaskTimes(**it) for it in json.loads(self._inner.tasks())]

    @cached_property
    def repair(self) -> Repair | None:
        """For a repaired solution: what has started, and what the repair has changed."""
        stored = json.loads(self._inner.repair())
        return None if stored is None else Repair._of(stored)

    @property
    def plan_text(self) -> str:
        """The sequential plan with its decomposition, in IPC format."""
        return self._inner.plan_text()

    @cached_property
    def _by_id(self) -> dict[int, Action]:
        return {action.id: action for action in self.actions}

    def action(self, id: int) -> Action:
        """The action with this id."""
        if id not in self._by_id:
            raise Error(f"there is no action {_arguments.to_json('id', id)}")
        return self._by_id[id]

    def stage(self, name: str) -> Solution:
        """The same solution, speaking of the stage with this name. `sequence` is the plan as given."""
        return Solution._of(self._inner.stage(name))

    def dispatcher(self) -> _native.Dispatcher:
        """Begins an execution, or goes on from a repair. It says which actions are ready as others finish."""
        return self._inner.dispatcher()

    def explain(self, a: int | str | Action | None = None, b: int | str | Action | None = None) -> str:
        """Says why `a` must precede `b`, or that it need not. With neither, it explains the critical path.

        Each is an action, its id, or its name with as many arguments as tell it apart.
        """
        return self._inner.explain(None if a is None and b is None else (_spell(a), _spell(b)))

    def export(
        self,
        format: str,
        output: str | os.PathLike[str] | None = None,
        *,
        colour_by: str | None = None,
        lanes: str | None = None,
        with_sequence: bool = False,
        fit_page: bool = False,
        width: str | None = None,
        picture: str | None = None,
        title: bool = True,
        ids: bool = True,
        from_time: float | str | None = None,
        to_time: float | str | None = None,
        seed: int | None = None,
    ) -> str:
        """Returns the order as text in some format.

        Args:
            format: `html`, `svg`, `pdf`, `dot`, `hddl`, `plan`, `json` or `steps`. If it is `overlap_safe`, also
                `gantt`, `csv`, `tasks`, `agents`, `timed` or `bt`. Windows and repairs rule out `hddl`, `plan` and
                `steps`. Split actions rule out those, `agents` and `bt`, and allow the others.
            output: A file to write it to as well.
            colour_by: Colours actions by their object of this type, not by top-level task.
            lanes: A lane for each object of this type, not for each agent and resource.
            with_sequence: Draws the sequential plan too.
            fit_page: The same as `width="165mm"`, which fits a paper's page.
            width: Arranges the picture to be this wide on paper, such as `"84mm"`, with readable text.
            picture: For `pdf`: `order` or `chart`. The default is the chart if the stage has times.
            title: Whether the picture has its title and figures.
            ids: Whether the picture shows the actions' ids.
            from_time: Where a chart begins, such as `90` or the clock time `"07:30"`.
            to_time: Where the chart ends.
            seed: For `plan`: a random linearization.
        """
        settings = {"colour_by": colour_by, "lanes": lanes, "with_sequence": with_sequence, "fit_page": fit_page}
        paper = {"width": width, "picture": picture, "title": title, "ids": ids}
        ends = {"from_time": from_time, "to_time": to_time}
        stretch = {name: None if time is None else str(time) for name, time in ends.items()}
        arguments = _arguments.to_json("export", {"format": format, "seed": seed, **settings, **paper, **stretch})
        text, warnings = self._inner.export(arguments, None if output is None else _arguments.path(output))
        for warning in warnings:
            logging.getLogger("htnflex").warning(warning)
        return text

    def to_networkx(self) -> networkx.DiGraph:
        """The order as a graph on the ids, with each action's fields, and those of its schedule, as attributes."""
        try:
            import networkx
        except ImportError as error:
            raise ImportError("to_networkx needs networkx: install htnflex[networkx]") from error
        graph = networkx.DiGraph()
        for entry in (*self.actions, *(self.schedule or ())):
            graph.add_node(entry.id, **{name: value for name, value in vars(entry).items() if value is not None})
        graph.add_edges_from(self.edges)
        return graph

    def to_json(self) -> str:
        """The result document, with all stages."""
        return self._inner.to_json()

    def store(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Stores the run as the command does, and returns its folder. Only `force` replaces a finished result."""
        return self._inner.store(_arguments.path(folder), force)

    def _repr_svg_(self) -> str | None:
        try:
            return self.export("svg" if self.makespan is None else "gantt")
        except Error:
            # It has no stage, or is too large to draw. Jupyter then shows its figures.
            return None


def _spell(action: object) -> str:
    match action:
        case Action():
            return str(action.id)
        case str():
            return action
        case SupportsIndex():
            return _arguments.to_json("id", action.__index__())
    raise TypeError(f"an action is given as an Action, an id or a name, not {type(action).__name__}")
