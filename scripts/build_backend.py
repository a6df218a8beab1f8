"""Builds the Python package with maturin, with the licences of all that is linked into it."""

import subprocess
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import maturin
from maturin import build_editable, build_sdist

__all__ = ["build_editable", "build_sdist", "build_wheel"]


@contextmanager
def _licence_list() -> Iterator[None]:
    """Puts the list where `pyproject.toml` names it."""
    path = Path("THIRD-PARTY-LICENSES")
    path.write_bytes(subprocess.check_output(["bash", "scripts/third-party-licenses.sh", "htnflex-python"]))
    try:
        yield
    finally:
        path.unlink()


def build_wheel(
    wheel_directory: str, config_settings: Mapping[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    with _licence_list():
        return maturin.build_wheel(wheel_directory, config_settings, metadata_directory)
