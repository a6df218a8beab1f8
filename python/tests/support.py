import shutil
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
COMMAND = Path(sys.executable).with_name("htnflex")

needs_panda = pytest.mark.skipif(
    not all(shutil.which(f"pandaPI{it}") for it in ("parser", "grounder", "engine")), reason="PANDA is not on PATH"
)

TEA = """(define (domain tea) (:predicates (hot)) (:task serve)
  (:method from-leaves :task (serve) :ordered-subtasks (and (add-leaves) (pour)))
  (:action boil :effect (hot)) (:action add-leaves) (:action pour :precondition (hot)))"""
CUP = "(define (problem cup) (:domain tea) (:htn :subtasks (and (boil) (serve))) (:init))"
BREW = "==>\n10 boil\n11 add-leaves\n12 pour\nroot 10 13\n13 serve -> from-leaves 11 12\n<=="


def example(name):
    return [EXAMPLES / name / file for file in ("domain.hddl", "problem.hddl", "plan.txt")]


def sleeper(folder):
    """A planner that never answers, and the file in which its own child leaves its process id."""
    file = folder / "pid"
    script = 'sleep 600 & echo $! > "$0.new"; mv "$0.new" "$0"; wait'
    return {"kind": "command", "command": ["sh", "-c", script, str(file)], "linearize": "never"}, file


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")")[-1].split()[0] != "Z"
    except OSError:
        return False


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)
