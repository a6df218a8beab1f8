#!/usr/bin/env python3
"""Gives LPG's first plan for each temporal problem to `schedule`, and reports by domain how much shorter it gets.

FOLDER has `pddl/DOMAIN/instance-N/{domain,problem}.pddl`, and a `results.csv` with the makespans that other planners
have reached, as the repository plaans/resources-ictai-25 does. LPG's plans are kept in the folder of `--plans`.
"""

from __future__ import annotations

import argparse
import csv
import json
import re
import statistics
import sys
import tempfile
from pathlib import Path

from bench_deorder import ROOT, cells, header, measure

LPG_SECONDS = 10
PUBLISHED = ["lpg", "aries-lpg"]


def first_plan(lpg: str, instance: Path, plans: Path) -> Path | None:
    plan = plans / f"{instance.parent.name}-{instance.name}"
    log = plan.with_suffix(".log")
    if not log.exists():
        files = ["-o", str(instance / "domain.pddl"), "-f", str(instance / "problem.pddl")]
        measure([lpg, *files, "-n", "1", "-seed", "0", "-out", plan.name], log, LPG_SECONDS)
    return plan if plan.exists() and "[" in plan.read_text() else None


def own_makespan(plan: Path) -> float:
    rows = re.findall(r"(?m)^\s*([\d.]+):.*\[([\d.]+)\]", plan.read_text())
    return max(float(start) + float(duration) for start, duration in rows)


def schedule(options: argparse.Namespace, instance: Path, plan: Path, scratch: Path) -> tuple[float, bool] | str:
    """The makespan and whether it is optimal, or else the run's status."""
    files = [str(instance / "domain.pddl"), str(instance / "problem.pddl"), str(plan)]
    settings = ["--split-actions", "--stage-time", f"{options.limit}s", "--out", str(scratch / "run"), "--force"]
    measure([str(options.htnflex.resolve()), "deorder", *files, *settings], scratch / "output.txt", 3600)
    result = json.loads((scratch / "run" / "result.json").read_text())
    stages = result["stages"]
    return (stages[-1]["makespan"], stages[-1]["optimal"]) if stages else str(result["status"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("domains", nargs="*", help="default: all")
    parser.add_argument("--lpg", default="lpg", help="the program, which `pip install up-lpg` has")
    parser.add_argument("--plans", type=Path, default=ROOT / "target" / "lpg-plans")
    parser.add_argument("--limit", type=float, default=10, help="seconds for the stage")
    parser.add_argument("--htnflex", type=Path, default=ROOT / "target" / "release" / "htnflex")
    options = parser.parse_args()
    if not options.htnflex.is_file():
        parser.error(f"{options.htnflex} is missing: run `cargo build --release`")
    folder, plans, failures = options.folder.resolve(), options.plans.resolve(), 0
    plans.mkdir(parents=True, exist_ok=True)
    published = {row["instance"]: row for row in csv.DictReader((folder / "results.csv").read_text().splitlines())}

    header("Domain", "Plans", "Proved", "Shorter by", *(f"Published, {name}" for name in PUBLISHED))
    for domain in options.domains or sorted(path.name for path in (folder / "pddl").iterdir()):
        shares: dict[str, list[float]] = {name: [] for name in ["ours", *PUBLISHED]}
        proved = 0
        for instance in sorted((folder / "pddl" / domain).iterdir()):
            if ":durative-action" not in (instance / "domain.pddl").read_text():
                continue
            if (plan := first_plan(options.lpg, instance, plans)) is None:
                continue
            with tempfile.TemporaryDirectory() as scratch:
                found = schedule(options, instance, plan, Path(scratch))
            if isinstance(found, str):
                failures += 1
                print(f"{plan.name}: {found}", file=sys.stderr)
                continue
            row = published[f"{domain}:{int(instance.name.split('-')[-1])}"]
            makespans = {"ours": found[0], **{name: row[f"{name}-quality"] for name in PUBLISHED}}
            for name, makespan in makespans.items():
                shares[name] += [float(makespan) / own_makespan(plan)] if makespan else []
            proved += found[1]
        if shares["ours"]:
            gains = (f"{100 * (1 - statistics.mean(own)):.1f} %" if own else "" for own in shares.values())
            cells(domain, len(shares["ours"]), proved, *gains)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
