import contextlib
import random
from fractions import Fraction

import pytest
from test_up import Place, Robot, is_valid, solve
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.exceptions import UPConflictingEffectsException, UPTypeError
from unified_planning.model.htn import HierarchicalProblem, Method
from unified_planning.plans import ActionInstance, SequentialPlan
from unified_planning.shortcuts import (
    LE,
    LT,
    DurativeAction,
    EndTiming,
    Equals,
    Forall,
    InstantaneousAction,
    IntType,
    Not,
    Or,
    RealType,
    StartTiming,
    Variable,
)

import htnflex.up


def workshop(type, stock, amount, jobs):
    """Each job takes `amount` from the stock. Only the type's bounds can forbid that."""
    problem, build = HierarchicalProblem(), InstantaneousAction("build", place=Place)
    build.add_decrease_effect(problem.add_fluent("stock", type, default_initial_value=stock), amount)
    problem.add_action(build)
    for number in range(jobs):
        problem.task_network.add_subtask(build, problem.add_object(f"site {number}", Place))
    return problem


@pytest.mark.parametrize(
    ("type", "stock", "amount"),
    [
        (IntType(0, 10), 3, 1),
        (RealType(Fraction(0), None), 1, Fraction(1, 3)),
        (RealType(0), Fraction(1, 3), Fraction(1, 9)),
    ],
)
def test_a_bounded_stock_serves_exactly_three_unordered_jobs(type, stock, amount):
    problem = workshop(type, stock, amount, 3)
    assert htnflex.up.Planner.supports(problem.kind)
    order = htnflex.up.deorder(problem, solve(problem).plan)
    assert list(order.get_adjacency_list.values()) == [[]] * 3
    assert solve(workshop(type, stock, amount, 4)).status == Status.UNSOLVABLE_PROVEN


def test_a_method_compares_an_exact_number():
    problem = HierarchicalProblem()
    level, task = problem.add_fluent("level", RealType(), default_initial_value=Fraction(1, 3)), problem.add_task("t")
    for name, relation in ("below", LT), ("equal", Equals):
        method = Method(name)
        method.set_task(task)
        method.add_precondition(relation(level() * 3, 1))
        problem.add_method(method)
    problem.task_network.add_subtask(task)
    assert [it.method.name for _, it in solve(problem).plan.methods()] == ["equal"]


def test_a_capacity_goes_by_the_problems_names():
    problem, bake = HierarchicalProblem(), InstantaneousAction("bake", robot=Robot)
    problem.add_action(bake)
    oven = problem.add_object("the oven", Robot)
    for _ in range(3):
        problem.task_network.add_subtask(bake, oven)
    order = htnflex.up.deorder(problem, solve(problem).plan, capacity={"the oven": 2})
    assert sum(map(len, order.get_adjacency_list.values())) == 1


def rounds():
    """Two robots each drive, charge and drive. Charging takes a third of what the battery lacks."""
    problem = HierarchicalProblem()
    battery = problem.add_fluent("battery", IntType(0, 10), default_initial_value=10, robot=Robot)
    drive, charge = DurativeAction("drive", robot=Robot), DurativeAction("charge", robot=Robot)
    drive.set_fixed_duration(2)
    drive.add_decrease_effect(StartTiming(), battery(drive.robot), 7)
    charge.set_fixed_duration((10 - battery(charge.robot)) / 3)
    charge.add_effect(EndTiming(), battery(charge.robot), 10)
    problem.add_actions([drive, charge])
    for name, level in ("ant", 10), ("bee", 9):
        robot = problem.add_object(name, Robot)
        problem.set_initial_value(battery(robot), level)
        problem.task_network.set_ordered(
            *(problem.task_network.add_subtask(it, robot) for it in (drive, charge, drive))
        )
    return problem


def charging_times(plan):
    return sorted(takes for _, it, takes in plan.timed_actions if it.action.name == "charge")


@pytest.mark.parametrize("epsilon", [None, Fraction(1, 4)])
def test_a_duration_reads_a_changing_number_exactly(epsilon):
    problem = rounds()
    problem.epsilon = epsilon
    assert htnflex.up.Planner.supports(problem.kind)
    plan = solve(problem).plan
    for timed in plan.action_plan, htnflex.up.deorder(problem, plan), htnflex.up.deorder(problem, plan.action_plan):
        assert is_valid(problem, timed)
        assert charging_times(timed) == [Fraction(7, 3), Fraction(8, 3)]
        assert max(start + takes for start, _, takes in timed.timed_actions) < 9


@pytest.mark.parametrize(
    ("setter", "lower", "times"),
    [("closed", 1, [1, 1]), ("left_open", 1, [4, 4.5]), ("closed", 0, [3.5, 4]), ("closed", 8, None)],
)
def test_a_range_reads_a_changing_number(setter, lower, times):
    problem = rounds()
    charge = problem.action("charge")
    getattr(charge, f"set_{setter}_duration_interval")(lower, 10 - problem.fluent("battery")(charge.robot))
    plan = solve(problem).plan
    assert (plan and charging_times(plan.action_plan)) == times
    assert plan is None or is_valid(problem, plan.action_plan)
    problem.epsilon = Fraction(1, 4)
    assert solve(problem).status == Status.UNSUPPORTED_PROBLEM


def random_problem(rng):
    """Three actions with each kind of comparison and update. One number is bounded, and one may lack a value."""
    problem = HierarchicalProblem()
    places = [problem.add_object(f"p{k}", Place) for k in range(2)]
    load = problem.add_fluent("load", RealType(-2, 4), default_initial_value=Fraction(1, 3), place=Place)
    tally, base = problem.add_fluent("tally", RealType()), problem.add_fluent("base", Place)
    problem.set_initial_value(base, rng.choice(places))
    if rng.random() < 0.8:
        problem.set_initial_value(tally, Fraction(rng.randint(0, 7), 7))
    each = Variable("each", Place)

    def number(scope):
        own = load(rng.choice(scope))
        return rng.choice([own, tally(), own - tally(), own * 3, Fraction(2, 3), 1, 2])

    def condition(scope):
        def compare(*more):
            return rng.choice([LE, LE, LT, Equals])(load(rng.choice([*scope, *more])), number(scope))

        return rng.choice([compare(), Not(compare()), Or(compare(), compare()), Forall(compare(each), each)])

    steps = []
    for k in range(3):
        action = InstantaneousAction(f"a{k}", x=Place, y=Place)
        scope = [action.x, action.y, base()]
        if rng.random() < 0.3:
            action.add_precondition(condition(scope))
        for _ in range(2):
            add = rng.choice([action.add_effect, *[action.add_increase_effect, action.add_decrease_effect] * 2])
            target, forall = rng.choice([(load(action.x), []), (load(action.y), []), (tally, []), (load(each), [each])])
            with contextlib.suppress(UPConflictingEffectsException, UPTypeError):
                add(target, number(scope), condition(scope) if rng.random() < 0.3 else True, forall)
        problem.add_action(action)
        steps.append(ActionInstance(action, rng.choices(places, k=2)))
        problem.task_network.add_subtask(action, *steps[-1].actual_parameters)
    return problem, SequentialPlan(steps)


def test_verdicts_on_numbers_are_those_of_unified_plannings_validator():
    verdicts = []
    for seed in range(150):
        problem, plan = random_problem(random.Random(seed))
        verdicts.append(is_valid(problem, plan))
        if verdicts[-1]:
            order = htnflex.up.deorder(problem, plan, verifier="never")
            assert all(is_valid(problem, it) for it in order.all_sequential_plans()), seed
        else:
            with pytest.raises(htnflex.Error) as raised:
                htnflex.up.deorder(problem, plan, verifier="never")
            assert raised.value.status == "invalid-plan", seed
    assert 30 < sum(verdicts) < 120
