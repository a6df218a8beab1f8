#!/usr/bin/env python3
"""Measures the stage `improve` from the built-in planner's plans.

problems  whole sets of problems
plans     the Rover and Transport plans of 30 actions and more, with each objective

The judge checks every result, or `htnflex verify` where the shared folder is absent. Exits with 1 if
one is refused.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
# The folder, and its problems.
PROBLEM_SETS: list[tuple[str, list[str]]] = [
    ("Satellite", ["*obs*", "sat-*"]),
    ("Transport", ["pfile0?", "pfile1[0-5]"]),
    ("UM-Translog", ["[0-9]*"]),
]
PLAN_DOMAINS = ["Rover", "Transport"]
LEAST_ACTIONS = 30
Json = dict[str, Any]


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options, self.scratch = options, scratch
        self.runs, self.refused = 0, 0
        judge = options.shared / "judge/judge.py"
        self.checker = [sys.executable, "-B", judge] if judge.is_file() else [options.htnflex, "verify"]

    def run(self, files: list[Path], first: str, objective: str) -> list[Json]:
        """The stage `first`, then `improve`."""
        options, config, out = self.options, self.scratch / "config.yaml", self.scratch / "run"
        stages = [{"kind": first, "time": options.time},
                  {"kind": "improve", "time": options.time, "objective": objective}]
        config.write_text(json.dumps({"planner": "builtin", "stages": stages, "seed": options.seed,
                                      "threads": options.threads, "verify": {"panda": "never"}}))
        command = [options.htnflex, "run", *files,
                   "--config", config, "--out", out, "--force", "--json"]
        ran = subprocess.run(command, capture_output=True, text=True, check=False)
        if ran.returncode != 0:
            sys.exit(f"{files[-1]}: {ran.stderr}")
        judge = [*self.checker, *files, out / "result.json"]
        verdict = subprocess.run(judge, capture_output=True, text=True, check=False)
        self.runs += 1
        if verdict.returncode != 0:
            self.refused += 1
            print(f"refused: {files[-1]}: {verdict.stdout}{verdict.stderr}")
        before, after = json.loads(ran.stdout)["stages"]
        print(f"{files[-1].parent.name}/{files[-1].stem}, {objective}: "
              f"orderings {before['orderings']} -> {after['orderings']}, "
              f"path {before['critical_path']} -> {after['critical_path']}, {after['seconds']:.2f} s",
              file=sys.stderr)
        return [before, after]

    def problems(self) -> None:
        for name, patterns in PROBLEM_SETS:
            folder = self.options.track / name
            problems = sorted(path for pattern in patterns for path in folder.glob(f"{pattern}.hddl"))
            runs = [self.run([folder / "domain.hddl", path], "maxsat", "orderings") for path in problems]
            for figure in ["orderings", "critical_path"]:
                before, after = (round(mean(run[stage][figure] for run in runs), 2) for stage in (0, 1))
                print(f"{name} ({len(runs)}), mean {figure}: {before:.2f} -> {after:.2f}")

    def plans(self) -> None:
        chosen = {domain: self.with_long_plans(self.options.track / domain) for domain in PLAN_DOMAINS}
        for objective in ["orderings", "critical-path"]:
            gains: list[float] = []
            for domain in PLAN_DOMAINS:
                own = [self.gain(files, objective) for files in chosen[domain]]
                print(f"{domain} plans ({len(own)}), {objective}: mean gain {mean(own):.1f} %, "
                      f"from {min(own):.1f} to {max(own):.1f}")
                gains += own
            print(f"All plans ({len(gains)}), {objective}: mean gain {mean(gains):.1f} %")

    def with_long_plans(self, folder: Path) -> list[list[Path]]:
        command = [self.options.htnflex, "plan", "--json", "--planner", "builtin", "--verifier", "never",
                   "--seed", str(self.options.seed)]
        pairs = [[folder / "domain.hddl", path] for path in sorted(folder.glob("pfile*.hddl"))]
        plans = (json.loads(subprocess.check_output([*command, *files]))["plan"] for files in pairs)
        return [files for files, plan in zip(pairs, plans) if len(plan["actions"]) >= LEAST_ACTIONS]

    def gain(self, files: list[Path], objective: str) -> float:
        """In percent of the first plan's best deordering for that objective."""
        if objective == "orderings":
            before, after = (stage["orderings"] for stage in self.run(files, "maxsat", objective))
        else:
            before, after = (stage["critical_path"] for stage in self.run(files, objective, objective))
        return float(100 * (before - after) / before)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("track", nargs="?", type=Path, default=ROOT / "ipc2023-domains/partial-order")
    parser.add_argument("--only", choices=["problems", "plans"])
    parser.add_argument("--time", default="10s", help="for each stage (default: %(default)s)")
    parser.add_argument("--threads", type=int, help="default: one for each core")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--htnflex", type=Path, default=ROOT / "target/release/htnflex")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared")
    options = parser.parse_args()
    for path, remedy in [(options.htnflex, "run `cargo build --release`"),
                         (options.track / "Rover/domain.hddl", "name the partial-order track of ipc2023-domains")]:
        if not path.is_file():
            sys.exit(f"{path} is missing: {remedy}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options, Path(scratch))
        if options.only != "plans":
            bench.problems()
        if options.only != "problems":
            bench.plans()
    print(f"{bench.runs - bench.refused} of {bench.runs} results are accepted.")
    return int(bench.refused > 0)


if __name__ == "__main__":
    sys.exit(main())
