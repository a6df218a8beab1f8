"""A problem of unified-planning in HDDL.

Its own writer refuses the constraints of task networks and fluents whose values are objects.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import chain
from typing import Any

from unified_planning.model import (
    Action,
    DurativeAction,
    Effect,
    Fluent,
    FNode,
    InstantaneousAction,
    MinimizeActionCosts,
    Problem,
    TimeInterval,
    Timing,
)
from unified_planning.model.fluent import get_all_fluent_exp
from unified_planning.model.htn import HierarchicalProblem, Method, Subtask, Task
from unified_planning.model.htn.task_network import AbstractTaskNetwork

from .. import _native
from .._arguments import Options, stage_list
from .._error import Error
from . import _clock, _numbers
from ._durations import Durations, bounds_of, parameters
from ._expressions import Expressions, Lookups, call, fluents_in, is_numeric, unsupported
from ._kinds import FEATURES


def subtasks(network: AbstractTaskNetwork) -> list[Subtask]:
    """In an order that the network allows, which htnflex then keeps."""
    by_id = {it.identifier: it for it in network.subtasks}
    sorter: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(by_id, ()))
    for before, after in _orderings(network):
        sorter.add(after, before)
    try:
        return [by_id[it] for it in sorter.static_order()]
    except (CycleError, KeyError) as error:
        raise Error(f"the orderings of a task network have a cycle or name no subtask: {error.args[-1]}") from None


def names_stages(options: Options) -> bool:
    return any(options.get(name) is not None for name in ("stages", "objective", "config"))


class Model:
    """A problem, and its names in HDDL."""

    def __init__(self, problem: Problem) -> None:
        if beyond := problem.kind.features - FEATURES - {"ACTION_BASED"}:
            raise unsupported(f"problems with {', '.join(sorted(beyond))}")
        self.problem = problem
        self._costs = next((it for it in problem.quality_metrics if isinstance(it, MinimizeActionCosts)), None)
        self._numeric = [it for it in problem.fluents if is_numeric(it.type)]
        self._partial = [it for it in self._numeric if it not in problem.fluents_defaults]
        self.timed_effects, self.checks = _clock.timed_effects(problem), _clock.checks(problem)
        self.actions = [*problem.actions, *(it.action for it in self.checks)]
        self.durations = Durations(problem)
        self._scales = _numbers.scales(problem, self._exact_fluents())
        self._write = Expressions(problem.environment, set(self._partial), self._scales)
        self.names = self._write.names
        # The duration of each of these is written as a table, without the bindings for which none fits.
        static = (it for it in problem.durative_actions if it.name not in self.durations.varying)
        self._tabled = [it for it in static if not self.durations.is_fixed(it)]
        try:
            self._texts = self._write_texts()
        except RecursionError:
            raise unsupported("an expression that is nested so deeply") from None

    def read(self) -> _native.Problem:
        return _native.Problem(*self._texts)

    def task_name(self, task: Task | Action) -> str:
        """A compound task may have an action's name, which HDDL does not allow."""
        return self.names(task.name, (Task, task.name) if isinstance(task, Task) else None)

    def is_timed(self, options: Options) -> bool:
        has_table = any(options.get(name) is not None for name in ("durations", "windows", "breaks"))
        return self._is_durative() or has_table or bool(self.timed_effects)

    def _is_durative(self) -> bool:
        return any(isinstance(it, DurativeAction) for it in self.actions)

    def adapt(self, options: Options) -> Options:
        """With the names in the options as they are in HDDL, and with a schedule where times are needed."""
        if options.get("split_actions"):
            raise Error("split_actions: plans for unified-planning take each action whole")
        options = options.copy()
        stages = options.get("stages")
        if self.is_timed(options) and (stages is not None or not names_stages(options)):
            listed = list(stage_list(stages) or ())
            kinds = [it.get("kind") if isinstance(it, Mapping) else it for it in listed]
            options["stages"] = listed if kinds[-1:] == ["schedule"] else [*listed, "schedule"]
        if self.is_timed(options) and not self._is_durative() and options.get("durations") is None:
            # Without any durations, htnflex would let each action take 1.
            options["durations"] = {"*": 0}
        agents, durations = options.get("agents"), options.get("durations")
        if agents is not None:
            options["agents"] = [self.names.known(it) for it in ([agents] if isinstance(agents, str) else agents)]
        if isinstance(capacity := options.get("capacity"), Mapping):
            options["capacity"] = {self.names.known(name): limit for name, limit in capacity.items()}
        if isinstance(durations, Mapping):
            options["durations"] = {
                " ".join(map(self.names.known, str.split(self.names.known(key)))): it for key, it in durations.items()
            }
        return options

    def _exact_fluents(self) -> set[Fluent]:
        """The numeric fluents whose values can decide whether a plan is valid. The others may be rounded."""
        problem = self.problem
        methods = problem.methods if isinstance(problem, HierarchicalProblem) else []
        varying = (it for it in problem.durative_actions if it.name in self.durations.varying)
        # unified-planning counts neither of these as a use.
        reads = [*(it for method in methods for it in method.preconditions), *chain(*map(bounds_of, varying))]
        return set(self._numeric) - (problem.get_unused_fluents() - fluents_in(reads))

    def _write_texts(self) -> tuple[str, str]:
        sections, problem = self._domain_sections(), self._problem()
        # The problem's own list lacks the types that only variables have, so they are declared last.
        types = self._write.declare_types(self.problem.user_types)
        return "\n".join(["(define (domain up)", call(":types", *types), *sections, ")"]), problem

    def _domain_sections(self) -> list[str]:
        problem, write = self.problem, self._write
        predicates = [self._signature(it) for it in problem.fluents if it not in self._numeric]
        predicates += [call(write.has_value(it), *write.declare(it.signature)) for it in self._partial]
        predicates += [self._is_due(it.action) for it in self.checks]
        functions = [self._signature(it) for it in self._numeric] + (["(total-cost)"] if self._costs else [])
        for action in self._tabled:
            has_duration, duration = self._table_calls(action, write.declare(parameters(action)))
            predicates.append(has_duration)
            functions.append(duration)
        parts = [
            call(":constants", *(f"{self.names(it.name)} - {write.type(it.type)}" for it in problem.all_objects)),
            call(":predicates", *predicates),
            *([call(":functions", *functions)] if functions else []),
            *map(self._action, self.actions),
        ]
        if isinstance(problem, HierarchicalProblem):
            parts += [call(":task", self.task_name(it), self._parameters(it.parameters)) for it in problem.tasks]
            parts += map(self._method, problem.methods)
        return parts

    def _problem(self) -> str:
        parts = ["(define (problem up) (:domain up)"]
        if isinstance(self.problem, HierarchicalProblem):
            network = self.problem.task_network
            checks = [call(self.names(it.action.name)) for it in self.checks]
            parts.append(call(":htn", self._parameters(network.variables), self._network(network, checks)))
        parts.append(call(":init", "\n".join([*self._initial_facts(), *self._timed_literals()])))
        return "\n".join([*parts, call(":goal", self._all(_clock.final_goals(self.problem))), ")"])

    def _timed_literals(self) -> Iterable[str]:
        def literal(time: Fraction, atom: str, is_true: bool) -> str:
            return call("at", _numbers.decimal(round(time, 9)), atom if is_true else call("not", atom))

        for time, effect in self.timed_effects:
            if effect.value.is_object_exp():
                for value in self.problem.objects(effect.fluent.type):
                    atom = self._write.atom(effect.fluent, Lookups(), self.names(value.name))
                    yield literal(time, atom, value == effect.value.object())
            else:
                yield literal(time, self._write.atom(effect.fluent, Lookups()), effect.value.is_true())
        for check in self.checks:
            atom = self._is_due(check.action)
            yield literal(check.start, atom, True) if check.start else atom
            yield literal(check.end, atom, False)

    def _is_due(self, check: Action) -> str:
        """The atom that is true while a check may run."""
        return call(self.names(f"due-{check.name}", ("due", check.name)))

    def _initial_facts(self) -> Iterable[str]:
        # `initial_values` would list every false atom too.
        values = {}
        for fluent, default in self.problem.fluents_defaults.items():
            if not default.is_false():
                values.update(dict.fromkeys(get_all_fluent_exp(self.problem, fluent), default))
        for atom, value in (values | self.problem.explicit_initial_values).items():
            if value.is_true():
                yield self._write.atom(atom, Lookups())
            elif value.is_object_exp():
                yield self._write.atom(atom, Lookups(), self._write.plain_term(value))
            elif not value.is_false():
                function, number = self._write.atom(atom, Lookups()), Fraction(value.constant_value())
                scale = self._scales.get(atom.fluent())
                yield call("=", function, _numbers.decimal(number * scale)) if scale else _rounded(function, number)
                yield from self._write.definitions(atom)
        for action in self._tabled:
            for args, takes in self.durations.table(action):
                has_duration, duration = self._table_calls(action, list(map(self._write.plain_term, args)))
                yield from (has_duration, _rounded(duration, takes))

    def _table_calls(self, action: DurativeAction, args: list[str]) -> list[str]:
        """The atom that says that some duration fits the action, and the function that gives it."""
        return [call(self.names(f"{it}-{action.name}", (it, action.name)), *args) for it in ("has-duration", "takes")]

    def _signature(self, fluent: Fluent) -> str:
        value = [self._write.fresh(fluent.type)] if fluent.type.is_user_type() else []
        return call(self.names(fluent.name), *self._write.declare([*fluent.signature, *value]))

    def _action(self, action: Action) -> str:
        write, head = self._write, (self.names(action.name), self._parameters(action.parameters))
        cost = self._costs.get_action_cost(action) if self._costs else None
        charge = [] if cost is None else [call("increase (total-cost)", write.number(cost))]
        defined = [] if cost is None else write.definitions(cost)
        if isinstance(action, InstantaneousAction):
            needs = [self._all(action.preconditions), *self._needs_of(action.effects), *defined]
            does = [text for effect in action.effects for text in write.effects(effect)] + charge
            return call(":action", *head, ":precondition", call("and", *needs), ":effect", call("and", *does))
        if not isinstance(action, DurativeAction):
            raise unsupported(f"the action {action.name}")
        check = next((it for it in self.checks if it.action is action), None)
        if check:
            # It must fill the time between its two literals, which are rounded.
            duration = _numbers.decimal(round(check.end, 9) - round(check.start, 9))
        elif action.name in self.durations.varying:
            length, fits = self.durations.varying[action.name]
            defined.append(self._all([fits]))
            duration = write.number(length)
        elif self.durations.is_fixed(action):
            defined += write.definitions(action.duration.lower)
            duration = write.number(action.duration.lower)
        else:
            has_duration, duration = self._table_calls(action, list(map(write.variable, parameters(action))))
            defined.append(has_duration)
        needs = [call("at start", it) for it in defined]
        needs += [call("over all", self._is_due(action))] if check else []
        for interval, conditions in action.conditions.items():
            needs += [call(time, self._all(conditions)) for time in _times(interval)]
        does = [call("at end", it) for it in charge]
        for timing, effects in action.effects.items():
            needs += [call(_time(timing), it) for it in self._needs_of(effects)]
            does += [call(_time(timing), text) for effect in effects for text in write.effects(effect)]
        takes = call("= ?duration", duration)
        body = (":duration", takes, ":condition", call("and", *needs), ":effect", call("and", *does))
        return call(":durative-action", *head, *body)

    def _needs_of(self, effects: Sequence[Effect]) -> list[str]:
        """What must hold for simultaneous effects to be applicable."""
        write = self._write
        defined = (need for effect in effects for need in write.effect_definitions(effect))
        return [*write.agreements(effects), *defined, *map(write.condition, _numbers.bounds(self.problem, effects))]

    def _method(self, method: Method) -> str:
        task = method.achieved_task
        return call(
            f":method {self.names(method.name)} {self._parameters(method.parameters)}",
            f":task {call(self.task_name(task.task), *map(self._write.variable, task.parameters))}",
            f":precondition {self._all(method.preconditions)}",
            self._network(method),
        )

    def _network(self, network: AbstractTaskNetwork, extra: Sequence[str] = ()) -> str:
        ordered = subtasks(network)
        labels = {it.identifier: f"t{index}" for index, it in enumerate(ordered)}
        calls = (call(self.task_name(it.task), *map(self._write.plain_term, it.parameters)) for it in ordered)
        tasks = call("and", *map(call, labels.values(), calls), *extra)
        ordering = call("and", *(call("<", labels[a], labels[b]) for a, b in _orderings(network)))
        return f":subtasks {tasks} :ordering {ordering} :constraints {self._all(network.non_temporal_constraints())}"

    def _parameters(self, parameters: Iterable[Any]) -> str:
        return f":parameters {call(*self._write.declare(parameters))}"

    def _all(self, conditions: Sequence[FNode]) -> str:
        return call("and", *map(self._write.condition, conditions), *self._write.definitions(*conditions))


def _rounded(function: str, value: Fraction) -> str:
    # `:init` takes no arithmetic. The times of a plan are computed from the exact values.
    return call("=", function, f"{float(value):.9f}")


def _orderings(network: AbstractTaskNetwork) -> list[tuple[str, str]]:
    # The kind says that each is a plain precedence. `partial_order` would take cubic time to see that again.
    ends = ([it.timing().timepoint.container for it in pair.args] for pair in network.temporal_constraints())
    return [(str(before), str(after)) for before, after in ends]


def _time(timing: Timing) -> str:
    if timing.delay or timing.is_global():
        raise unsupported(f"the time {timing} in an action")
    return "at start" if timing.is_from_start() else "at end"


def _times(interval: TimeInterval) -> list[str]:
    first, last = _time(interval.lower), _time(interval.upper)
    if first == last:
        return [first]
    return [first] * (not interval.is_left_open()) + ["over all"] + [last] * (not interval.is_right_open())
