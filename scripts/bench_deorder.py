#!/usr/bin/env python3
"""Times `htnflex deorder` as a whole process, with PANDA's verifier off.

plans    the shared plans, checked by the judge, beside the paper's implementation if that is the
         `sibylsat` on PATH, and else beside `encoding: paper`
reorder  the stage `reorder` on the shared partial-order plans of 30 actions and more
scale    generated plans in three shapes
solvers  each SAT solver on generated connected plans that need one
"""

from __future__ import annotations

import argparse
import csv
import json
import os
import resource
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import plan_shapes
from plan_shapes import Files

ROOT = Path(__file__).resolve().parent.parent
LONG_PLAN = 150
HARD_PLAN = 30
SHARE_TO_PROVE = 0.95
PEER_MEMORY = 10 << 30
Json = dict[str, Any]


class Run(NamedTuple):
    seconds: float
    megabytes: float
    exit_code: int


def measure(command: list[str], output: Path, limit: float, memory: int | None = None) -> Run:
    with output.open("w") as stdout:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=stdout, stderr=subprocess.DEVNULL, cwd=output.parent,
                                 start_new_session=True)
        if memory:
            resource.prlimit(child.pid, resource.RLIMIT_AS, (memory, memory))
        timer = threading.Timer(limit, os.killpg, (child.pid, signal.SIGKILL))
        timer.start()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    timer.cancel()
    child.returncode = os.waitstatus_to_exitcode(status)
    return Run(seconds, usage.ru_maxrss / 1024, child.returncode)


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options, self.scratch = options, scratch
        self.result = scratch / "run" / "result.json"

    def deorder(self, files: Files, repeats: int, **stage: str) -> tuple[Run, Json]:
        """The run of median time, and its last stage: `maxsat`, unless `stage` has another kind."""
        config = self.scratch / "config.yaml"
        config.write_text(json.dumps({"stages": ["prf", {"kind": "maxsat", **stage}], "verify": {"panda": "never"}}))
        command = [str(self.options.htnflex.resolve()), "deorder", *map(str, files), "--config", str(config),
                   "--out", str(self.result.parent)]
        runs: list[Run] = []
        for _ in range(repeats):
            shutil.rmtree(self.result.parent, ignore_errors=True)
            runs.append(measure(command, self.scratch / "stdout", 1800))
            if runs[-1].exit_code:
                sys.exit(f"exit code {runs[-1].exit_code}: {command}")
        # A child's peak memory starts at its parent's, so the large results are read by another process.
        figures = "import json,sys; s=json.load(open(sys.argv[1]))['stages'][-1]; " \
                  "print(json.dumps({k: v for k, v in s.items() if not isinstance(v, list)}))"
        return sorted(runs)[repeats // 2], json.loads(subprocess.check_output([sys.executable, "-c", figures, self.result]))

    def shared_plans(self) -> list[tuple[Files, dict[str, str]]]:
        shared = self.options.shared.resolve()
        with (shared / "plans" / "expected.csv").open() as table:
            return [(Files(shared / row["domain"], shared / row["problem"], shared / "plans" / row["plan"]), row)
                    for row in csv.DictReader(table)]

    def peer_seconds(self, files: Files, program: str | None) -> float | None:
        """`None` after a crash. A run that meets the limit counts as the limit."""
        limit, output = self.options.limit, self.scratch / "stdout"
        if not program:
            run, stage = self.deorder(files, 1, encoding="paper", time=f"{limit}s")
            return run.seconds if stage["optimal"] else None
        run = measure([program, str(files.domain), str(files.problem), f"-deorder={files.plan}",
                       "-deorderSolver=SAT", "-co=0"], output, limit, PEER_MEMORY)
        has_answer = "Final Number of ordering" in output.read_text(errors="replace")
        return min(run.seconds, limit) if has_answer or run.seconds >= limit else None

    def plans(self) -> bool:
        program = paper_implementation()
        times: list[tuple[int, float, float | None]] = []
        faults: list[str] = []
        for files, row in self.shared_plans():
            run, stage = self.deorder(files, 5)
            judge = [sys.executable, self.options.shared / "judge" / "judge.py", files.domain, files.problem, self.result]
            is_accepted = subprocess.run(judge, capture_output=True, check=False).returncode == 0
            if not (is_accepted and stage["optimal"] and stage["orderings"] <= int(row["least_orderings"])):
                faults.append(row["plan"])
            times.append((int(row["actions"]), run.seconds, self.peer_seconds(files, program)))
            print(row["plan"], *times[-1], file=sys.stderr)

        print(f"{len(times) - len(faults)} of {len(times)} optimal, at or below the expected orderings and accepted "
              f"by the judge; the slowest took {max(ours for _, ours, _ in times) * 1000:.1f} ms", *faults, sep="\n")
        peer = "paper's implementation" if program else "encoding: paper"
        header("Actions", "Plans", "Peer failed", "Peer at its limit", "htnflex, ms", f"{peer}, ms", "Ratio")
        for label, is_long in ((f"under {LONG_PLAN}", False), (f"{LONG_PLAN} and more", True)):
            group = [(ours, theirs) for actions, ours, theirs in times if (actions >= LONG_PLAN) == is_long]
            both = [(ours, theirs) for ours, theirs in group if theirs is not None]
            if both:
                ours, theirs = (statistics.geometric_mean(side) * 1000 for side in zip(*both))
                at_limit = sum(pair[1] >= self.options.limit for pair in both)
                cells(label, len(group), len(group) - len(both), at_limit, f"{ours:.1f}", f"{theirs:,.0f}", f"{theirs / ours:,.0f}")
        return not faults

    def reorder(self) -> bool:
        stages = {row["plan"]: self.deorder(files, 1, kind="reorder", time=f"{self.options.limit}s")[1]
                  for files, row in self.shared_plans()
                  if row["plan"].startswith("partial-order") and int(row["actions"]) >= HARD_PLAN}
        header("Slowest plans", "Seconds", "Orderings", "Lower bound")
        for plan, stage in sorted(stages.items(), key=lambda item: -item[1]["seconds"])[:5]:
            cells(plan, f"{stage['seconds']:.2f}", f"{stage['orderings']:,}", f"{stage['lower_bound']:,}")
        proved = sum(bool(stage["optimal"]) for stage in stages.values())
        print(f"\n{proved} of {len(stages)} are proved optimal")
        return proved >= SHARE_TO_PROVE * len(stages)

    def generate(self, shape: Callable[..., Files], *arguments: object) -> Files:
        """In another process, to keep this one small."""
        with ProcessPoolExecutor(1) as pool:
            return pool.submit(shape, self.scratch / "input", *arguments).result()

    def originals(self, wanted: str) -> list[tuple[str, Files]]:
        """The built-in planner's plan if `wanted` is a problem's file, and else the shared plans whose paths contain it."""
        problem = Path(wanted).resolve()
        if not problem.is_file():
            return [(row["plan"], files) for files, row in self.shared_plans() if wanted in row["plan"]]
        name = f"{problem.parent.name}-{problem.stem}"
        files = Files(problem.with_name("domain.hddl"), problem, self.scratch / f"{name}.plan")
        command = [self.options.htnflex, "plan", "-q", "--planner", "builtin", "--verifier", "never", *files[:2]]
        files.plan.write_bytes(subprocess.check_output(command))
        return [(name, files)]

    def scale(self) -> bool:
        shapes: list[tuple[str, Callable[..., Files], tuple[Files, ...]]] = [
            (f"copies of {name}", plan_shapes.copies, (files,))
            for wanted in self.options.copies_of for name, files in self.originals(wanted)]
        if len(shapes) < len(self.options.copies_of):
            sys.exit(f"not each of {self.options.copies_of} names a problem or a shared plan")
        example = Files(*(ROOT / "examples" / "delivery" / name for name in ("domain.hddl", "problem.hddl", "plan.txt")))
        shapes = shapes or [("copies", plan_shapes.copies, (example,))]
        shapes += [("deep", plan_shapes.deep, ()), ("connected", plan_shapes.connected, ())]
        header("Shape", "Actions", "Problem, MB", "Seconds", "of them `maxsat`", "Peak MB", "Orderings", "Lower bound")
        for name, shape, arguments in shapes:
            for actions in self.options.actions or [1_000, 10_000, 100_000, 1_000_000]:
                files = self.generate(shape, actions, *arguments)
                repeats = 1 if shape is plan_shapes.connected or actions > 100_000 else 3
                run, stage = self.deorder(files, repeats, time=f"{self.options.limit}s")
                cells(name, f"{actions:,}", f"{files.problem.stat().st_size / 1e6:.1f}", f"{run.seconds:.2f}",
                      f"{stage['seconds']:.2f}", f"{run.megabytes:,.0f}", f"{stage['orderings']:,}",
                      "optimal" if stage["optimal"] else f"{stage['lower_bound']:,}")
        return True

    def solvers(self) -> bool:
        solvers = ("cadical", "kissat")
        header("Actions", *(f"{solver}, s" for solver in solvers))
        for actions in self.options.actions or [100, 150, 200, 250]:
            files = self.generate(plan_shapes.connected, actions)
            stages = [self.deorder(files, 1, solver=solver, time=f"{self.options.limit}s")[1] for solver in solvers]
            cells(actions, *(f"{stage['seconds']:.3f}" if stage["optimal"] else "not proved" for stage in stages))
        return True


def paper_implementation() -> str | None:
    """SibylSat's main branch has the same name, but not the option."""
    program = shutil.which("sibylsat")
    return program if program and b"deorderSolver" in Path(program).read_bytes() else None


def cells(*values: object) -> None:
    print("|", " | ".join(map(str, values)), "|", flush=True)


def header(*names: str) -> None:
    cells(*names)
    cells("---", *["---:"] * (len(names) - 1))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=["plans", "reorder", "scale", "solvers"])
    parser.add_argument("--htnflex", type=Path, default=ROOT / "target" / "release" / "htnflex")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared", help="the folder with plans/ and judge/")
    parser.add_argument("--limit", type=float, default=60, help="seconds for the peer, or for the stage")
    parser.add_argument("--actions", type=int, nargs="+", help="the sizes of generated plans")
    parser.add_argument("--copies-of", nargs="+", default=[], metavar="SOURCE",
                        help="problems beside a domain.hddl, or parts of shared plans' paths, instead of an example")
    options = parser.parse_args()
    if not options.htnflex.is_file():
        parser.error(f"{options.htnflex} is missing: run `cargo build --release`")
    needs_plans = options.part in ("plans", "reorder") or not all(map(os.path.isfile, options.copies_of))
    if needs_plans and not options.shared.is_dir():
        parser.error(f"{options.shared} is missing: name the shared plans with --shared")
    with tempfile.TemporaryDirectory() as scratch:
        return 0 if getattr(Bench(options, Path(scratch)), options.part)() else 1


if __name__ == "__main__":
    sys.exit(main())
