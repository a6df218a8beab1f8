"""The `htnflex` command, which is part of the native module.

It stands apart from the package `htnflex`, whose imports would double the time that the command takes to start.
"""

import os
import signal
import sys


def main() -> None:
    """Leaves the process as a Rust program would find it, and hands it over."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Or else the first file that is opened would stand in for a closed stdout.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    sys.path.insert(0, os.path.join(os.path.dirname(os.path.dirname(__file__)), "htnflex"))
    __import__("_native").command(os.path.abspath(sys.argv[0]), sys.argv[1:])
