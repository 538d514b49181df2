"""Start child processes that do not outlive their parent."""

import ctypes
import signal
import subprocess
import sys
from collections.abc import Sequence
from typing import Any

_PR_SET_PDEATHSIG = 1


def python(module: str, *arguments: str) -> list[str]:
    """Return the command that runs one of our modules, and no namesake in the current folder."""
    return [sys.executable, "-P", "-m", module, *arguments]


def start(command: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
    """Start a child out of reach of Ctrl-C. On Linux, it gets SIGTERM if its parent dies."""
    if sys.platform == "linux":
        prctl = ctypes.CDLL(None).prctl
        options["preexec_fn"] = lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, process_group=0, **options)
