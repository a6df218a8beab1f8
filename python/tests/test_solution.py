import json
import math
import sys
from pathlib import Path

import networkx
import pytest
from support import BREW, CUP, EXAMPLES, TEA, example

import htnflex


@pytest.fixture(scope="module")
def tea():
    return htnflex.deorder(TEA, CUP, BREW, verifier="never")


def test_the_graph_has_the_order():
    solution = htnflex.deorder(*example("wildfire"), agents=["unit"], verifier="never")
    graph = solution.to_networkx()
    assert networkx.transitive_closure_dag(graph).number_of_edges() == solution.orderings
    assert len(networkx.dag_longest_path(graph)) == solution.critical_path
    assert (graph.nodes[0]["args"], graph.nodes[0]["duration"]) == (("crew-1", "base", "ridge"), 1)
    assert solution.stage("maxsat").makespan is None


def test_a_capacity_limits_how_many_actions_use_an_object():
    domain = "(define (domain bakery) (:types part oven) (:action bake :parameters (?p - part ?o - oven)))"
    problem = "(define (problem batch) (:domain bakery) (:objects a b c - part big - oven) (:init) (:goal (and)))"
    plan = "(bake a big)\n(bake b big)\n(bake c big)"
    solution = htnflex.deorder(domain, problem, plan, capacity={"oven": 2, "a": 1})
    assert (solution.makespan, solution.capacities, solution.agents) == (2, {"big": 2}, ["a"])
    assert htnflex.load(solution.to_json()).capacities == {"big": 2}
    for wrong in {"bog": 2}, {"big": 0}, {"big": -1}, {"big": 1.5}, "big":
        with pytest.raises(htnflex.Error, match=r"capacity"):
            htnflex.deorder(domain, problem, plan, capacity=wrong)


def test_explain_takes_actions_ids_and_names(tea):
    assert "(hot)" in tea.explain(10, 12)
    assert tea.explain("boil", "pour") == tea.explain(tea.action(10), tea.actions[2]) == tea.explain(10, 12)
    assert "pour" in tea.explain()


def test_a_figure_for_a_paper(tea):
    pdf = tea.export("pdf", "tea.pdf", width="2in", picture="order", title=False, ids=False)
    assert pdf.encode() == Path("tea.pdf").read_bytes()
    assert "/MediaBox[0 0 144.00 " in pdf
    assert len({tea.export("svg", **option) for option in ({}, {"title": False}, {"ids": False})}) == 3
    with pytest.raises(htnflex.Error, match="use order, chart"):
        tea.export("pdf", picture="tree")


def test_export_returns_and_writes(tea):
    assert tea.export("DOT", "tea.dot") == Path("tea.dot").read_text()
    assert len({tea.export("plan", seed=seed) for seed in range(20)}) == 2
    with pytest.raises(htnflex.Error, match="use html, svg"):
        tea.export("png")


def test_the_sequence_is_a_stage(tea):
    for solution in tea, htnflex.verify(TEA, CUP, BREW):
        sequence = solution.stage("sequence")
        assert (sequence.edges, sequence.orderings, sequence.overlap_safe) == ([(10, 11), (11, 12)], 3, True)
        assert [line[:5] for line in sequence.export("timed").splitlines()] == ["0.000", "1.000", "2.000"]


def test_it_draws_itself_where_it_can(tea):
    assert tea._repr_svg_() == tea.export("svg")
    scheduled = htnflex.deorder(TEA, CUP, BREW, stages="schedule")
    assert scheduled._repr_svg_() == scheduled.export("gantt")
    assert htnflex.verify(TEA, CUP, BREW)._repr_svg_() is None


def test_a_chart_takes_a_stretch_of_time() -> None:
    scheduled = htnflex.deorder(TEA, CUP, BREW, stages="schedule")
    assert "0.5 to 1 · makespan" in scheduled.export("gantt", from_time=0.5, to_time="1")
    with pytest.raises(htnflex.Error, match="no start for clock times"):
        scheduled.export("gantt", from_time="07:30")


def test_the_dispatcher_holds_an_action_back(tea):
    dispatcher = tea.dispatcher()
    assert dispatcher.ready() == [10, 11]
    dispatcher.start(11)
    dispatcher.finish(11)
    assert dispatcher.start_next() == 10
    with pytest.raises(htnflex.Error, match="not ready"):
        dispatcher.start(12)
    dispatcher.put_back(10)
    order = []
    while (id := dispatcher.start_next()) is not None:
        order.append(id)
        dispatcher.finish(id)
    assert (order, dispatcher.is_done()) == ([10, 12], True)


def test_linearizations_are_exact_however_many(tea):
    assert (tea.linearizations, tea.stage("sequence").linearizations) == (2, 1)
    stored = json.loads(tea.to_json())
    del stored["stages"][-1]["linearizations"]
    assert htnflex.load(json.dumps(stored)).linearizations == 2
    domain, problem = "(define (domain d) (:action wait))", "(define (problem p) (:domain d) (:init) (:goal (and)))"
    assert htnflex.deorder(domain, problem, "(wait)\n" * 2000).linearizations == math.factorial(2000)
    assert htnflex.deorder(domain, problem, "(wait)\n" * 2001).linearizations is None


def test_a_stage_of_ones_own_and_the_inputs_of_other_solvers(tea, tmp_path, monkeypatch):
    assert json.loads(tea.export("steps"))["hierarchy"] == [[11, 12]]
    monkeypatch.chdir(EXAMPLES / "wildfire")
    own = {"kind": "command", "name": "eog", "command": [sys.executable, Path("eog.py"), "{steps}"]}
    solution = htnflex.deorder(TEA, CUP, BREW, stages=["maxsat", own], wcnf=tmp_path / "tea.wcnf")
    assert (solution.stages, solution.edges) == (["maxsat", "eog"], [(10, 12), (11, 12)])
    assert "costs the 2 orderings" in (tmp_path / "tea.wcnf").read_text()
