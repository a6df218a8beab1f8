"""Plans for an HTN problem, removes every needless ordering from the plan, and proves the result.

    solution = htnflex.run("domain.hddl", "problem.hddl", time_limit=30)
    print(solution.actions, solution.edges)

Each input is a path, or the text itself. Nothing is printed or stored unless you ask, and progress goes to
the logger `htnflex`. Calls release the GIL and stop on Ctrl-C. `htnflex.up` serves unified-planning.
"""

import logging

from ._arguments import Options, Source
from ._error import Error, Finding
from ._jobs import check, deorder, load, plan, relax, repair, run, verify
from ._native import VERSION, Dispatcher
from ._relaxation import Freedom, Relaxation
from ._repair import Log, Repair, Started
from ._solution import Action, Forecast, ScheduledAction, Solution, TaskTimes

__version__ = VERSION
__all__ = [
    "Action",
    "Dispatcher",
    "Error",
    "Finding",
    "Forecast",
    "Freedom",
    "Log",
    "Options",
    "Relaxation",
    "Repair",
    "ScheduledAction",
    "Solution",
    "Source",
    "Started",
    "TaskTimes",
    "check",
    "deorder",
    "load",
    "plan",
    "relax",
    "repair",
    "run",
    "verify",
]

logging.getLogger(__name__).addHandler(logging.NullHandler())
