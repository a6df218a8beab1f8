"""A model without the orderings that its plans do not need."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from . import _arguments, _native
from ._error import Finding


@dataclass(frozen=True)
class Freedom:
    """The figures of a plan's best deordering under some model, named as a `Solution`'s."""

    orderings: int
    critical_path: int
    flex: float
    optimal: bool


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A model's needless orderings. Read `CAVEAT` before you follow the advice.

    Attributes:
        findings: A note for each needless ordering, the most costly first.
        before, after: The plan's freedom with those orderings, and without them.
        plans: How many plans the advice rests on.
        domain, problem: The texts without those orderings.
    """

    CAVEAT: ClassVar[str] = _native.Relaxation.CAVEAT

    findings: list[Finding]
    before: Freedom
    after: Freedom
    plans: int
    domain: str = field(repr=False)
    problem: str = field(repr=False)
    _inner: _native.Relaxation = field(repr=False)

    @classmethod
    def _of(cls, inner: _native.Relaxation) -> Relaxation:
        data = json.loads(inner.summary())
        findings = [Finding(**it) for it in data["findings"]]
        return cls(findings, Freedom(**data["before"]), Freedom(**data["after"]), data["plans"], *inner.texts(), inner)

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Writes both files into `folder` and returns their paths. It replaces no file that htnflex did not write."""
        return self._inner.write(_arguments.path(folder))
