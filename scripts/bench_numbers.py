#!/usr/bin/env python3
"""Measures htnflex on models with numbers, as a whole process with PANDA's verifier off.

stock     a generated plan whose actions all take from one stock or add to it, at two lengths
projects  the shared PSPLIB projects, beside CP-SAT on one thread; needs `pip install ortools`
planner   plain PDDL problems whose goals become tasks, beside Aries; needs `pip install up-aries unified-planning`
"""

from __future__ import annotations

import argparse
import csv
import importlib
import json
import math
import re
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from bench_deorder import ROOT, cells, header, measure
from plan_shapes import Files, Tree, parse, spell, write

MOST_GROWTH = 15
MOST_GAP = 0.03
REPEATS = 5
# The time that unified-planning may take to start and to read the files, on top of the planner's limit.
START_UP = 20

STOCK_DOMAIN = """(define (domain store) (:types job) (:functions (stock))
  (:action take :parameters (?j - job) :precondition (>= (stock) 1) :effect (decrease (stock) 1))
  (:action add :parameters (?j - job) :effect (increase (stock) 1)))"""

ARIES = """import os, sys
os.environ["ARIES_UP_ASSUME_REALS_ARE_INTS"] = "true"
from unified_planning.io import PDDLReader
from unified_planning.shortcuts import OneshotPlanner
problem = PDDLReader().parse_problem(*sys.argv[1:3])
with OneshotPlanner(name="aries") as planner:
    print(planner.solve(problem, timeout=float(sys.argv[3])).status.name)"""


def store(folder: Path, names: list[str], stock: int) -> Files:
    calls = [f"{name} j{k}" for k, name in enumerate(names)]
    problem = f"""(define (problem day) (:domain store)
      (:objects {" ".join(f"j{k}" for k in range(len(names)))} - job)
      (:htn :subtasks (and {" ".join(f"({call})" for call in calls)})) (:init (= (stock) {stock})))"""
    plan = [f"{k} {call}" for k, call in enumerate(calls)]
    return write(folder, STOCK_DOMAIN, problem, [*plan, "root " + " ".join(map(str, range(len(names))))])


def objects_of(kind: str, objects: list[Tree]) -> Iterator[str]:
    for group, declared in re.findall(r"(.+?) - (\S+)", " ".join(map(str, objects))):
        yield from group.split() if declared == kind else []


def with_tasks(problem: Path, domain: Path, tasks: dict[str, str]) -> str:
    """The problem with a task for each goal and each object of a type in `tasks`, and with its values rounded up."""
    parts = {str(part[0]): list(part[1:]) for part in parse(problem.read_text())[1:]}
    calls = [[tasks[str(goal[0])], *goal[1:]] for goal in parts[":goal"][0][1:]]
    calls += [[task, name] for kind, task in tasks.items() for name in objects_of(kind, parts[":objects"])]
    network: Tree = [":htn", ":parameters", [], ":subtasks", ["and", *calls]]
    head: list[Tree] = ["define", ["problem", "tasks"], [":domain", parse(domain.read_text())[1][1]]]
    text = spell([*head, [":objects", *parts[":objects"]], network, [":init", *parts[":init"]]], set())
    # Aries takes only whole numbers.
    return re.sub(r"(?<= )\d+\.\d+", lambda value: str(math.ceil(float(value[0]))), text)


def cp_sat(capacities: list[int], activities: list[tuple[int, list[int], list[int]]], limit: float) -> tuple[int, bool]:
    """The makespan, and whether it is proved least."""
    cp_model = importlib.import_module("ortools.sat.python.cp_model")
    model, horizon = cp_model.CpModel(), sum(takes for takes, _, _ in activities)
    starts = [model.new_int_var(0, horizon, "") for _ in activities]
    makespan, runs = model.new_int_var(0, horizon, ""), []
    for start, (takes, _, successors) in zip(starts, activities, strict=True):
        runs.append(model.new_fixed_size_interval_var(start, takes, ""))
        for later in [makespan, *(starts[it] for it in successors)]:
            model.add(start + takes <= later)
    for resource, capacity in enumerate(capacities):
        model.add_cumulative(runs, [needs[resource] for _, needs, _ in activities], capacity)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, 1
    status = solver.solve(model)
    return int(solver.objective_value), status == cp_model.OPTIMAL


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options, self.scratch = options, scratch
        self.program, self.output = str(options.htnflex.resolve()), scratch / "output.txt"

    def run(self, *arguments: object) -> tuple[float, str]:
        """The seconds of a run, and its last stage's orderings or else its status."""
        config, out = self.scratch / "config.yaml", self.scratch / "run"
        config.write_text(json.dumps({"planner": "builtin", "verify": {"panda": "never"}}))
        shutil.rmtree(out, ignore_errors=True)
        command = [self.program, *map(str, arguments), "--config", str(config), "--out", str(out)]
        seconds = measure(command, self.output, 3600).seconds
        result = json.loads((out / "result.json").read_text())
        return seconds, str(result["stages"][-1]["orderings"] if result["stages"] else result["status"])

    def stock(self) -> bool:
        header("Stock", "Actions", "Orderings", "Seconds", "Growth")
        growths = []
        for name, names, share in ("plenty", ["take"], 1), ("empty", ["add", "take"], 0):
            medians = []
            for count in 10_000, 100_000:
                files = store(self.scratch, names * (count // len(names)), count * share)
                runs = [self.run("deorder", *files) for _ in range(REPEATS)]
                medians.append(statistics.median(seconds for seconds, _ in runs))
                growths.append(medians[-1] / medians[0] if runs[0][1].isdigit() else math.inf)
                cells(name, count, runs[0][1], f"{medians[-1]:.3f}", f"{growths[-1]:.1f}")
        return max(growths) <= MOST_GROWTH

    def projects(self) -> bool:
        folder, limit = self.options.shared / "shops", self.options.limit or 10
        sys.path.insert(0, str(folder))
        projects, gaps = importlib.import_module("projects"), []
        header("Project", "Optimum", "htnflex", "Proved", "Seconds", "CP-SAT", "Proved", "Seconds")
        for row in csv.DictReader((folder / "projects" / "optima.csv").read_text().splitlines()):
            project = projects.read(folder / "projects" / f"{row['name']}.rcp")
            stage, seconds = projects.solve(self.program, project, self.scratch, limit)
            began = time.perf_counter()
            other = cp_sat(project[0], project[1], limit)
            ours = stage["makespan"], stage["optimal"], f"{seconds:.2f}"
            cells(row["name"], row["makespan"], *ours, *other, f"{time.perf_counter() - began:.2f}")
            gaps.append(stage["makespan"] / int(row["makespan"]) - 1)
        return bool(max(gaps) <= MOST_GAP)

    def planner(self) -> bool:
        domain, *problems = (path.resolve() for path in self.options.files)
        tasks, limit = dict(pair.split("=") for pair in self.options.task), self.options.limit or 30
        problem, lost = self.scratch / "problem.hddl", 0
        header("Problem", "htnflex", "Seconds", "Aries", "Seconds")
        for path in problems:
            problem.write_text(with_tasks(path, domain, tasks))
            seconds, outcome = self.run("run", domain, problem, "--stage", "prf", "--time-limit", f"{limit}s")
            command = [sys.executable, "-c", ARIES, str(domain), str(problem), str(limit)]
            other = measure(command, self.output, limit + START_UP)
            status = (self.output.read_text().split() or ["FAILED"])[-1]
            ours = "solved" if outcome.isdigit() else outcome
            cells(path.stem, ours, f"{seconds:.2f}", status, f"{other.seconds:.2f}")
            lost += status.startswith("SOLVED") and not outcome.isdigit()
        return not lost


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=["stock", "projects", "planner"])
    parser.add_argument("files", type=Path, nargs="*", help="for `planner`: the HDDL domain, then the problems")
    parser.add_argument("--task", action="append", default=[], metavar="NAME=TASK", help="for a predicate or a type")
    parser.add_argument("--limit", type=int, help="seconds for each run; 10 for `projects`, 30 for `planner`")
    parser.add_argument("--htnflex", type=Path, default=ROOT / "target" / "release" / "htnflex")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared", help="the folder with shops/")
    options = parser.parse_args()
    if not options.htnflex.is_file():
        parser.error(f"{options.htnflex} is missing: run `cargo build --release`")
    if options.part == "planner" and len(options.files) < 2:
        parser.error("`planner` needs a domain and at least one problem")
    with tempfile.TemporaryDirectory() as scratch:
        return 0 if getattr(Bench(options, Path(scratch)), options.part)() else 1


if __name__ == "__main__":
    sys.exit(main())
