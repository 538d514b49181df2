"""Numba compilation, set up the same way for every hot loop."""

import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_LIBRARY = Path(__file__).parent
_COMPILED_CODE = re.compile(rb"^@(kernel|inlined|rule)\b|\bnumba\b", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile on first use and keep the machine code on disk.

    Kernels are serial, because parallelism comes from shards, and release the interpreter lock,
    so that a worker's heartbeat goes on. Division follows NumPy, which lets loops vectorise.
    """
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE)
    try:
        return cast(Function, numba.njit(function, nogil=True, cache=True, error_model="numpy"))
    finally:
        numba.config.CACHE_DIR = theirs


def _cache_folder() -> Path:
    """Return a folder that is new whenever any compiled source is.

    Numba notices a change only in a kernel's own file. After an update, it would go on running
    the old code of what that kernel calls in other files.
    """
    sources = [p for p in sorted(_LIBRARY.rglob("*.py")) if _COMPILED_CODE.search(p.read_bytes())]
    state = _digest(numba.__version__, [(path, path.stat().st_mtime_ns) for path in sources])
    homes = (os.environ.get("NUMBA_CACHE_DIR"), str(_LIBRARY / "__pycache__"), "~/.cache")
    for home in filter(None, homes):
        with suppress(OSError, RuntimeError):
            folder = Path(home).expanduser() / f"optionwatt-{_digest(_LIBRARY)}" / state
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                for outdated in set(folder.parent.iterdir()) - {folder}:
                    shutil.rmtree(outdated, ignore_errors=True)
                return folder
    return Path(tempfile.mkdtemp(prefix="optionwatt-"))


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


CACHE = _cache_folder()
