import io
import random
from fractions import Fraction
from itertools import islice

import pytest
from support import CUP, TEA, example, needs_panda, sleeper
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines.plan_validator import SequentialPlanValidator, TimeTriggeredPlanValidator
from unified_planning.io import PDDLReader
from unified_planning.model.htn import HierarchicalProblem, Method
from unified_planning.plans import ActionInstance, HierarchicalPlan, PartialOrderPlan, SequentialPlan, TimeTriggeredPlan
from unified_planning.plans.hierarchical_plan import Decomposition
from unified_planning.shortcuts import (
    And,
    ClosedTimeInterval,
    DurativeAction,
    EndTiming,
    Equals,
    Exists,
    Forall,
    Iff,
    Implies,
    InstantaneousAction,
    IntType,
    MinimizeActionCosts,
    Not,
    OneshotPlanner,
    Or,
    Problem,
    RealType,
    Sometime,
    StartTiming,
    UserType,
    Variable,
    get_environment,
)

import htnflex.up

htnflex.up.register()
get_environment().credits_stream = None
Place = UserType("Place")
Robot = UserType("a robot")


def solve(problem, timeout=None, **options):
    with OneshotPlanner(name="htnflex", params={"planner": "builtin", "verifier": "never", **options}) as planner:
        return planner.solve(problem, timeout=timeout)


def is_valid(problem, plan):
    """unified-planning's validators judge all but the hierarchy."""
    validator = TimeTriggeredPlanValidator() if isinstance(plan, TimeTriggeredPlan) else SequentialPlanValidator()
    validator.skip_checks = True
    return bool(validator.validate(problem, plan))


def assert_refines(network, values, decomposition):
    assert set(decomposition.subtasks) == {it.identifier for it in network.subtasks}
    for subtask in network.subtasks:
        child = decomposition.subtasks[subtask.identifier]
        if isinstance(child, ActionInstance):
            task, args = child.action, list(child.actual_parameters)
        else:
            inner = dict(zip(child.method.parameters, child.parameters, strict=True))
            task, args = child.method.achieved_task.task, [inner[it] for it in child.method.achieved_task.parameters]
            assert_refines(child.method, inner, child.decomposition)
        assert (task, args) == (subtask.task, [it.substitute(values) for it in subtask.parameters])


def tea(problem=CUP):
    return PDDLReader().parse_problem_string(
        TEA.replace("(:pred", "(:requirements :hierarchy) (:pred")
        .replace("(:task serve", "(:task serve :parameters ()")
        .replace("leaves :task", "leaves :parameters () :task")
        .replace("boil :", "boil :parameters () :")
        .replace("action add-leaves", "action add-leaves :parameters ()")
        .replace("pour :", "pour :parameters () :"),
        problem,
    )


def patrol(durative=False):
    """Two robots, whose place is a fluent. Its names are none that HDDL allows."""
    problem = HierarchicalProblem()
    home, gate, yard = (problem.add_object(name, Place) for name in ("1 (home)", "and", "AND"))
    robots = [problem.add_object(name, Robot) for name in ("r 1", "r_1")]
    where = problem.add_fluent("where?", Place, default_initial_value=home, robot=Robot)
    post = problem.add_fluent("post", default_initial_value=False, place=Place)
    problem.set_initial_value(post(yard), True)
    move = (DurativeAction if durative else InstantaneousAction)("move to", robot=Robot, to=Place)
    if durative:
        length = problem.add_fluent("length", RealType(), to=Place)
        problem.set_initial_value(length(gate), Fraction(1, 3))
        problem.set_initial_value(length(yard), 2)
        move.set_fixed_duration(length(move.to))
        move.add_condition(ClosedTimeInterval(StartTiming(), EndTiming()), Not(Equals(where(move.robot), move.to)))
        move.add_effect(EndTiming(), where(move.robot), move.to)
    else:
        move.add_precondition(Not(Equals(where(move.robot), move.to)))
        move.add_effect(where(move.robot), move.to)
    problem.add_action(move)
    guard = problem.add_task("guard", robot=Robot)
    method = Method("by way of", robot=Robot, start=Place, via=Place, end=Place, spare=Robot)
    method.set_task(guard, method.parameter("robot"))
    method.add_precondition(And(Equals(where(method.robot), method.start), post(method.end)))
    method.add_constraint(Not(Equals(method.spare, method.robot)))
    second = method.add_subtask(move, method.robot, method.end, ident="second")
    method.set_ordered(method.add_subtask(move, method.robot, method.via, ident="first"), second)
    problem.add_method(method)
    for robot in robots:
        problem.task_network.add_subtask(guard, robot)
        problem.add_goal(post(where(robot)))
    return problem


def test_a_plan_has_every_parameter_of_its_methods():
    problem = patrol()
    result = solve(problem)
    assert (result.status, type(result.plan)) == (Status.SOLVED_SATISFICING, HierarchicalPlan)
    assert is_valid(problem, result.plan.action_plan)
    assert_refines(problem.task_network, {}, result.plan.decomposition)
    assert [list(map(str, it.parameters)) for _, it in result.plan.methods()] == [
        ["r 1", "1 (home)", "and", "AND", "r_1"],
        ["r_1", "1 (home)", "and", "AND", "r 1"],
    ]


@needs_panda
@pytest.mark.parametrize("durative", [False, True])
def test_panda_plans_for_the_engine(durative):
    problem = patrol(durative)
    assert is_valid(problem, solve(problem, planner="panda").plan.action_plan)


@pytest.mark.parametrize("is_bare", [False, True])
def test_deorder_orders_the_plans_own_actions(is_bare):
    problem = patrol()
    plan = solve(problem).plan
    order = htnflex.up.deorder(problem, plan.action_plan if is_bare else plan)
    assert isinstance(order, PartialOrderPlan)
    assert set(order.get_adjacency_list) == set(plan.action_plan.actions)
    assert [is_valid(problem, it) for it in order.all_sequential_plans()] == [True] * 6


def test_a_read_problem_gets_the_modules_order():
    files = example("wildfire")[:2]
    problem = PDDLReader().parse_problem(*map(str, files))
    plan = solve(problem).plan
    assert_refines(problem.task_network, {}, plan.decomposition)
    order = htnflex.up.deorder(problem, plan)
    text = "\n".join(map(str, plan.action_plan.actions))
    assert sum(map(len, order.get_adjacency_list.values())) == len(htnflex.deorder(*files, text).edges)
    assert all(is_valid(problem, it) for it in islice(order.all_sequential_plans(), 0, 500, 100))


@pytest.mark.parametrize("epsilon", [None, Fraction(1, 4)])
def test_durative_actions_get_exact_times(epsilon):
    problem = patrol(durative=True)
    problem.epsilon = epsilon
    plan = solve(problem).plan
    assert_refines(problem.task_network, {}, plan.decomposition)
    for timed in plan.action_plan, htnflex.up.deorder(problem, plan), htnflex.up.deorder(problem, plan.action_plan):
        assert is_valid(problem, timed)
        assert sorted(takes for _, _, takes in timed.timed_actions) == [Fraction(1, 3)] * 2 + [2] * 2
        assert max(start + takes for start, _, takes in timed.timed_actions) < 4
        assert timed.extract_epsilon(problem) >= (epsilon or Fraction(1, 1000))


@pytest.mark.parametrize(
    ("setter", "bounds", "epsilon", "takes"),
    [
        ("closed", (2, 3), None, 2),
        ("left_open", (1, 3), None, 2),
        ("closed", (0, 10), None, 1),
        ("right_open", (0, 1), None, Fraction(1, 2)),
        ("closed", (1, 3), 2, 2),
        ("open", (0, 3), 2, 2),
        ("right_open", (0, 1), Fraction(3, 4), Fraction(3, 4)),
    ],
)
def test_a_range_gives_a_duration_that_leaves_room_for_epsilon(setter, bounds, epsilon, takes):
    problem = patrol(durative=True)
    problem.epsilon = epsilon
    getattr(problem.action("move to"), f"set_{setter}_duration_interval")(*bounds)
    timed = solve(problem).plan.action_plan
    assert is_valid(problem, timed)
    assert {it for _, _, it in timed.timed_actions} == {takes}
    assert timed.extract_epsilon(problem) >= (epsilon or Fraction(1, 1000))


@pytest.mark.parametrize(("setter", "least"), [("closed", 1), ("left_open", Fraction(1, 3)), ("right_open", None)])
def test_an_action_that_no_duration_fits_is_avoided(setter, least):
    problem = patrol(durative=True)
    first, move, length = solve(problem).plan, problem.action("move to"), problem.fluent("length")
    getattr(move, f"set_{setter}_duration_interval")(least or length(move.to), length(move.to))
    assert solve(problem).status == Status.UNSOLVABLE_INCOMPLETELY
    with pytest.raises(htnflex.Error, match="has-duration") as raised:
        htnflex.up.deorder(problem, first)
    assert raised.value.status == "invalid-plan"
    if least:
        problem.set_initial_value(length(problem.add_object("shed", Place)), 5)
        assert is_valid(problem, solve(problem).plan.action_plan)


def test_the_bounds_of_a_range_are_computed_exactly():
    problem = patrol(durative=True)
    move, length = problem.action("move to"), problem.fluent("length")
    scale = problem.add_fluent("scale", IntType(), default_initial_value=2)
    problem.set_initial_value(length(problem.object("1 (home)")), 0)
    move.set_closed_duration_interval(scale() * 2 / length(move.to) - 1, scale() + 9)
    timed = solve(problem).plan.action_plan
    assert is_valid(problem, timed)
    assert {takes for _, _, takes in timed.timed_actions} == {1, 11}


def test_an_action_that_is_shorter_than_epsilon_is_avoided():
    problem = patrol(durative=True)
    problem.epsilon = 1
    assert solve(problem).status == Status.UNSOLVABLE_INCOMPLETELY


def test_a_hierarchical_plan_whose_order_of_starts_fails_is_taken():
    problem = HierarchicalProblem()
    is_open = problem.add_fluent("open", default_initial_value=True)
    close, enter = DurativeAction("close"), DurativeAction("enter")
    close.set_fixed_duration(10)
    close.add_effect(EndTiming(), is_open, False)
    enter.set_fixed_duration(2)
    enter.add_condition(StartTiming(), is_open)
    problem.add_actions([close, enter])
    parts = {problem.task_network.add_subtask(it).identifier: ActionInstance(it) for it in (close, enter)}
    first, second = parts.values()
    flat = TimeTriggeredPlan([(Fraction(0), first, Fraction(10)), (Fraction(1), second, Fraction(2))])
    timed = htnflex.up.deorder(problem, HierarchicalPlan(flat, Decomposition(parts)))
    assert [it[1] for it in timed.timed_actions] == [second, first]


def test_a_durative_problem_is_scheduled_after_any_stages():
    assert isinstance(solve(patrol(durative=True), stages="maxsat").plan.action_plan, TimeTriggeredPlan)


@pytest.mark.parametrize(("lit", "status"), [(1, Status.SOLVED_SATISFICING), (2, Status.UNSOLVABLE_PROVEN)])
def test_a_universal_effect_gives_a_fluent_one_object(lit, status):
    problem, place = HierarchicalProblem(), Variable("place", Place)
    places = [problem.add_object(name, Place) for name in ("gate", "yard")]
    at = problem.add_fluent("at", Place, default_initial_value=places[0])
    is_lit = problem.add_fluent("lit", place=Place, default_initial_value=False)
    for it in places[:lit]:
        problem.set_initial_value(is_lit(it), True)
    follow = InstantaneousAction("follow")
    follow.add_effect(at, place, is_lit(place), forall=[place])
    problem.add_action(follow)
    problem.task_network.add_subtask(follow)
    assert solve(problem).status == status


def test_durations_and_agents_go_by_the_problems_names():
    problem = patrol()
    timed = htnflex.up.deorder(problem, solve(problem).plan, durations={"move to": 2.5}, agents="Place")
    assert is_valid(problem, timed)
    assert sorted(round(float(start), 1) for start, _, _ in timed.timed_actions) == [0, 2.5, 2.5, 5]


def test_costs_serve_as_durations():
    problem = patrol()
    problem.add_quality_metric(MinimizeActionCosts({}, default=7))
    timed = solve(problem, durations="costs").plan.action_plan
    assert [(round(start), takes) for start, _, takes in timed.timed_actions] == [(0, None)] * 2 + [(7, None)] * 2
    assert timed.extract_epsilon(problem) >= Fraction(1, 1000)


def test_an_action_that_the_durations_leave_out_keeps_its_exact_one():
    problem = patrol(durative=True)
    problem.add_action(InstantaneousAction("rest"))
    timed = solve(problem, durations={"rest": 2}).plan.action_plan
    assert is_valid(problem, timed)


def test_a_given_duration_below_epsilon_is_refused():
    problem = patrol(durative=True)
    problem.epsilon = Fraction(1, 4)
    with pytest.raises(htnflex.Error, match="below the problem's epsilon"):
        htnflex.up.deorder(problem, solve(problem).plan, durations={"move to": 0.1})


@pytest.mark.filterwarnings("ignore:Name .* already defined")
@pytest.mark.parametrize("name", ["wave", "WAVE"])
def test_a_task_an_action_and_a_method_may_share_a_name(name, monkeypatch):
    monkeypatch.setattr(get_environment(), "error_used_name", False)
    problem, wave, method = HierarchicalProblem(), InstantaneousAction("wave"), Method("wave")
    task = problem.add_task(name)
    problem.add_action(wave)
    method.set_task(task)
    method.add_subtask(wave)
    problem.add_method(method)
    problem.task_network.add_subtask(task)
    problem.task_network.add_subtask(wave)
    plan = solve(problem).plan
    assert_refines(problem.task_network, {}, plan.decomposition)
    assert len(htnflex.up.deorder(problem, plan).get_adjacency_list) == 2


def test_a_type_that_only_a_variable_has_is_declared():
    problem, tool = patrol(), Variable("tool", UserType("Tool", UserType("Thing")))
    problem.add_goal(Forall(Not(Equals(tool, Variable("other", tool.type))), tool, Variable("other", tool.type)))
    assert solve(problem).status == Status.SOLVED_SATISFICING
    # No object can stand for this variable.
    problem.task_network.add_subtask(
        problem.get_task("guard"), problem.task_network.add_variable("drone", UserType("Drone", Robot))
    )
    assert solve(problem).status == Status.UNSOLVABLE_PROVEN


def test_a_classical_plan_may_use_one_instance_twice():
    problem, wave = Problem(), InstantaneousAction("wave")
    problem.add_action(wave)
    order = htnflex.up.deorder(problem, SequentialPlan([ActionInstance(wave)] * 2))
    assert list(order.get_adjacency_list.values()) == [[], []]


def random_problem(rng):
    """Some actions in a fixed order, with each kind of condition and effect."""
    problem = HierarchicalProblem()
    places = [problem.add_object(f"p{k}", Place) for k in range(3)]
    lit, link = problem.add_fluent("lit", place=Place), problem.add_fluent("link", Place, place=Place)
    for place in places:
        problem.set_initial_value(lit(place), rng.random() < 0.5)
        problem.set_initial_value(link(place), rng.choice(places))

    def term(scope):
        return link(term(scope)) if rng.random() < 0.3 else rng.choice(scope)

    def condition(scope, depth=2):
        def part(*more):
            return condition([*scope, *more], depth - 1)

        each = Variable(f"v{depth}", Place)
        simple = [lambda: lit(term(scope)), lambda: Equals(term(scope), term(scope))]
        compound = [lambda: Not(part()), lambda: rng.choice([And, Or, Implies, Iff])(part(), part())]
        compound.append(lambda: rng.choice([Exists, Forall])(part(each), each))
        return rng.choice(simple + compound * depth)()

    steps = []
    for k in range(3):
        action = InstantaneousAction(f"a{k}", x=Place, y=Place)
        scope = [action.x, action.y]
        if rng.random() < 0.4:
            action.add_precondition(condition(scope))
        action.add_effect(lit(action.x), condition(scope, 1))
        action.add_effect(link(action.x), term(scope))
        action.add_effect(link(action.y), term(scope), lit(term(scope)))
        problem.add_action(action)
        steps.append(ActionInstance(action, rng.choices(places, k=2)))
        problem.task_network.add_subtask(action, *steps[-1].actual_parameters)
    problem.add_goal(condition(places))
    return problem, SequentialPlan(steps)


def test_verdicts_are_those_of_unified_plannings_validator():
    verdicts = []
    for seed in range(120):
        problem, plan = random_problem(random.Random(seed))
        verdicts.append(is_valid(problem, plan))
        if verdicts[-1]:
            order = htnflex.up.deorder(problem, plan, verifier="never")
            assert all(is_valid(problem, it) for it in order.all_sequential_plans()), seed
        else:
            with pytest.raises(htnflex.Error) as raised:
                htnflex.up.deorder(problem, plan, verifier="never")
            assert raised.value.status == "invalid-plan", seed
    assert 20 < sum(verdicts) < 100


def test_statuses(tmp_path):
    assert solve(tea(CUP.replace("(boil)", ""))).status == Status.UNSOLVABLE_PROVEN
    assert solve(tea(), timeout=0).status == Status.TIMEOUT
    assert solve(tea(), timeout=0.3, planner=sleeper(tmp_path)[0]).status == Status.TIMEOUT
    assert solve(tea(), planner={"kind": "panda", "path": tmp_path}).status == Status.INTERNAL_ERROR
    hog = {"kind": "command", "command": ["sh", "-c", "yes | tr -d '\\n' | head -c 200000000 | sort"]}
    assert solve(tea(), planner=hog, memory_limit="20MB").status == Status.MEMOUT
    # Overlapping actions might solve it.
    stuck = patrol(durative=True)
    stuck.add_goal(stuck.fluent("post")(stuck.object("and")))
    result = solve(stuck)
    assert (result.status, result.plan) == (Status.UNSOLVABLE_INCOMPLETELY, None)
    assert result.log_messages


@pytest.mark.filterwarnings("ignore:We cannot establish")
def test_trajectory_constraints_are_not_supported():
    problem = tea()
    problem.add_trajectory_constraint(Sometime(problem.fluent("hot")))
    assert not htnflex.up.Planner.supports(problem.kind)
    assert not htnflex.up.Planner.supports(Problem().kind)
    stream = io.StringIO()
    with OneshotPlanner(name="htnflex") as planner:
        assert planner.solve(problem, output_stream=stream).status == Status.UNSUPPORTED_PROBLEM
    assert "TRAJECTORY_CONSTRAINTS" in stream.getvalue()


def test_wrong_arguments_are_refused():
    problem = patrol()
    plan = solve(problem).plan
    with pytest.raises(htnflex.Error, match="bultin"):
        OneshotPlanner(name="htnflex", params={"planner": "bultin"})
    for arguments in (problem, None), ("problem", plan), (problem, htnflex.up.deorder(problem, plan)):
        with pytest.raises(TypeError):
            htnflex.up.deorder(*arguments)
    with pytest.raises(htnflex.Error) as raised:
        htnflex.up.deorder(tea(), plan)
    assert raised.value.status == "invalid-plan"
    _, method = plan.methods()[0]
    method.decomposition.subtasks = {"first": method}
    with pytest.raises(htnflex.Error, match="cycle"):
        htnflex.up.deorder(problem, plan)
