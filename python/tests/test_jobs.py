import json
import logging
import os
from datetime import timedelta
from decimal import Decimal
from itertools import product
from pathlib import Path

import pytest
from support import BREW, CUP, EXAMPLES, TEA, example, needs_panda

import htnflex


def test_plain_pddl_needs_no_option() -> None:
    domain, problem, plan = (EXAMPLES / "greenhouse" / it for it in ("domain.pddl", "problem.pddl", "plan.txt"))
    solution = htnflex.deorder(domain, problem, plan)
    assert (solution.makespan, solution.htn_solution) == (21, False)
    assert {it.level for it in htnflex.check(domain, problem)} <= {"note"}


def test_run_finds_the_order_and_stores_nothing(capfd):
    solution = htnflex.run(TEA, CUP, planner="builtin", stages=["maxsat"], time_limit=30)
    pairs = {(solution.action(a).name, solution.action(b).name) for a, b in solution.edges}
    assert pairs == {("boil", "pour"), ("add-leaves", "pour")}
    assert (solution.orderings, solution.critical_path, solution.makespan) == (2, 2, None)
    assert (solution.optimal, solution.planner, solution.stages) == (True, "builtin", ["maxsat"])
    assert (os.listdir(), tuple(capfd.readouterr())) == ([], ("", ""))


def test_stage_time_is_the_time_of_a_stage_without_one() -> None:
    def config_hash(solution: htnflex.Solution) -> str:
        return str(json.loads(solution.to_json())["config_sha256"])

    short = htnflex.deorder(TEA, CUP, BREW, stages="maxsat", stage_time=timedelta(seconds=7))
    assert config_hash(short) == config_hash(htnflex.deorder(TEA, CUP, BREW, stages={"kind": "maxsat", "time": 7}))


def test_plan_runs_no_stage():
    solution = htnflex.plan(TEA, CUP, planner="builtin")
    assert (solution.orderings, solution.stages) == (3, [])
    assert htnflex.verify(TEA, CUP, solution.plan_text).actions == solution.actions


@pytest.mark.parametrize("forms", list(product([str, Path], repeat=3)))
def test_each_input_is_a_path_or_text(forms):
    inputs = []
    for name, text, form in zip("abc", (TEA, CUP, BREW), forms, strict=True):
        Path(name).write_text(text)
        inputs.append(text if form is str else Path(name))
    assert sorted(htnflex.deorder(*inputs).edges) == [(10, 12), (11, 12)]
    assert htnflex.relax(*inputs).after.orderings == 1
    assert htnflex.check(*inputs[:2]) == htnflex.check(TEA, CUP) == []


@pytest.mark.parametrize("name", ["(old) tea", "tea (1)", "a: b", "th\udce9"])
def test_a_file_wins_over_a_line_of_text(name):
    Path(name).write_text(TEA)
    assert htnflex.deorder(name, CUP, "(boil)\n(add-leaves)\n(pour)").recovered


@pytest.mark.parametrize(
    "durations",
    [
        {"boil": 0.1, "add-leaves": 0, "*": Decimal("0.2")},
        "action,duration\nboil,0.1\nadd-leaves,0\n*,0.2",
        "{boil: 0.1, add-leaves: 0, pour: 0.2}",
        "times.csv",
        Path("times.csv"),
    ],
)
def test_durations_in_each_form_add_up_exactly(durations):
    Path("times.csv").write_text("boil,0.1\nadd-leaves,0\npour,0.2")
    solution = htnflex.deorder(TEA, CUP, BREW, durations=durations)
    assert solution.makespan == 0.3
    assert solution.schedule[2] == htnflex.ScheduledAction(id=12, start=0.1, duration=0.2, slack=0)


def test_agents_take_one_action_at_a_time():
    solution = htnflex.deorder(*example("wildfire"), agents="unit", durations=EXAMPLES / "wildfire/durations.csv")
    assert solution.overlap_safe
    assert solution.action(0).agents == ("crew-1",)
    for agent in solution.agents:
        own = sorted((it.start, it.duration) for it in solution.schedule if agent in solution.action(it.id).agents)
        assert own
        assert all(own[k][0] + own[k][1] <= own[k + 1][0] for k in range(len(own) - 1))


@pytest.mark.parametrize("config", ["stages: [reorder]", {"stages": ["reorder"]}, Path("config.yaml")])
def test_options_override_the_config(config):
    Path("config.yaml").write_text("stages: [reorder]")
    assert htnflex.deorder(TEA, CUP, BREW, config=config, stages=None).stages == ["reorder"]
    stages = ("PRF", {"kind": "critical_path", "name": "fast", "time": 5})
    solution = htnflex.deorder(TEA, CUP, BREW, config=config, stages=stages, seed=7, time_limit=timedelta(minutes=1))
    assert (solution.stages, json.loads(solution.to_json())["seed"]) == (["prf", "fast"], 7)


def test_a_stored_run_loads_and_verifies():
    solution = htnflex.deorder(TEA, CUP, BREW)
    folder = solution.store("run")
    assert htnflex.load(folder).edges == htnflex.verify(TEA, CUP, folder).edges == solution.edges
    with pytest.raises(htnflex.Error, match="run"):
        solution.store("run")
    assert solution.store("run", force=True) == folder

    loaded = htnflex.load(solution.to_json())
    assert loaded.edges == solution.edges
    with pytest.raises(htnflex.Error, match="verified"):
        loaded.store("unproved")

    document = json.loads(solution.to_json())
    document["stages"][-1]["edges"].pop()
    with pytest.raises(htnflex.Error) as raised:
        htnflex.verify(TEA, CUP, json.dumps(document))
    assert raised.value.status == "invalid-plan"


def test_check_gives_findings_with_places():
    (finding,) = htnflex.check(TEA.replace(":effect (hot)", ":effect (hott)"))
    assert (finding.level, finding.file, finding.line, finding.hint) == ("error", "domain", 3, "did you mean `hot`?")
    assert htnflex.check("missing.hddl")[0].level == "error"


def test_relax_gives_the_model_without_needless_orderings():
    relaxation = htnflex.relax(TEA, CUP, also=CUP, planner="builtin")
    assert (relaxation.before.orderings, relaxation.plans, len(relaxation.findings)) == (2, 2, 1)
    assert htnflex.deorder(relaxation.domain, relaxation.problem, BREW).orderings == 1
    assert htnflex.deorder(*relaxation.write("relaxed"), BREW).orderings == 1
    assert htnflex.relax(TEA, CUP, BREW, keep="from-leaves").findings == []


def test_progress_and_warnings_are_logged(caplog):
    with caplog.at_level(logging.DEBUG, "htnflex"):
        solution = htnflex.deorder(TEA, CUP.replace("tea", "100%s"), BREW, verifier="never")
    logged = [(it.levelname, it.getMessage()) for it in caplog.records]
    assert ("INFO", "maxsat: 2 orderings, proved") in logged
    assert ("WARNING", solution.warnings[0]) in logged
    assert "100%s" in solution.warnings[0]


@needs_panda
def test_panda_plans_and_verifies():
    solution = htnflex.run(*example("renovation")[:2], planner="panda", verifier="required")
    assert (solution.planner, solution.verified_by) == ("panda", ["proof", "panda"])
