from fractions import Fraction

import pytest
from test_up import is_valid
from unified_planning.model.htn import HierarchicalProblem
from unified_planning.plans import HierarchicalPlan, SequentialPlan, TimeTriggeredPlan
from unified_planning.plans.hierarchical_plan import Decomposition
from unified_planning.shortcuts import (
    ClosedTimeInterval,
    DurativeAction,
    EndTiming,
    GlobalEndTiming,
    GlobalStartTiming,
    InstantaneousAction,
    Not,
    OpenTimeInterval,
    Problem,
    StartTiming,
    UserType,
)

import htnflex.up

Row = UserType("Row")
Bot = UserType("Bot")


def farm(interval=OpenTimeInterval, calm_from=10, calm_to=30):
    """One bot sprays two rows for 4 each, in calm weather. Returns the problem and a plan."""
    problem = HierarchicalProblem()
    bot, rows = problem.add_object("ant", Bot), [problem.add_object(name, Row) for name in ("north", "south")]
    calm = problem.add_fluent("calm", default_initial_value=False)
    sprayed = problem.add_fluent("sprayed", default_initial_value=False, row=Row)
    spray = DurativeAction("spray", bot=Bot, row=Row)
    spray.set_fixed_duration(4)
    spray.add_condition(interval(StartTiming(), EndTiming()), calm)
    spray.add_effect(EndTiming(), sprayed(spray.row), True)
    problem.add_action(spray)
    problem.add_timed_effect(GlobalStartTiming(calm_from), calm, True)
    problem.add_timed_effect(GlobalStartTiming(calm_to), calm, False)
    parts = {problem.task_network.add_subtask(spray, bot, row).identifier: spray(bot, row) for row in rows}
    return problem, HierarchicalPlan(SequentialPlan(list(parts.values())), Decomposition(parts))


def starts(problem, plan, **options):
    """The row and the start of each action, in a schedule that unified-planning accepts."""
    timed = htnflex.up.deorder(problem, plan, agents="Bot", **options)
    assert is_valid(problem, timed)
    return [(str(action.actual_parameters[-1]), start) for start, action, _ in timed.timed_actions]


@pytest.mark.parametrize("opens", [10, Fraction(1, 3)])
def test_actions_may_fill_a_window_exactly(opens):
    problem, plan = farm(calm_from=opens, calm_to=opens + 8)
    assert htnflex.up.Planner.supports(problem.kind)
    assert [start for _, start in starts(problem, plan)] == [opens, opens + 4]


def test_the_planner_waits_for_a_timed_effect():
    problem, _ = farm(calm_from=10, calm_to=18)
    found = htnflex.up.Planner(agents="Bot").solve(problem)
    assert is_valid(problem, found.plan.action_plan)
    assert min(start for start, _, _ in found.plan.action_plan.timed_actions) == 10


def test_a_condition_at_the_start_waits_for_a_gap():
    (_, first), (_, second) = starts(*farm(ClosedTimeInterval))
    assert 10 < first < 10.01
    assert first + 4 <= second < 14.01


def test_a_window_that_is_too_short_gives_no_plan():
    with pytest.raises(htnflex.Error, match="calm") as raised:
        starts(*farm(calm_to=17))
    assert raised.value.status == "no-plan"


@pytest.mark.parametrize("last", [GlobalStartTiming(15), GlobalStartTiming(25), GlobalEndTiming()])
def test_a_timed_goal_is_a_deadline(last):
    problem, plan = farm()
    south = problem.fluent("sprayed")(problem.object("south"))
    problem.add_timed_goal(ClosedTimeInterval(GlobalStartTiming(15), last), south)
    timed = htnflex.up.deorder(problem, plan, agents="Bot")
    for given in plan, plan.action_plan, timed, HierarchicalPlan(timed, plan.decomposition):
        assert starts(problem, given) == [("south", 10), ("north", 14)]

    problem.add_timed_goal(GlobalStartTiming(14), south)
    with pytest.raises(htnflex.Error) as raised:
        starts(problem, plan)
    assert raised.value.status == "no-plan"


def test_a_timed_goal_can_hold_an_action_back():
    problem, plan = farm()
    north = problem.fluent("sprayed")(problem.object("north"))
    problem.add_timed_goal(ClosedTimeInterval(GlobalStartTiming(0), GlobalStartTiming(20)), Not(north))
    assert starts(problem, plan) == [("south", 10), ("north", 20)]


def test_a_sequence_need_not_say_where_its_timed_goals_fall():
    problem, plan = farm(calm_to=20)
    north = problem.fluent("sprayed")(problem.object("north"))
    for time, goal in (25, north), (5, Not(north)), (15, north):
        problem.add_timed_goal(GlobalStartTiming(time), goal)
    assert starts(problem, plan) == [("north", 10), ("south", 14)]


def test_the_tables_go_through():
    tables = {"windows": "task,due\nspray * south,14\n", "breaks": "agent,from,to\nant,15,20\n"}
    assert starts(*farm(), **tables) == [("south", 10), ("north", 20)]


def test_an_instantaneous_action_takes_no_time_in_its_window():
    problem, gate = Problem(), UserType("Gate")
    front, back = problem.add_object("front", gate), problem.add_object("back", gate)
    opened = problem.add_fluent("opened", gate, default_initial_value=back)
    enter = InstantaneousAction("enter")
    enter.add_precondition(opened().Equals(front))
    problem.add_action(enter)
    problem.add_timed_effect(GlobalStartTiming(5), opened, front)
    problem.add_timed_effect(GlobalStartTiming(Fraction(11, 2)), opened, back)
    timed = htnflex.up.deorder(problem, SequentialPlan([enter()]))
    assert isinstance(timed, TimeTriggeredPlan)
    assert is_valid(problem, timed)


def test_what_has_no_timed_literal_is_refused():
    problem, plan = farm()
    problem.add_timed_goal(ClosedTimeInterval(GlobalStartTiming(12), GlobalEndTiming()), problem.fluent("calm"))
    with pytest.raises(htnflex.Error, match="an effect may undo it"):
        starts(problem, plan)
    problem, plan = farm()
    problem.add_timed_effect(GlobalStartTiming(3), problem.fluent("calm"), Not(problem.fluent("calm")))
    with pytest.raises(htnflex.Error, match="reads a fluent"):
        starts(problem, plan)
