#!/usr/bin/env python3
"""Measures the stage `improve` against its targets, and has the judge check every result.

problems  whole sets of problems, from the built-in planner's plans
plans     the shared Rover and Transport plans of 30 actions and more, with each objective

Exits with 1 if a target is missed or a result is refused.
"""

from __future__ import annotations

import argparse
import csv
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
# The folder, its problems, and the most mean orderings and critical path.
PROBLEM_SETS: list[tuple[str, list[str], float, float | None]] = [
    ("Satellite", ["*obs*", "sat-*"], 41.2, 7.64),
    ("Transport", ["pfile0?", "pfile1[0-5]"], 203.4, None),
    ("UM-Translog", ["[0-9]*"], 138.55, None),
]
PLAN_DOMAINS = ["Rover", "Transport"]
LEAST_ACTIONS = 30
LEAST_GAIN_PERCENT = 25.0
Json = dict[str, Any]


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options, self.scratch = options, scratch
        self.runs, self.refused, self.misses = 0, 0, 0

    def run(self, files: list[Path], first: str, objective: str) -> list[Json]:
        """The stage `first`, then `improve`. A third file is the plan to start from."""
        options, config, out = self.options, self.scratch / "config.yaml", self.scratch / "run"
        stages = [{"kind": first, "time": options.time},
                  {"kind": "improve", "time": options.time, "objective": objective}]
        config.write_text(json.dumps({"planner": "builtin", "stages": stages, "seed": options.seed,
                                      "threads": options.threads, "verify": {"panda": "never"}}))
        command = [options.htnflex, "run" if len(files) == 2 else "deorder", *files,
                   "--config", config, "--out", out, "--force", "--json"]
        ran = subprocess.run(command, capture_output=True, text=True, check=False)
        if ran.returncode != 0:
            sys.exit(f"{files[-1]}: {ran.stderr}")
        judge = [sys.executable, "-B", options.shared / "judge/judge.py", *files[:2], out / "result.json"]
        verdict = subprocess.run(judge, capture_output=True, text=True, check=False)
        self.runs += 1
        if verdict.returncode != 0:
            self.refused += 1
            print(f"the judge refuses {files[-1]}: {verdict.stdout}{verdict.stderr}")
        before, after = json.loads(ran.stdout)["stages"]
        print(f"{files[-1].parent.name}/{files[-1].stem}, {objective}: "
              f"orderings {before['orderings']} -> {after['orderings']}, "
              f"path {before['critical_path']} -> {after['critical_path']}, {after['seconds']:.2f} s",
              file=sys.stderr)
        return [before, after]

    def verdict(self, is_met: bool) -> str:
        self.misses += not is_met
        return "met" if is_met else "MISSED"

    def problems(self) -> None:
        for name, patterns, *targets in PROBLEM_SETS:
            folder = self.options.shared / "ipc2023/partial-order" / name
            problems = sorted(path for pattern in patterns for path in folder.glob(f"{pattern}.hddl"))
            runs = [self.run([folder / "domain.hddl", path], "maxsat", "orderings") for path in problems]
            for figure, target in zip(["orderings", "critical_path"], targets):
                before, after = (round(mean(run[stage][figure] for run in runs), 2) for stage in (0, 1))
                verdict = f", target {target}: {self.verdict(after <= target)}" if target else ""
                print(f"{name} ({len(runs)}), mean {figure}: {before:.2f} -> {after:.2f}{verdict}")

    def plans(self) -> None:
        with (self.options.shared / "plans/expected.csv").open() as table:
            rows = [row for row in csv.DictReader(table) if int(row["actions"]) >= LEAST_ACTIONS]
        for objective in ["orderings", "critical-path"]:
            gains: list[float] = []
            for domain in PLAN_DOMAINS:
                chosen = [row for row in rows if row["plan"].startswith(f"partial-order/{domain}/")]
                own = [self.gain(row, objective) for row in chosen]
                print(f"{domain} plans ({len(own)}), {objective}: mean gain {mean(own):.1f} %, "
                      f"from {min(own):.1f} to {max(own):.1f}")
                gains += own
            print(f"All plans ({len(gains)}), {objective}: mean gain {mean(gains):.1f} %, "
                  f"target {LEAST_GAIN_PERCENT}: {self.verdict(mean(gains) >= LEAST_GAIN_PERCENT)}")

    def gain(self, row: dict[str, str], objective: str) -> float:
        """In percent of the given plan's best deordering for that objective."""
        shared = self.options.shared
        files = [shared / row["domain"], shared / row["problem"], shared / "plans" / row["plan"]]
        if objective == "orderings":
            before, after = (stage["orderings"] for stage in self.run(files, "maxsat", objective))
            before = min(before, int(row["least_orderings"]))
        else:
            before, after = (stage["critical_path"] for stage in self.run(files, objective, objective))
        return float(100 * (before - after) / before)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", choices=["problems", "plans"])
    parser.add_argument("--time", default="10s", help="for each stage (default: %(default)s)")
    parser.add_argument("--threads", type=int, help="default: one for each core")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--htnflex", type=Path, default=ROOT / "target/release/htnflex")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared")
    options = parser.parse_args()
    for path, remedy in [(options.htnflex, "run `cargo build --release`"),
                         (options.shared / "judge/judge.py", "name the shared folder with --shared")]:
        if not path.is_file():
            sys.exit(f"{path} is missing: {remedy}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options, Path(scratch))
        if options.only != "plans":
            bench.problems()
        if options.only != "problems":
            bench.plans()
    print(f"The judge accepts {bench.runs - bench.refused} of {bench.runs} results.")
    return int(bench.refused + bench.misses > 0)


if __name__ == "__main__":
    sys.exit(main())
