"""htnflex for unified-planning: a one-shot planner for hierarchical problems, and `deorder`.

htnflex.up.register()
with OneshotPlanner(name="htnflex") as planner:
    plan = planner.solve(problem).plan
order = htnflex.up.deorder(problem, plan)
"""

try:
    import unified_planning  # noqa: F401
except ImportError as error:
    raise ImportError("htnflex.up needs unified-planning: install htnflex[up]") from error

from ._deorder import deorder
from ._engine import Planner, register

__all__ = ["Planner", "deorder", "register"]
