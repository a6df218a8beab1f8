#!/usr/bin/env python3
"""Plans shifts of the shared factory cell beside its dispatching rule, and repairs them. Its judge checks each result.

plans    shifts with due dates, and one with release times alone
mishaps  the repairs of each shift after an overrun, a failure, a lost robot and a rush order
"""

from __future__ import annotations

import argparse
import importlib
import json
import sys
import tempfile
from pathlib import Path

from bench_deorder import ROOT, cells, header, measure

# The orders, the time limit in seconds, and whether the orders have due dates.
SHIFTS = [(10, 30, True), (20, 30, True), (60, 30, True), (200, 30, True), (1000, 60, True), (200, 30, False)]
REPAIRED_SHIFTS = [20, 60, 200]
PLANNING_SECONDS = 15


def plans(program: str, scratch: Path) -> None:
    cell, shift = importlib.import_module("cell"), importlib.import_module("shift")
    header("Orders", "Seconds", "MiB", "Tardiness", "The rule's", "Makespan", "The rule's")
    for count, limit, has_due_dates in SHIFTS:
        orders = cell.orders(count)
        day = cell.shift(orders)
        files = day.write(scratch)
        if not has_due_dates:
            rows = "".join(f"make {name},{release}\n" for name, (release, _) in day.windows.items())
            (scratch / "windows.csv").write_text("task,release\n" + rows)
        options = ["--time-limit", f"{limit}s", "--out", "run", "--force"]
        run = measure([program, "run", *files, *options], scratch / "output.txt", 3600)
        ours = shift.scheduled(json.loads((scratch / "run" / "result.json").read_text()))
        figures = [day.judge(day.world(scratch), runs) for runs in (ours, cell.rule(orders))]
        tardiness = (f"{late:.0f}" if has_due_dates else "" for late, _ in figures)
        makespans = (f"{makespan:.2f}" for _, makespan in figures)
        cells(count, f"{run.seconds:.1f}", f"{run.megabytes:.0f}", *tardiness, *makespans)


def mishaps(program: str, scratch: Path) -> None:
    cell, shift, judge = map(importlib.import_module, ["cell", "shift", "mishaps"])
    header("Orders", "Mishap", "Seconds", "Work kept", "Tardiness", "By the old edges")
    for count in REPAIRED_SHIFTS:
        orders, folder = cell.orders(count), scratch / str(count)
        result, _ = shift.plan(program, cell.shift(orders), folder, PLANNING_SECONDS)
        for kind in judge.KINDS:
            found = judge.mishap(program, kind, orders, result, folder)
            late = (f"{found[key]:.0f}" if key in found else "" for key in ["tardiness", "tardiness by the old edges"])
            cells(count, kind, f"{found['seconds']:.1f}", f"{100 * found['kept']:.0f} %", *late)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=["plans", "mishaps"])
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared", help="the folder with cell/")
    parser.add_argument("--htnflex", type=Path, default=ROOT / "target" / "release" / "htnflex")
    options = parser.parse_args()
    if not options.htnflex.is_file():
        parser.error(f"{options.htnflex} is missing: run `cargo build --release`")
    sys.path.insert(0, str(options.shared.resolve() / "cell"))
    with tempfile.TemporaryDirectory() as scratch:
        (plans if options.part == "plans" else mishaps)(str(options.htnflex.resolve()), Path(scratch))


if __name__ == "__main__":
    main()
