"""The functions that are named after the commands."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from . import _arguments, _native
from ._arguments import Options, Source, pipeline, source
from ._error import Finding, read_findings
from ._relaxation import Relaxation
from ._repair import Log
from ._solution import Solution

if TYPE_CHECKING:
    from typing_extensions import Unpack


def run(domain: Source, problem: Source, **options: Unpack[Options]) -> Solution:
    """Finds a plan, deorders it and proves the order.

    Args:
        domain, problem: HDDL, each as a path or as text.
        options: Such as `planner`, `stages`, `agents`, `durations` and `time_limit`. `Options` has them all.

    Raises:
        Error: If an input is wrong, if there is no plan, or at a limit.
    """
    return Solution._of(pipeline(options).run(_arguments.problem(domain, problem)))


def plan(domain: Source, problem: Source, **options: Unpack[Options]) -> Solution:
    """Like `run`, but runs no stage: the solution's order is the plan's sequence."""
    return Solution._of(pipeline(options).plan(_arguments.problem(domain, problem)))


def deorder(domain: Source, problem: Source, plan: Source, **options: Unpack[Options]) -> Solution:
    """Verifies a plan, deorders it and proves the order.

    Args:
        domain, problem, options: As for `run`.
        plan: As a planner prints it, with or without its decomposition.

    Raises:
        Error: If an input is wrong, if the plan is no solution, or at a limit.
    """
    return Solution._of(pipeline(options).deorder(_arguments.problem(domain, problem), source("plan", plan)))


def verify(domain: Source, problem: Source, plan: Source, **options: Unpack[Options]) -> Solution:
    """Checks a plan, or redoes the proofs of a result: its JSON, its file or its folder.

    Raises:
        Error: With the status `invalid-plan`, if it is no solution.
    """
    return Solution._of(pipeline(options).verify(_arguments.problem(domain, problem), source("plan", plan)))


def repair(
    domain: Source,
    problem: Source,
    solution: Solution | Source,
    log: Log | Mapping[str, Any] | Source,
    **options: Unpack[Options],
) -> Solution:
    """Repairs a running plan. The new solution keeps what has started, and changes as little of the rest as it can.

    Args:
        domain, problem: As for `run`. The problem's `:init` stays the state at the time 0. It may have gained
            objects, facts about them, tasks and goals, and may have lost tasks.
        solution: The plan that is under way, or what `load` takes.
        log: What has happened: a dictionary as `Dispatcher.log` gives it, or a file or a text in YAML or JSON.
        options: Agents, durations, windows and breaks are the solution's, unless these give new ones.

    Raises:
        Error: If the log cannot be true, if a task can no longer be done, or at a limit.
    """
    job, model = pipeline(options), _arguments.problem(domain, problem)
    earlier = solution if isinstance(solution, Solution) else load(solution)
    given = _arguments.to_json("log", log) if isinstance(log, Mapping) else source("log", log)
    return Solution._of(job.repair(model, earlier._inner, given, isinstance(log, Mapping)))


def load(result: Source) -> Solution:
    """Opens a result: its JSON, its file or its folder. It takes the proofs on trust, which `verify` does not.

    Raises:
        Error: If it is no result, is damaged, or is not solved.
    """
    return Solution._of(_native.Solution.load(source("result", result)))


def check(domain: Source, problem: Source | None = None) -> list[Finding]:
    """What is wrong or suspect in a model, the gravest first. An unreadable file is a finding too."""
    return read_findings(
        _native.check(source("domain", domain), None if problem is None else source("problem", problem))
    )


def relax(
    domain: Source,
    problem: Source,
    plan: Source | None = None,
    *,
    keep: str | Iterable[str] = (),
    also: Source | Iterable[Source] = (),
    **options: Unpack[Options],
) -> Relaxation:
    """Finds the orderings of a model that a plan does not need.

    Args:
        domain, problem, options: As for `run`.
        plan: If there is none, the planner finds one.
        keep: Methods to leave as they are.
        also: More problems of the domain, so that the advice rests on more plans.

    Raises:
        Error: As `run` and `deorder` do, and if a method to keep is unknown.
    """
    methods = [keep] if isinstance(keep, str) else list(keep)
    others = [also] if isinstance(also, str | os.PathLike) else also
    first, *rest = (_arguments.problem(domain, it) for it in [problem, *others])
    given = None if plan is None else source("plan", plan)
    return Relaxation._of(pipeline(options).relax(first, given, methods, rest))
