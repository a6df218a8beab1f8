"""The problems that have a form in HDDL which htnflex reads."""

from unified_planning.model import ProblemKind

# A metric is accepted and not optimized, as by any satisficing planner.
FEATURES = frozenset(
    {
        "HIERARCHICAL",
        "METHOD_PRECONDITIONS",
        "TASK_NETWORK_CONSTRAINTS",
        "INITIAL_TASK_NETWORK_VARIABLES",
        "TASK_ORDER_TOTAL",
        "TASK_ORDER_PARTIAL",
        "FLAT_TYPING",
        "HIERARCHICAL_TYPING",
        "NEGATIVE_CONDITIONS",
        "DISJUNCTIVE_CONDITIONS",
        "EQUALITIES",
        "EXISTENTIAL_CONDITIONS",
        "UNIVERSAL_CONDITIONS",
        "CONDITIONAL_EFFECTS",
        "FORALL_EFFECTS",
        "STATIC_FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
        "FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
        "OBJECT_FLUENTS",
        "STATIC_FLUENTS_IN_OBJECT_ASSIGNMENTS",
        "FLUENTS_IN_OBJECT_ASSIGNMENTS",
        "SIMPLE_NUMERIC_PLANNING",
        "GENERAL_NUMERIC_PLANNING",
        "INT_FLUENTS",
        "REAL_FLUENTS",
        "BOUNDED_TYPES",
        "UNDEFINED_INITIAL_NUMERIC",
        "INCREASE_EFFECTS",
        "DECREASE_EFFECTS",
        "STATIC_FLUENTS_IN_NUMERIC_ASSIGNMENTS",
        "FLUENTS_IN_NUMERIC_ASSIGNMENTS",
        "CONTINUOUS_TIME",
        "TIMED_EFFECTS",
        "TIMED_GOALS",
        "SELF_OVERLAPPING",
        "DURATION_INEQUALITIES",
        "INT_TYPE_DURATIONS",
        "REAL_TYPE_DURATIONS",
        "STATIC_FLUENTS_IN_DURATIONS",
        "FLUENTS_IN_DURATIONS",
        "ACTIONS_COST",
        "INT_NUMBERS_IN_ACTIONS_COST",
        "REAL_NUMBERS_IN_ACTIONS_COST",
        "STATIC_FLUENTS_IN_ACTIONS_COST",
        "FLUENTS_IN_ACTIONS_COST",
        "FINAL_VALUE",
        "PLAN_LENGTH",
        "MAKESPAN",
    }
)
# The version of unified-planning's features that these are named in.
VERSION = 3


def supported_kind() -> ProblemKind:
    return ProblemKind(FEATURES, version=VERSION)
