"""What goes into a repair, and what a repaired solution says of it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, TypedDict


class _Start(TypedDict):
    id: int
    start: float


class Started(_Start, total=False):
    """An action with its real times. An `end` after `now` is a forecast; without one, it takes its planned time."""

    end: float


class _Now(TypedDict):
    now: float


class Log(_Now, total=False):
    """What has happened until `now`. It is a plain dictionary, and as JSON it is the file for `--log`."""

    started: list[Started]
    """If absent, all that was due before `now` started as scheduled."""
    partial: bool
    """Whether `started` lists only the exceptions, and all else went as scheduled unless it had to wait for those."""
    failed: list[int]
    """The actions that have failed without any effect. They are not among `started`."""
    lost: list[str]
    """The agents that take no more work."""
    facts: list[str]
    """What is true from `now` on, such as `(not (open gate))`."""


@dataclass(frozen=True)
class Repair:
    """The past of a repaired solution, and how it differs from the one that was repaired. Actions go by their ids.

    Attributes:
        now: The time of the repair.
        added: The actions that the earlier solution did not have.
        removed: The actions of the earlier solution that are no longer to be done.
        abandoned: The started actions whose task was cancelled or is done again.
        started: All actions that have started. One whose row of the schedule ends after `now` is running.
        moved: The earlier start of each action that is still to start, and now starts at another time.
        lost: The agents that any of the logs has reported lost.
        logs: The logs so far, with this repair's last.
    """

    now: float
    added: list[int]
    removed: list[int]
    abandoned: list[int]
    started: list[int] = field(repr=False)
    moved: dict[int, float] = field(repr=False)
    lost: list[str]
    logs: list[Log] = field(repr=False)

    @classmethod
    def _of(cls, stored: dict[str, Any]) -> Repair:
        lists = {name: stored.get(name, []) for name in ("added", "removed", "abandoned", "started", "lost", "logs")}
        return cls(now=stored["now"], moved=dict(stored.get("moved", ())), **lists)
