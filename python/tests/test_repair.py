import json
import subprocess
import sys
from pathlib import Path

import pytest
from support import COMMAND, EXAMPLES, example

import htnflex

DOMAIN = """(define (domain shop) (:requirements :hierarchy :typing)
  (:types worker order) (:predicates (cut ?o - order) (power)) (:task make :parameters (?o - order))
  (:method by-hand :parameters (?w - worker ?o - order) :task (make ?o)
    :ordered-subtasks (and (saw ?w ?o) (glue ?w ?o)))
  (:action saw :parameters (?w - worker ?o - order) :precondition (power) :effect (cut ?o))
  (:action glue :parameters (?w - worker ?o - order) :precondition (cut ?o)))"""
PROBLEM = """(define (problem day) (:domain shop) (:objects ann bob - worker chair desk - order)
  (:htn :subtasks (and (make chair) (make desk))) (:init (power)))"""
PLAN = """==>
0 saw ann chair
1 glue ann chair
2 saw bob desk
3 glue bob desk
root 4 5
4 make chair -> by-hand 0 1
5 make desk -> by-hand 2 3
<=="""


@pytest.fixture(scope="module")
def solution() -> htnflex.Solution:
    windows = "task,due,deadline\nmake chair,20,\nmake desk,,60\n"
    return htnflex.deorder(DOMAIN, PROBLEM, PLAN, agents="worker", durations={"*": 10}, windows=windows)


def under_way(solution: htnflex.Solution) -> htnflex.Dispatcher:
    """Ann has sawn, two minutes late, and glues. Bob is still sawing."""
    dispatcher = solution.dispatcher()
    dispatcher.start(0, at=0)
    dispatcher.start(2, at=5)
    dispatcher.finish(0, at=12)
    dispatcher.start(1, at=12)
    return dispatcher


def test_the_forecast_has_each_task_and_the_lost_deadlines(solution: htnflex.Solution) -> None:
    dispatcher = under_way(solution)
    forecast = dispatcher.forecast(now=13)
    assert [(it.task, it.end, it.lateness) for it in forecast.tasks] == [("make chair", 22, 2), ("make desk", 25, 0)]
    assert (forecast.makespan, forecast.tardiness, forecast.lost_deadlines) == (25, 2, [])
    dispatcher.expect_end(2, at=51)
    forecast = dispatcher.forecast(now=13)
    assert (forecast.lost_deadlines, forecast.missed_windows) == ([5], [3])


def test_the_log_is_a_plain_dictionary(solution: htnflex.Solution) -> None:
    dispatcher = under_way(solution)
    dispatcher.fail(2)
    assert dispatcher.log(now=13, lost="bob", facts=(fact for fact in ["(not (power))"])) == {
        "now": 13,
        "started": [{"id": 0, "start": 0, "end": 12}, {"id": 1, "start": 12, "end": 22}],
        "failed": [2],
        "lost": ["bob"],
        "facts": ["(not (power))"],
    }
    with pytest.raises(htnflex.Error, match="before 12"):
        dispatcher.log(now=11)
    with pytest.raises(TypeError):
        dispatcher.log(now=13, lost=[1])


def test_the_dispatcher_goes_on_from_a_repair(solution: htnflex.Solution) -> None:
    dispatcher = under_way(solution)
    dispatcher.fail(2)
    repaired = htnflex.repair(DOMAIN, PROBLEM, solution, dispatcher.log(now=13, lost=["bob"]))
    assert solution.repair is None
    assert repaired.repair
    assert (repaired.repair.now, repaired.repair.started, repaired.repair.lost) == (13, [0, 1], ["bob"])
    assert [str(repaired.action(id)) for id in repaired.repair.added] == ["saw ann desk", "glue ann desk"]
    assert repaired.repair.removed == [2, 3]
    saw, glue = repaired.repair.added

    dispatcher = htnflex.load(repaired.to_json()).dispatcher()
    assert (dispatcher.running(), dispatcher.ready(at=13)) == ([1], [])
    dispatcher.finish(1, at=25)
    assert dispatcher.start_next(at=25) == saw
    again = htnflex.repair(DOMAIN, PROBLEM, repaired, dispatcher.log(now=26))
    assert again.repair
    assert (len(again.repair.logs), again.repair.lost, again.repair.moved) == (2, ["bob"], {glue: 32})
    assert [(row.start, row.duration) for row in again.schedule or ()] == [(0, 12), (12, 13), (25, 10), (35, 10)]
    assert htnflex.verify(DOMAIN, PROBLEM, again.to_json()).repair == again.repair


def test_a_log_is_a_dictionary_a_text_or_a_file(solution: htnflex.Solution) -> None:
    log = under_way(solution).log(now=13)
    for name, text in {"log.json": json.dumps(log), "domain.hddl": DOMAIN, "problem.hddl": PROBLEM}.items():
        Path(name).write_text(text)
    solution.store("run")
    repairs = [htnflex.repair(DOMAIN, PROBLEM, solution, it) for it in (log, json.dumps(log), "log.json")]
    repairs.append(htnflex.repair(DOMAIN, PROBLEM, "run", Path("log.json")))
    command = [COMMAND, "repair", "domain.hddl", "problem.hddl", "run", "--log", "log.json", "--out", "new", "--json"]
    repairs.append(htnflex.load(subprocess.check_output(command, text=True)))
    assert [it.makespan for it in repairs] == [25] * 5


def test_a_log_that_cannot_be_true_is_an_input_error(solution: htnflex.Solution) -> None:
    Path("log.yaml").write_text("now: 5\nfailed: [99]\n")
    for log, line in ({"now": 5, "failed": [99]}, None), ("log.yaml", 2):
        with pytest.raises(htnflex.Error, match="no action 99") as caught:
            htnflex.repair(DOMAIN, PROBLEM, solution, log)
        assert (caught.value.status, caught.value.line) == ("input-error", line)
    with pytest.raises(htnflex.Error, match="now"):
        htnflex.repair(DOMAIN, PROBLEM, solution, {"failed": [1]})


def test_the_robots_put_the_fire_out_in_spite_of_two_mishaps() -> None:
    lines = subprocess.check_output([sys.executable, EXAMPLES / "wildfire/robots.py"], text=True).splitlines()
    events = [line.split()[1:] for line in lines[1:-1]]
    assert sorted(event[1] for event in events if event[0] == "fail") == ["cut-line", "douse"]
    loss = next(index for index, line in enumerate(lines) if "heli-2 is lost" in line)
    assert not any("heli-2" in line for line in lines[loss + 1 :])
    # Without the tasks, the actions that have ended are a plan that puts every sector out.
    domain, problem, _ = example("wildfire")
    goal = "(:goal (and (out ridge) (out creek) (out farm) (out pines)))\n  (:init"
    plan = "".join(f"({' '.join(event[1:])})\n" for event in events if event[0] == "end")
    htnflex.verify(domain, problem.read_text().replace("(:init", goal), plan, ignore_hierarchy=True)
    assert lines[-1].startswith("The fire is out")
