import contextlib
import json
import pickle
from fractions import Fraction
from pathlib import Path

import pytest
from support import BREW, CUP, TEA, sleeper

import htnflex


def failure(job, *arguments, **options):
    with pytest.raises(htnflex.Error) as raised:
        job(*arguments, **options)
    return raised.value


def test_an_error_has_its_status_and_place_also_in_another_process():
    Path("tea.hddl").write_text(TEA.replace(":effect (hot)", ":effect (hott)"))
    error = pickle.loads(pickle.dumps(failure(htnflex.run, "tea.hddl", CUP)))
    assert (error.status, error.file, error.line, error.column) == ("input-error", "tea.hddl", 3, 26)
    assert "unknown predicate `hott`" in str(error)


def test_statuses_are_the_documents(tmp_path):
    errors = {
        "invalid-plan": failure(htnflex.deorder, TEA, CUP, "(pour)"),
        "unsolvable": failure(htnflex.run, TEA, CUP.replace("(boil)", ""), planner="builtin"),
        "time-limit": failure(htnflex.run, TEA, CUP, planner=sleeper(tmp_path)[0], time_limit=0.2),
        "planner-error": failure(htnflex.run, TEA, CUP, planner={"kind": "panda", "path": tmp_path}),
    }
    for status, error in errors.items():
        assert error.status == json.loads(error.document)["status"] == status


def test_a_wrong_option_is_named():
    error = failure(htnflex.run, TEA, CUP, planner="bultin")
    assert str(error).startswith("planner: unknown value `bultin`\n  did you mean `builtin`?")
    with pytest.raises(TypeError, match="time_limit"):
        htnflex.run(TEA, CUP, timelimit=3)


def test_an_error_names_the_option_that_helps():
    classical = CUP.replace("(:htn :subtasks (and (boil) (serve)))", "")
    assert "`ignore_hierarchy=True`" in str(failure(htnflex.deorder, TEA, classical, "(boil)"))
    assert not htnflex.deorder(TEA, classical, "(boil)", ignore_hierarchy=True).htn_solution


def nested(depth):
    value = []
    for _ in range(depth):
        value = [value]
    return value


CYCLE = []
CYCLE.append(CYCLE)
ODD_VALUES = [
    *(None, True, -1, 0, 2**31, 2**64, 10**5000, 1e300, float("nan"), float("inf"), Fraction(10**400), 1j, object()),
    *("", " ", "x", "\0", "\ud800", "(\ud800\n", "(" * 100_000, "x" * 100_000, ".", b"x", Path("\0"), Path("\ud800")),
    *(
        [],
        [None],
        ["x"],
        [[]],
        {},
        {1: 2},
        {"x": -1},
        {(): 1},
        {"kind": None},
        {"x"},
        CYCLE,
        nested(100),
        nested(10**4),
    ),
]
CALLS = {
    **{name: lambda _, it, name=name: deorder(**{name: it}) for name in htnflex.Options.__annotations__},
    "domain": lambda _, it: htnflex.run(it, CUP),
    "problem": lambda _, it: htnflex.check(TEA, it),
    "plan": lambda _, it: htnflex.verify(TEA, CUP, it, verifier="never"),
    "keep": lambda _, it: htnflex.relax(TEA, CUP, BREW, keep=it),
    "also": lambda _, it: htnflex.relax(TEA, CUP, BREW, also=it),
    "load": lambda _, it: htnflex.load(it),
    "action": lambda solution, it: solution.action(it),
    "stage": lambda solution, it: solution.stage(it),
    "explain": lambda solution, it: solution.explain(it, 12),
    "format": lambda solution, it: solution.export(it),
    "output": lambda solution, it: solution.export("dot", it),
    "export seed": lambda solution, it: solution.export("plan", seed=it),
    "colour_by": lambda solution, it: solution.export("svg", colour_by=it),
    "store": lambda solution, it: solution.store(it),
    "start": lambda solution, it: solution.dispatcher().start(it),
}


def deorder(**options):
    return htnflex.deorder(TEA, CUP, BREW, **{"verifier": "never", **options})


@pytest.mark.parametrize("call", CALLS)
def test_no_value_raises_anything_else(call, capfd):
    solution, accepted = deorder(), 0
    for value in ODD_VALUES:
        with contextlib.suppress(htnflex.Error, TypeError):
            CALLS[call](solution, value)
            accepted += 1
    assert accepted < len(ODD_VALUES) / 2
    assert capfd.readouterr().err == ""
