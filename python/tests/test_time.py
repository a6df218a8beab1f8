import datetime
from pathlib import Path

import pytest

import htnflex

DOMAIN = """(define (domain farm) (:predicates (there) (calm) (pressure))
  (:durative-action roll :parameters () :duration (= ?duration 6) :condition (and) :effect (at end (there)))
  (:durative-action spray :parameters () :duration (= ?duration 4)
    :condition (and (over all (there)) (over all (calm))) :effect (and))
  (:durative-action pump :parameters () :duration (= ?duration 5)
    :condition (and) :effect (and (at start (pressure)) (at end (not (pressure)))))
  (:durative-action rinse :parameters () :duration (= ?duration 2) :condition (over all (pressure)) :effect (and)))"""


def problem(init: str) -> str:
    return f"(define (problem day) (:domain farm) (:init {init}) (:goal (and)))"


@pytest.fixture(scope="module")
def window() -> htnflex.Solution:
    return htnflex.deorder(DOMAIN, problem("(at 10 (calm)) (at 20 (not (calm)))"), "0: (roll) [6]\n15: (spray) [4]")


def test_a_row_has_its_window(window: htnflex.Solution) -> None:
    for solution in window, htnflex.load(window.to_json()):
        assert solution.needs_times
        assert solution.schedule
        assert [(row.start, row.not_before, row.not_after) for row in solution.schedule] == [(0, 0, None), (10, 10, 20)]


def test_the_dispatcher_needs_the_time(window: htnflex.Solution) -> None:
    dispatcher = window.dispatcher()
    for call in dispatcher.ready, dispatcher.start_next, lambda: dispatcher.start(0), lambda: dispatcher.finish(0):
        with pytest.raises(htnflex.Error, match="at what time"):
            call()
    for wrong in -1, float("nan"), float("inf"):
        with pytest.raises(htnflex.Error, match="is no time"):
            dispatcher.start(0, at=wrong)
    dispatcher.start(0, at=0)
    assert (dispatcher.missed_deadlines(16), dispatcher.missed_deadlines(16.5)) == ([], [1])
    dispatcher.finish(0, at=6.5)
    assert (dispatcher.ready(at=6.5), dispatcher.next_ready_time(6.5)) == ([], 10)
    with pytest.raises(htnflex.Error, match="must not start before 10"):
        dispatcher.start(1, at=9)
    assert dispatcher.start_next(at=10) == 1
    dispatcher.finish(1, at=14)
    assert dispatcher.is_done()


def test_split_actions_may_overlap_but_are_not_dispatched() -> None:
    inputs = DOMAIN, problem(""), "0: (pump) [5]\n1: (rinse) [2]"
    with pytest.raises(htnflex.Error, match="split-actions"):
        htnflex.deorder(*inputs)
    solution = htnflex.deorder(*inputs, split_actions=True)
    assert (solution.makespan, solution.overlap_safe, solution.needs_times) == (5, False, True)
    with pytest.raises(htnflex.Error, match="split actions"):
        solution.dispatcher().ready(at=0)


@pytest.mark.parametrize("start", ["06:00", datetime.time(6)])
def test_the_tables_are_paths_or_texts(start: str | datetime.time) -> None:
    Path("windows.csv").write_text("task,release,due,weight\nroll,06:01,06:05,2\nspray,,,\n")
    domain = DOMAIN.replace("(:predicates", "(:constants ant) (:predicates").replace(
        "roll :parameters ()", "roll :parameters (?a)"
    )
    tables: htnflex.Options = {"windows": Path("windows.csv"), "breaks": "agent,from,to\nant,06:03,06:04\n"}
    solution = htnflex.deorder(domain, problem("(calm)"), "(roll ant)\n(spray)", **{**tables, "start": start})
    assert (solution.tardiness, solution.makespan, solution.needs_times) == (10, 14, True)
    assert solution.tasks == [htnflex.TaskTimes(0, "roll ant", end=10, lateness=5, release=1, due=5, weight=2)]
    assert solution.dispatcher().next_ready_time(0) == 4
    with pytest.raises(htnflex.Error, match="no start"):
        htnflex.deorder(domain, problem("(calm)"), "(roll ant)\n(spray)", **tables)
