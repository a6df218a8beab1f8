"""Threads, signals, and the command, which starts itself again."""

import json
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import BREW, COMMAND, CUP, EXAMPLES, TEA, example, is_running, needs_panda, sleeper, wait_until

import htnflex


def test_calls_on_two_threads_overlap(tmp_path):
    # Each planner answers only once the other has started.
    Path("plan").write_text(BREW)
    script = 'cd "$0"; touch $1; until [ -e $2 ]; do sleep 0.01; done; cat plan'

    def run(own, other):
        planner = {"kind": "command", "command": ["sh", "-c", script, tmp_path, own, other]}
        return htnflex.run(TEA, CUP, planner=planner, linearize="never", time_limit=60).orderings

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run, "ab", "ba")) == [2, 2]


def test_an_event_cancels_a_call(tmp_path):
    (planner, pid), cancel = sleeper(tmp_path), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(htnflex.run, TEA, CUP, planner=planner, cancel=cancel, time_limit=60)
        wait_until(pid.exists)
        cancel.set()
        assert call.exception().status == "interrupted"
    assert not is_running(int(pid.read_text()))


@pytest.mark.parametrize(
    ("caller", "sent", "exit_code"),
    [("module", signal.SIGINT, -signal.SIGINT), ("command", signal.SIGINT, 130), ("command", signal.SIGKILL, -9)],
)
def test_a_signal_leaves_no_child(tmp_path, caller, sent, exit_code):
    planner, pid = sleeper(tmp_path)
    Path("config").write_text(json.dumps({"planner": planner, "limits": {"time": 60}}))
    script = "import htnflex, sys; htnflex.run(*sys.argv[1:], config='config')"
    start = [sys.executable, "-c", script] if caller == "module" else [COMMAND, "run", "--config", "config"]
    # A shell's background job would hand down an ignored SIGINT.
    process = subprocess.Popen(
        [*start, *example("delivery")[:2]], preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_until(pid.exists)
    process.send_signal(sent)
    assert process.wait(30) == exit_code
    wait_until(lambda: not is_running(int(pid.read_text())))


def command(*arguments):
    return subprocess.run([COMMAND, *arguments], capture_output=True, text=True, check=False)


def test_the_command_agrees_with_the_module():
    assert command("--version").stdout == f"htnflex {htnflex.__version__}\n"
    assert command("deorder", *example("survey"), "--out", "run").returncode == 0
    assert htnflex.load("run").edges == htnflex.deorder(*example("survey")).edges
    usage = command("deorder", "--json")
    assert (usage.returncode, json.loads(usage.stdout)["status"]) == (2, "input-error")


def test_the_command_runs_a_campaign():
    Path("campaign.yaml").write_text(
        json.dumps({"benchmarks": [str(EXAMPLES / "delivery")], "pipelines": {"a": {"planner": "builtin"}}})
    )
    finished = command("campaign", "campaign.yaml", "--out", "out")
    assert finished.returncode == 0, finished.stderr
    (run,) = Path("out/runs").iterdir()
    assert htnflex.load(run).planner == "builtin"


@needs_panda
def test_the_command_runs_panda():
    printed = command("run", *example("renovation")[:2], "--planner", "panda", "--verifier", "required", "--json")
    assert json.loads(printed.stdout)["verified_by"] == ["proof", "panda"]
