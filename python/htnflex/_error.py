"""Why a call failed, and what is suspect in a model."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

# The option that helps, by the cause in the result document.
REMEDIES = {
    "planner-missing": '`planner="builtin"` needs nothing',
    "no-verdict": 'with `verifier="auto"`, the proof is enough where it gives no verdict',
    "result-exists": "`force=True` replaces it",
    "not-overlap-safe": '`run` and `deorder` give an order that is safe with `stages="schedule"`',
    "no-agents": "`run` and `deorder` take their types as `agents`",
    "no-hierarchy": "with `ignore_hierarchy=True`, `deorder` and `verify` take a classical plan",
}


@dataclass(frozen=True)
class Finding:
    """Something wrong or suspect in an input, with its place if it has one. Lines and columns count from 1."""

    level: Literal["error", "warning", "note"]
    message: str
    file: str | None = None
    line: int | None = None
    column: int | None = None
    hint: str | None = None

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}:{self.column}: " if self.file else ""
        hint = f"\n  {self.hint}" if self.hint else ""
        return f"{place}{self.level}: {self.message}{hint}"


class Error(Exception):
    """Why a call failed. Its text says what was wrong, where, and what to do.

    Attributes:
        status: The result document's, such as `input-error`, `invalid-plan`, `unsolvable` or `time-limit`.
        findings: What was wrong. Where there is no plan, notes lead down to the cause.
        file, line, column: The place of the first finding that has one, or `None`.
        document: The result document of the failed run, in JSON, with the plan if the run got that far.
    """

    __module__ = "htnflex"

    def __init__(
        self, message: str, status: str = "input-error", findings: Sequence[Finding] = (), document: str | None = None
    ) -> None:
        super().__init__(message)
        self.status = status
        self.findings = list(findings) or [Finding("error", message)]
        self.document = document
        first = next((it for it in self.findings if it.file), self.findings[0])
        self.file, self.line, self.column = first.file, first.line, first.column


def read_findings(text: str) -> list[Finding]:
    return [Finding(**it) for it in json.loads(text)]


def from_native(message: str, status: str, findings: str, document: str) -> Error:
    """The native module makes its exceptions with this."""
    remedy = REMEDIES.get(json.loads(document).get("cause"))
    return Error(f"{message}\n  {remedy}" if remedy else message, status, read_findings(findings), document)
