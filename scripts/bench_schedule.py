#!/usr/bin/env python3
"""Runs the stage `schedule` with random durations, as a whole process with PANDA's verifier off.

plans    the shared partial-order plans, checked by the judge
scale    a generated workshop: jobs of ten actions, each with one of the agents and a machine's lock
"""

from __future__ import annotations

import argparse
import collections
import csv
import json
import random
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from bench_deorder import ROOT, Json, Run, cells, header, measure
from plan_shapes import Files, parse, write

JOB_LENGTH = 10
SHARE_TO_PROVE = 0.9
MOST_MEGABYTES = 1024


def agent_types(domain: Path, wanted: list[str]) -> list[str]:
    """Those of `wanted` that the domain declares, or else the commonest type of an action's first parameter."""
    parts = parse(domain.read_text(errors="replace"))[1:]
    declared = [word for part in parts if part[0] == ":types" for word in part]
    actions = [dict(zip(map(str, part[2::2]), part[3::2], strict=False)) for part in parts if part[0] == ":action"]
    parameters = [list(action.get(":parameters", [])) for action in actions]
    first = collections.Counter(str(words[words.index("-") + 1]) for words in parameters if "-" in words)
    return [name for name in wanted if name.lower() in declared] or [name for name, _ in first.most_common(1)]


def random_table(plan: Path) -> str:
    """A duration from 0.1 to 20 for each ground action of the plan."""
    rng = random.Random(0)
    block = plan.read_text().lower().split("==>")[1].split("\nroot")[0]
    lines = (line.replace("(", " ").replace(")", " ").split()[1:] for line in block.splitlines())
    actions = sorted({" ".join(words) for words in lines if words})
    return "action,duration\n" + "".join(f"{action},{rng.randint(1, 200) / 10}\n" for action in actions)


def workshop(folder: Path, actions: int, agents: int) -> Files:
    rng, jobs, places = random.Random(0), range(actions // JOB_LENGTH), range(JOB_LENGTH)
    domain = f"""(define (domain workshop) (:types worker machine job) (:predicates (free ?m - machine))
      (:task make :parameters (?j - job))
      (:method in-turn :parameters (?j - job {" ".join(f"?w{k} - worker ?m{k} - machine" for k in places)})
        :task (make ?j) :ordered-subtasks (and {" ".join(f"(work ?w{k} ?m{k} ?j)" for k in places)}))
      (:action work :parameters (?w - worker ?m - machine ?j - job)
        :precondition (free ?m) :effect (and (not (free ?m)) (free ?m))))"""
    crew = " ".join(f"w{k} - worker m{k} - machine" for k in range(agents))
    problem = f"""(define (problem orders) (:domain workshop)
      (:objects {crew} {" ".join(f"j{j}" for j in jobs)} - job)
      (:htn :subtasks (and {" ".join(f"(make j{j})" for j in jobs)}))
      (:init {" ".join(f"(free m{k})" for k in range(agents))}))"""
    plan = [
        f"{j * JOB_LENGTH + k} work w{rng.randrange(agents)} m{rng.randrange(agents)} j{j}"
        for j in jobs
        for k in places
    ]
    plan.append("root " + " ".join(str(actions + j) for j in jobs))
    plan += [f"{actions + j} make j{j} -> in-turn " + " ".join(str(j * JOB_LENGTH + k) for k in places) for j in jobs]
    return write(folder, domain, problem, plan)


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options, self.scratch = options, scratch
        self.result = scratch / "run" / "result.json"

    def schedule(self, files: Files) -> tuple[Run, Json]:
        """The run, and its stage."""
        config, table = self.scratch / "config.yaml", self.scratch / "durations.csv"
        table.write_text(random_table(files.plan))
        config.write_text(
            json.dumps(
                {
                    "stages": [{"kind": "schedule", "time": f"{self.options.limit}s"}],
                    "verify": {"panda": "never"},
                    "agents": agent_types(files.domain, self.options.agents),
                    "durations": str(table),
                }
            )
        )
        shutil.rmtree(self.result.parent, ignore_errors=True)
        command = [
            str(self.options.htnflex.resolve()),
            "deorder",
            *map(str, files),
            "--config",
            str(config),
            "--out",
            str(self.result.parent),
        ]
        run = measure(command, self.scratch / "stdout", 1800)
        if run.exit_code:
            sys.exit(f"exit code {run.exit_code}: {command}")
        return run, json.loads(self.result.read_text())["stages"][-1]

    def plans(self) -> bool:
        shared = self.options.shared.resolve()
        with (shared / "plans" / "expected.csv").open() as table:
            rows = [row for row in csv.DictReader(table) if row["plan"].startswith("partial-order/")]
        proved = accepted = 0
        header("Plan not proved or refused", "Actions", "Makespan", "Lower bound", "Judge")
        for row in rows:
            files = Files(shared / row["domain"], shared / row["problem"], shared / "plans" / row["plan"])
            _, stage = self.schedule(files)
            judge = [sys.executable, shared / "judge" / "judge.py", files.domain, files.problem, self.result]
            is_accepted = subprocess.run(judge, capture_output=True, check=False).returncode == 0
            proved, accepted = proved + stage["optimal"], accepted + is_accepted
            if not (is_accepted and stage["optimal"]):
                cells(
                    row["plan"],
                    row["actions"],
                    stage["makespan"],
                    stage["lower_bound"],
                    "accepts" if is_accepted else "refuses",
                )
        print(f"\nOf {len(rows)} schedules, {proved} are proved optimal and the judge accepts {accepted}")
        return accepted == len(rows) and proved >= SHARE_TO_PROVE * len(rows)

    def scale(self) -> bool:
        # A child's peak memory starts at its parent's, so another process generates the plan.
        with ProcessPoolExecutor(1) as pool:
            files = pool.submit(workshop, self.scratch / "input", self.options.actions, self.options.workers).result()
        run, stage = self.schedule(files)
        header("Actions", "Agents", "Seconds", "of them `schedule`", "Peak MB", "Makespan", "Lower bound")
        cells(
            f"{self.options.actions:,}",
            f"{self.options.workers:,}",
            f"{run.seconds:.2f}",
            f"{stage['seconds']:.2f}",
            f"{run.megabytes:,.0f}",
            stage["makespan"],
            stage["lower_bound"],
        )
        return bool(stage["seconds"] <= self.options.limit and run.megabytes <= MOST_MEGABYTES)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=["plans", "scale"])
    parser.add_argument("--htnflex", type=Path, default=ROOT / "target" / "release" / "htnflex")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared", help="the folder with plans/ and judge/")
    parser.add_argument("--limit", type=float, default=5, help="seconds for the stage")
    parser.add_argument(
        "--agents",
        nargs="+",
        default=[],
        metavar="TYPE",
        help="a domain with none of these takes the commonest type of its actions' first parameters",
    )
    parser.add_argument("--actions", type=int, default=100_000, help="of the generated plan")
    parser.add_argument("--workers", type=int, default=1_000, help="its agents, and as many machines")
    options = parser.parse_args()
    if not options.htnflex.is_file():
        parser.error(f"{options.htnflex} is missing: run `cargo build --release`")
    if options.part == "plans" and not options.shared.is_dir():
        parser.error(f"{options.shared} is missing: name the shared plans with --shared")
    with tempfile.TemporaryDirectory() as scratch:
        return 0 if getattr(Bench(options, Path(scratch)), options.part)() else 1


if __name__ == "__main__":
    sys.exit(main())
