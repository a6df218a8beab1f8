"""Plans of unified-planning to text, and solutions back to such plans."""

import json
from collections import defaultdict, deque
from collections.abc import Iterable
from fractions import Fraction

from unified_planning.model import Action, FNode
from unified_planning.model.htn import HierarchicalProblem, Task
from unified_planning.plans import ActionInstance, HierarchicalPlan, Plan, SequentialPlan, TimeTriggeredPlan
from unified_planning.plans.hierarchical_plan import Decomposition, MethodInstance

from .. import _native
from .._error import Error
from .._solution import Solution
from ._model import Model, subtasks
from ._simulation import Simulation

Instances = dict[int, ActionInstance]


def sequence(plan: Plan) -> list[ActionInstance]:
    flat = plan.action_plan if isinstance(plan, HierarchicalPlan) else plan
    if isinstance(flat, SequentialPlan):
        return flat.actions
    if isinstance(flat, TimeTriggeredPlan):
        return [action for _, action, _ in sorted(flat.timed_actions, key=lambda it: it[0])]
    raise TypeError(f"plan must be a hierarchical, sequential or time-triggered plan, not {type(plan).__name__}")


def with_checks(model: Model, plan: Plan) -> Plan:
    """The plan with a check for each timed goal: at its time, or as late in a sequence as it can be."""
    if not model.checks:
        return plan
    checks, environment = [(it, ActionInstance(it.action)) for it in model.checks], model.problem.environment
    flat: SequentialPlan | TimeTriggeredPlan
    given = plan.action_plan if isinstance(plan, HierarchicalPlan) else plan
    if isinstance(given, TimeTriggeredPlan):
        timed = [(check.start, instance, check.end - check.start) for check, instance in checks]
        flat = TimeTriggeredPlan([*given.timed_actions, *timed], environment)
    else:
        actions = list(sequence(given))
        places = _last_chances(model, actions)
        for check, instance in sorted(checks, key=lambda it: (places[it[0].action.name], it[0].start), reverse=True):
            actions.insert(places[check.action.name], instance)
        flat = SequentialPlan(actions, environment)
    if not isinstance(plan, HierarchicalPlan):
        return flat
    roots = {**plan.decomposition.subtasks, **{it.action.name: it for _, it in checks}}
    return HierarchicalPlan(flat, Decomposition(roots))


def _last_chances(model: Model, actions: list[ActionInstance]) -> dict[str, int]:
    """For each check's name, the last place in the sequence at which its goal holds and its time has not passed.

    The clock moves on only where an action needs a timed effect.
    """
    simulation, effects, now = Simulation(model.problem), model.timed_effects[::-1], Fraction(0)
    timed, places = {it.fluent.fluent() for _, it in effects}, {it.action.name: 0 for it in model.checks}
    for place, action in enumerate([*actions, None]):
        while True:
            open_checks = (it for it in model.checks if now <= it.start and simulation.value(it.goal).is_true())
            places.update((it.action.name, place) for it in open_checks)
            if not effects or (action and simulation.allows(action, timed)):
                break
            now, effect = effects.pop()
            simulation.happen([effect])
        if action:
            simulation.apply(action)
    return places


def write(model: Model, plan: Plan) -> str:
    """In IPC format if it has a decomposition, and else as a list of actions."""
    actions = sequence(plan)
    if isinstance(plan, TimeTriggeredPlan):
        # With its times, so that overlapping actions may be tried in another sequence.
        timed = sorted(plan.timed_actions, key=lambda it: it[0])
        lines = [f"{float(at):.9f}: ({_spell(model, it)}) [{float(takes or 0):.9f}]" for at, it, takes in timed]
    elif isinstance(plan, HierarchicalPlan) and isinstance(model.problem, HierarchicalProblem):
        lines = [f"{id} {_spell(model, it)}" for id, it in enumerate(actions)]
        lines = ["==>", *lines, *_write_tasks(model, actions, plan.decomposition), "<=="]
    else:
        lines = [f"({_spell(model, it)})" for it in actions]
    return "\n".join(["; a plan of unified-planning", *lines, ""])


def _spell(model: Model, action: ActionInstance) -> str:
    return _call(model, action.action, action.actual_parameters)


def _call(model: Model, task: Task | Action, args: Iterable[object]) -> str:
    return " ".join([model.task_name(task), *(model.names(str(it)) for it in args)])


def _write_tasks(model: Model, actions: list[ActionInstance], root: Decomposition) -> Iterable[str]:
    # One object may stand at several places of a plan.
    places: dict[int, deque[int]] = defaultdict(deque)
    for place, action in enumerate(actions):
        places[id(action)].append(place)
    pending, next_id = [("root", root, 0)], len(actions)
    seen = set()
    while pending:
        head, decomposition, depth = pending.pop()
        seen.add(id(decomposition))
        if depth >= len(seen):
            raise Error("the decomposition has a cycle", "invalid-plan")
        children = []
        for child in decomposition.subtasks.values():
            if isinstance(child, ActionInstance):
                if not places[id(child)]:
                    raise Error(f"the decomposition has {child}, which is not among the plan's actions", "invalid-plan")
                children.append(places[id(child)].popleft())
            elif isinstance(child, MethodInstance):
                pending.append((f"{next_id} {_task(model, child)}", child.decomposition, depth + 1))
                children.append(next_id)
                next_id += 1
            else:
                raise TypeError(f"a decomposition holds actions and methods, not {type(child).__name__}")
        yield " ".join([head, *map(str, children)])


def _task(model: Model, instance: MethodInstance) -> str:
    method, task = instance.method, instance.method.achieved_task
    if len(method.parameters) != len(instance.parameters):
        raise Error(f"the method {method.name} takes {len(method.parameters)} arguments", "invalid-plan")
    values = dict(zip(method.parameters, instance.parameters, strict=True))
    return f"{_call(model, task.task, (values[it] for it in task.parameters))} -> {model.names(method.name)}"


def instances(model: Model, solution: Solution, given: Iterable[ActionInstance] = ()) -> Instances:
    """The solution's actions by their ids. They are the `given` objects wherever those fit."""
    unused: dict[str, deque[ActionInstance]] = defaultdict(deque)
    for instance in dict.fromkeys(given):
        unused[_spell(model, instance)].append(instance)
    actions, objects = {model.names(it.name): it for it in model.actions}, _objects(model)
    return {
        it.id: unused[str(it)].popleft()
        if unused[str(it)]
        else ActionInstance(actions[it.name], [objects[arg] for arg in it.args])
        for it in solution.actions
    }


def _objects(model: Model) -> dict[str, FNode]:
    manager = model.problem.environment.expression_manager
    return {model.names(it.name): manager.ObjectExp(it) for it in model.problem.all_objects}


def decomposition(model: Model, read: _native.Problem, solution: Solution, actions: Instances) -> Decomposition:
    assert isinstance(model.problem, HierarchicalProblem)
    methods, objects = {model.names(it.name): it for it in model.problem.methods}, _objects(model)
    *applied, root = json.loads(solution._inner.decomposition(read))
    tasks = {
        it["task"]: MethodInstance(methods[it["method"]], tuple(objects[arg] for arg in it["args"]), Decomposition())
        for it in applied
    }
    nodes: dict[int, ActionInstance | MethodInstance] = {**actions, **tasks}
    labels = {name: [it.identifier for it in subtasks(method)] for name, method in methods.items()}
    for it in applied:
        children = (nodes[id] for id in it["subtasks"])
        tasks[it["task"]].decomposition.subtasks.update(zip(labels[it["method"]], children, strict=True))
    # The checks come last, and are left out.
    roots = zip(subtasks(model.problem.task_network), root["subtasks"], strict=False)
    return Decomposition({subtask.identifier: nodes[id] for subtask, id in roots})
