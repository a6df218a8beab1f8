#!/usr/bin/env python3
"""Takes a machine out of each shared job shop for a while, and sets the repair beside CP-SAT's best for what remains.

A quarter of the way through the schedule, the machine with the most work left stops for a fifth of the makespan. The
operation that it is running fails. This needs `pip install ortools`.
"""

from __future__ import annotations

import argparse
import importlib
import json
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench_deorder import ROOT, cells, header, measure

MOST_GAP = 0.03
PLANNING_SECONDS = 5
CP_SAT_SECONDS = 60

Shop = list[list[dict[int, int]]]


@dataclass(frozen=True)
class Run:
    id: int
    operation: str
    machine: str
    start: int
    end: int


@dataclass(frozen=True)
class Breakdown:
    machine: str
    start: int
    end: int


def runs(folder: Path) -> list[Run]:
    result = json.loads((folder / "result.json").read_text())
    if result["status"] != "solved":
        sys.exit(result["message"])
    plan = [part["plan"] for part in [result, *result["stages"]] if "plan" in part][-1]
    arguments = {action["id"]: action["args"] for action in plan["actions"]}
    return [
        Run(row["id"], arguments[row["id"]][0], arguments[row["id"]][1], row["start"], row["start"] + row["duration"])
        for row in result["stages"][-1]["schedule"]
    ]


def breakdown_of(planned: list[Run]) -> Breakdown:
    makespan = max(run.end for run in planned)
    now, work_left = makespan // 4, Counter[str]()
    for run in planned:
        work_left[run.machine] += max(0, run.end - max(run.start, now))
    return Breakdown(work_left.most_common(1)[0][0], now, now + makespan // 5)


def cp_sat(shop: Shop, fixed: list[Run], breakdown: Breakdown) -> tuple[int, bool] | None:
    """The least makespan that keeps the `fixed` runs, and whether it is proved. `None` means that there is none."""
    cp_model = importlib.import_module("ortools.sat.python.cp_model")
    horizon = breakdown.end + sum(max(choices.values()) for job in shop for choices in job)
    model, known = cp_model.CpModel(), {run.operation: run for run in fixed}
    makespan, intervals = model.new_int_var(0, horizon, ""), defaultdict[str, list[Any]](list)
    length = breakdown.end - breakdown.start
    intervals[breakdown.machine].append(model.new_fixed_size_interval_var(breakdown.start, length, ""))
    for number, job in enumerate(shop):
        ready = 0
        for step, choices in enumerate(job):
            run = known.get(f"j{number}-{step}")
            start = model.new_int_var(run.start if run else breakdown.start, run.start if run else horizon, "")
            takes = {f"m{machine}": time for machine, time in choices.items()}
            is_on = {machine: model.new_bool_var("") for machine in takes}
            model.add_exactly_one(is_on.values())
            model.add_bool_and([is_on[run.machine]] if run else [])
            for machine, time in takes.items():
                intervals[machine].append(model.new_optional_fixed_size_interval_var(start, time, is_on[machine], ""))
            model.add(ready <= start)
            ready = start + sum(time * is_on[machine] for machine, time in takes.items())
        model.add(ready <= makespan)
    for own in intervals.values():
        model.add_no_overlap(own)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = CP_SAT_SECONDS, 8
    status = solver.solve(model)
    return None if status == cp_model.INFEASIBLE else (int(solver.objective_value), status == cp_model.OPTIMAL)


def compare(program: str, instance: Path, scratch: Path) -> float:
    """Prints one row, and returns by what share the repair is longer than CP-SAT's schedule."""
    shops = importlib.import_module("shops")
    shop = shops.read(instance)
    shops.solve(program, shop, scratch, False, PLANNING_SECONDS)
    planned = runs(scratch / "run")
    breakdown = breakdown_of(planned)
    begun = [run for run in planned if run.start < breakdown.start]
    failed = [run for run in begun if run.machine == breakdown.machine and run.end > breakdown.start]
    past = [run for run in begun if run not in failed]
    (scratch / "log.json").write_text(json.dumps({"now": breakdown.start, "failed": [run.id for run in failed]}))
    (scratch / "breaks.csv").write_text(f"agent,from,to\n{breakdown.machine},{breakdown.start},{breakdown.end}\n")
    options = ["--log", "log.json", "--breaks", "breaks.csv", "--out", "repaired", "--force"]
    command = [program, "repair", "domain.hddl", "problem.hddl", "run", *options]
    seconds = measure(command, scratch / "output.txt", 3600).seconds

    repaired, best = runs(scratch / "repaired"), cp_sat(shop, past, breakdown)
    is_timely = all(run in past or run.start >= breakdown.start for run in repaired) and set(past) <= set(repaired)
    if best is None or not is_timely or cp_sat(shop, repaired, breakdown) is None:
        sys.exit(f"the repair of {instance.stem} is not valid")
    makespan = max(run.end for run in repaired)
    cells(instance.stem, max(run.end for run in planned), makespan, f"{seconds:.1f}", *best)
    return makespan / best[0] - 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help="default: all")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared", help="the folder with shops/")
    parser.add_argument("--htnflex", type=Path, default=ROOT / "target" / "release" / "htnflex")
    options = parser.parse_args()
    if not options.htnflex.is_file():
        parser.error(f"{options.htnflex} is missing: run `cargo build --release`")
    sys.path.insert(0, str(options.shared / "shops"))
    header("Shop", "Planned", "Repaired", "Seconds", "CP-SAT", "Proved")
    gaps = []
    for instance in sorted((options.shared / "shops" / "instances").iterdir()):
        if instance.stem in (options.names or [instance.stem]):
            with tempfile.TemporaryDirectory() as scratch:
                gaps.append(compare(str(options.htnflex.resolve()), instance, Path(scratch)))
    return int(max(gaps) > MOST_GAP)


if __name__ == "__main__":
    sys.exit(main())
