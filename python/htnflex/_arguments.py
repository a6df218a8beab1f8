"""Python's values, in the forms that the native module takes."""

import json
import numbers
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import time, timedelta
from threading import Event
from typing import Any, Literal, SupportsFloat, TypeAlias, TypedDict

from . import _native
from ._error import Error

Source: TypeAlias = str | os.PathLike[str]
"""A file's path, or the text itself."""

# How HDDL, plans, YAML and JSON look on one line, and the names of files do not.
ONE_LINE_OF_TEXT = re.compile(r"^\ufeff?\s*([(;{]|==>|$)|[)\]]\s*$|: ")


class Options(TypedDict, total=False):
    """The keyword arguments of `run`, `plan`, `deorder`, `verify`, `repair` and `relax`. `None` means the default."""

    config: Source | Mapping[str, Any] | None
    """A config: its file, its YAML or a dictionary. The other options override it."""
    planner: str | Mapping[str, Any] | None
    """`auto`, `builtin`, `panda` or `sibylsat`, or the `planner` section of a config."""
    linearize: Literal["auto", "never"] | None
    """Whether the planner first gets totally ordered methods."""
    stages: str | Sequence[str | Mapping[str, Any]] | None
    """Kinds such as `maxsat`, or with their settings: `{"kind": "improve", "time": 5}`."""
    stage_time: float | str | timedelta | None
    """The `time` of each stage that has none. The default is 10 seconds for `improve`, and else 60."""
    objective: Literal["orderings", "critical-path", "makespan", "tardiness"] | None
    """What the `improve` stages lower."""
    agents: str | Iterable[str] | None
    """Types whose objects take part in one action at a time."""
    capacity: Mapping[str, int] | None
    """In how many actions an object can take part at a time, such as `{"oven": 3}`. A type stands for its objects."""
    durations: Source | Mapping[str, SupportsFloat] | None
    """A dictionary such as `{"drive": 20, "*": 1}`, a table in CSV or YAML, or `costs`."""
    windows: Source | None
    """A table in CSV with the column `task`, and any of `release`, `deadline`, `due` and `weight`."""
    breaks: Source | None
    """A table in CSV of when agents are away, with the columns `agent`, `from` and `to`."""
    start: str | time | None
    """The time of day at the time 0, such as `06:00`. The unit is then minutes, and the tables may hold clock times."""
    split_actions: bool | None
    """Lets `schedule` order the starts and the ends of durative actions. That holds only for the stated durations."""
    wcnf: str | os.PathLike[str] | None
    """A file to write the instance of the `maxsat` stage to, for other solvers."""
    time_limit: float | str | timedelta | None
    """For the whole call: seconds, or such as `5m`. The default is 30 minutes."""
    memory_limit: int | str | None
    """For its searches and planners, such as `2GB`. The default is 10 GB."""
    verifier: Literal["auto", "required", "never"] | None
    """When PANDA's verifier is asked for a second opinion."""
    ignore_hierarchy: bool | None
    """Treats the plan as a classical one. The result is then no HTN solution."""
    seed: int | None
    """The same inputs, options and seed give the same result, unless a time limit cuts in."""
    threads: int | None
    """The most that a stage may search with. The default is one for each core."""
    cancel: Event | None
    """Set it from another thread, and the call fails as `interrupted`."""


def pipeline(options: Options) -> _native.Pipeline:
    for name in options:
        if name not in Options.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}: use {', '.join(Options.__annotations__)}")
    given: dict[str, Any] = {name: options.get(name) for name in Options.__annotations__}
    config, cancel, table = given.pop("config"), given.pop("cancel"), None
    if cancel is not None and not callable(getattr(cancel, "is_set", None)):
        raise TypeError(f"cancel must be a threading.Event, not {type(cancel).__name__}")
    if config is not None:
        config = to_json("config", config) if isinstance(config, Mapping) else source("config", config)
    if isinstance(given["durations"], str | os.PathLike) and given["durations"] != "costs":
        table = source("durations", given.pop("durations"))
    given["stages"] = stage_list(given["stages"])
    values = [(name, to_json(name, value)) for name, value in given.items() if value is not None]
    return _native.Pipeline(config, table, values, cancel)


def stage_list(stages: Any) -> Any:
    """A single stage stands for a list of one."""
    return [stages] if isinstance(stages, str | Mapping) else stages


def problem(domain: Source, problem: Source) -> _native.Problem:
    return _native.Problem(source("domain", domain), source("problem", problem))


def source(name: str, value: Source) -> str | bytes:
    """A text as it is, and a path as bytes."""
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{name} must be a path or text, not {type(value).__name__}")
    is_text = isinstance(value, str) and (
        "\n" in value or "\r" in value or (ONE_LINE_OF_TEXT.search(value) and not os.path.exists(value))
    )
    return value if is_text and isinstance(value, str) else path(value)


def path(value: str | os.PathLike[str]) -> bytes:
    try:
        return os.fsencode(value)
    except UnicodeError as error:
        raise Error(f"{value!r} is no path: {error}") from None


def to_json(name: str, value: object) -> str:
    def plain(value: object) -> object:
        match value:
            case os.PathLike():
                return os.fsdecode(value)
            case timedelta():
                return value.total_seconds()
            case time():
                return value.strftime("%H:%M:%S")
            case numbers.Integral():
                return int(value)
            case Mapping():
                return dict(value)
            case Iterable() if not isinstance(value, bytes | bytearray):
                return list(value)
            case SupportsFloat():
                return float(value)
        raise TypeError(f"{name} cannot take a value of the type {type(value).__name__}")

    try:
        return json.dumps(value, default=plain, ensure_ascii=False)
    except (ValueError, OverflowError, RecursionError) as error:
        raise Error(f"{name}: {error}") from None
