"""The one-shot planner."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable
from typing import IO, TYPE_CHECKING

from unified_planning.engines import Engine, LogLevel, LogMessage, OptimalityGuarantee, PlanGenerationResult
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines.mixins import OneshotPlannerMixin
from unified_planning.environment import Environment, get_environment
from unified_planning.model import AbstractProblem, ProblemKind, State
from unified_planning.model.htn import HierarchicalProblem
from unified_planning.plans import HierarchicalPlan, SequentialPlan, TimeTriggeredPlan

from .._arguments import Options, pipeline
from .._error import Error
from .._solution import Solution
from . import _kinds, _plans, _times
from ._model import Model, names_stages

if TYPE_CHECKING:
    from typing_extensions import Unpack

NAME = "htnflex"
# Any other status is an internal error. The options are checked beforehand, so a wrong input is the problem.
STATUSES = {
    "unsolvable": Status.UNSOLVABLE_PROVEN,
    "no-plan": Status.UNSOLVABLE_INCOMPLETELY,
    "interrupted": Status.UNSOLVABLE_INCOMPLETELY,
    "time-limit": Status.TIMEOUT,
    "memory-limit": Status.MEMOUT,
    "input-error": Status.UNSUPPORTED_PROBLEM,
}
# The seconds that a time limit may have.
SHORTEST_TIME, LONGEST_TIME = 0.001, 3e8


def register(environment: Environment | None = None) -> None:
    """Adds the engine `htnflex` to an environment, by default the global one. A second call changes nothing."""
    factory = get_environment(environment).factory
    if NAME not in factory.engines:
        factory.add_engine(NAME, "htnflex.up", "Planner")


class Planner(Engine, OneshotPlannerMixin):
    """Plans for hierarchical problems. Its `params` are the options of `htnflex.run`.

    It returns the first plan that it finds, and schedules it if there are durations. With `stages`, an
    `objective` or a `config`, it returns the last stage's plan.
    """

    def __init__(self, **options: Unpack[Options]) -> None:
        Engine.__init__(self)
        OneshotPlannerMixin.__init__(self)
        pipeline(options)
        self._options = options

    @property
    def name(self) -> str:
        return NAME

    @staticmethod
    def supported_kind() -> ProblemKind:
        return _kinds.supported_kind()

    @staticmethod
    def supports(problem_kind: ProblemKind) -> bool:
        return "HIERARCHICAL" in problem_kind.features and problem_kind <= _kinds.supported_kind()

    @staticmethod
    def satisfies(optimality_guarantee: OptimalityGuarantee) -> bool:
        return optimality_guarantee == OptimalityGuarantee.SATISFICING

    def _solve(
        self,
        problem: AbstractProblem,
        heuristic: Callable[[State], float | None] | None = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
    ) -> PlanGenerationResult:
        if heuristic is not None:
            warnings.warn("htnflex ignores the heuristic", stacklevel=3)
        start, plan = time.monotonic(), None
        try:
            plan, notes = self._plan(problem, None if timeout is None else start + timeout)
            status, messages = Status.SOLVED_SATISFICING, [LogMessage(LogLevel.WARNING, it) for it in notes]
        except Error as error:
            status = STATUSES.get(error.status, Status.INTERNAL_ERROR)
            messages = [LogMessage(LogLevel.ERROR, str(error))]
        if output_stream is not None:
            print(*messages, status.name, sep="\n", file=output_stream)
        metrics = {"engine_internal_time": str(time.monotonic() - start)}
        return PlanGenerationResult(status, plan, NAME, metrics, messages)

    def _plan(self, problem: AbstractProblem, deadline: float | None) -> tuple[HierarchicalPlan, list[str]]:
        if not isinstance(problem, HierarchicalProblem):
            raise Error("htnflex plans only for hierarchical problems")
        model = Model(problem)
        read, options = model.read(), model.adapt(self._options)
        if deadline is not None:
            options["time_limit"] = left = min(deadline - time.monotonic(), LONGEST_TIME)
            if left < SHORTEST_TIME:
                raise Error("the time limit ran out before planning began", "time-limit")
        job = pipeline(options)
        solution = Solution._of(job.run(read) if names_stages(options) else job.plan(read))
        actions = _plans.instances(model, solution)
        flat: SequentialPlan | TimeTriggeredPlan = SequentialPlan(list(actions.values()), problem.environment)
        if model.is_timed(options):
            flat = _times.timed(model, solution, actions, options)
        return HierarchicalPlan(flat, _plans.decomposition(model, read, solution, actions)), solution.warnings
