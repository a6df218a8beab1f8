#!/usr/bin/env python3
"""Runs `htnflex relax` on the shared total-order plans, and checks each relaxed model.

The judge must accept the plan's deordering under it, PANDA's parser must read it, its optimum must be that of the
model without any orderings, and the built-in planner must solve it if it solves the original. Exits with 1 otherwise,
or if `relax` takes over three times as long as `deorder`.
"""

from __future__ import annotations

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

from bench_deorder import ROOT, Bench, cells, header, measure
from plan_shapes import Files, Tree, parse, spell

MOST_ACTIONS = 200
MOST_TIME_RATIO = 3
REPEATS = 5


def unordered(tree: Tree) -> Tree:
    if isinstance(tree, str):
        return tree.replace(":ordered-", ":")
    keys = (":ordering", ":order")
    return [unordered(item) for before, item in pairwise(["", *tree]) if before not in keys and item not in keys]


def succeeds(*command: object) -> bool:
    return subprocess.run(list(map(str, command)), capture_output=True, check=False).returncode == 0


def examine(bench: Bench, files: Files) -> tuple[float, float, float, list[str]]:
    """The flex before and after, the ratio of the times, and what is wrong."""
    options, out = bench.options, bench.scratch / "relaxed"
    program = str(options.htnflex.resolve())
    deordering, before = bench.deorder(files, REPEATS)
    runs = []
    for _ in range(REPEATS):
        shutil.rmtree(out, ignore_errors=True)
        runs.append(measure([program, "relax", *map(str, files), "--out", str(out)], bench.scratch / "stdout", 1800))
    ratio = sorted(runs)[REPEATS // 2].seconds / deordering.seconds
    relaxed = Files(out / files.domain.name, out / files.problem.name, files.plan)
    free = Files(bench.scratch / "domain.hddl", bench.scratch / "problem.hddl", files.plan)
    for source, target in zip(files[:2], free[:2], strict=True):
        target.write_text(spell(unordered(["define", *parse(source.read_text(errors="replace"))[1:]]), set()))
    best = bench.deorder(free, 1)[1]
    after = bench.deorder(relaxed, 1)[1]
    plan = [program, "plan", "--planner", "builtin", "--verifier", "never", "--time-limit", options.time_limit]
    checks = {
        "the judge refuses": succeeds(sys.executable, options.shared / "judge/judge.py", *relaxed[:2], bench.result),
        "PANDA's parser refuses": succeeds("pandaPIparser", *relaxed[:2], bench.scratch / "parsed.htn"),
        "another optimum": after["optimal"] and best["optimal"] and after["orderings"] == best["orderings"],
        "no longer solved": succeeds(*plan, *relaxed[:2]) or not succeeds(*plan, *files[:2]),
        "too slow": ratio <= MOST_TIME_RATIO,
    }
    return before["flex"], after["flex"], ratio, [fault for fault, is_met in checks.items() if not is_met]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--htnflex", type=Path, default=ROOT / "target" / "release" / "htnflex")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared", help="the folder with plans/ and judge/")
    parser.add_argument("--time-limit", default="30s", help="for the built-in planner")
    options = parser.parse_args()
    if not (options.htnflex.is_file() and options.shared.is_dir() and shutil.which("pandaPIparser")):
        parser.error(f"this needs {options.htnflex}, {options.shared} and pandaPIparser on PATH")
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options, Path(scratch))
        for files, row in bench.shared_plans():
            if row["plan"].startswith("total-order") and int(row["actions"]) <= MOST_ACTIONS:
                rows.append(examine(bench, files))
                print(row["plan"], *(f"{figure:.2f}" for figure in rows[-1][:3]), *rows[-1][3], file=sys.stderr)
    before, after, ratios, faults = zip(*rows, strict=True)
    header("Plans", "With a fault", "Mean flex before", "after", "Time over `deorder`'s: median", "most")
    figures = statistics.mean(before), statistics.mean(after), statistics.median(ratios), max(ratios)
    cells(len(rows), sum(map(bool, faults)), *(f"{figure:.2f}" for figure in figures))
    return int(any(faults))


if __name__ == "__main__":
    sys.exit(main())
