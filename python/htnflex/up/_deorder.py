"""Deordering a plan of unified-planning."""

from __future__ import annotations

from typing import TYPE_CHECKING

from unified_planning.model import Problem
from unified_planning.model.htn import HierarchicalProblem
from unified_planning.plans import (
    ActionInstance,
    HierarchicalPlan,
    PartialOrderPlan,
    Plan,
    SequentialPlan,
    TimeTriggeredPlan,
)

from .._arguments import Options, pipeline
from .._solution import Solution
from . import _plans, _times
from ._model import Model

if TYPE_CHECKING:
    from typing_extensions import Unpack


def deorder(problem: Problem, plan: Plan, **options: Unpack[Options]) -> PartialOrderPlan | TimeTriggeredPlan:
    """Verifies a plan, and keeps only the orderings that the hierarchy or causality needs.

    Args:
        problem: A hierarchical problem, or a classical one.
        plan: A `HierarchicalPlan`, or a `SequentialPlan` or `TimeTriggeredPlan`, whose decomposition is then recovered.
        options: As for `htnflex.deorder`.

    Returns:
        The plan's own action instances as a `PartialOrderPlan`, or as a `TimeTriggeredPlan` if the problem has
        durative actions, timed effects or timed goals, or if `durations`, `windows` or `breaks` are given.

    Raises:
        htnflex.Error: If the plan is no solution, if htnflex does not support the problem, or at a limit.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem of unified-planning, not {type(problem).__name__}")
    model = Model(problem)
    plan = _plans.with_checks(model, plan)
    given = _plans.sequence(plan)
    if not isinstance(problem, HierarchicalProblem):
        options["ignore_hierarchy"] = True
    read = model.read()
    if isinstance(plan, HierarchicalPlan) and isinstance(plan.action_plan, TimeTriggeredPlan):
        # A decomposition is written without times, and where actions overlap the order of starts may fail.
        job = pipeline({"ignore_hierarchy": True, "verifier": "never", "cancel": options.get("cancel")})
        flat = Solution._of(job.verify(read, _plans.write(model, plan.action_plan)))
        sequence = list(_plans.instances(model, flat, given).values())
        plan = HierarchicalPlan(SequentialPlan(sequence, problem.environment), plan.decomposition)
    solution = Solution._of(pipeline(model.adapt(options)).deorder(read, _plans.write(model, plan)))
    actions = _plans.instances(model, solution, given)
    if model.is_timed(options):
        return _times.timed(model, solution, actions, options)
    successors: dict[ActionInstance, list[ActionInstance]] = {it: [] for it in actions.values()}
    for before, after in solution.edges:
        successors[actions[before]].append(actions[after])
    return PartialOrderPlan(successors, problem.environment)
