"""The `htnflex` command, which is part of the native module."""

import os
import signal
import sys
from typing import NoReturn

from . import _native


def main() -> NoReturn:
    """Leaves the process as a Rust program would find it, and hands it over."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Or else the first file that is opened would stand in for a closed stdout.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    _native.command(os.path.abspath(sys.argv[0]), sys.argv[1:])
