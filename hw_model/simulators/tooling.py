"""Running outside programs, and the cache of what they build."""

import hashlib
import os
import secrets
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from fpnuc.errors import InputError, OperationFailed, warn

KEPT_BUILDS = 200
SHOWN_LINES = 20
_LONGEST_LINE = 1 << 20
_MOST_SECONDS = 4e6  # that a timer can wait, on any system


class BuildError(InputError):
    """The sources do not compile. The message ends with what the compiler said."""


def run_tool(
    command: Sequence[str | Path],
    folder: Path,
    env: Mapping[str, str] | None = None,
    timeout: float | None = None,
    watch: Callable[[str], object] | None = None,
) -> tuple[int, str]:
    """The exit code, and everything printed. With `watch`, which gets each line, only the end."""
    lines: deque[str] = deque(maxlen=SHOWN_LINES * 10 if watch else None)
    late = threading.Event()
    with subprocess.Popen(
        [str(word) for word in command],
        cwd=folder,
        env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:

        def give_up() -> None:
            late.set()
            process.kill()

        timer = threading.Timer(min(timeout or _MOST_SECONDS, _MOST_SECONDS), give_up)
        timer.start()
        try:
            assert process.stdout is not None
            while line := process.stdout.readline(_LONGEST_LINE):
                lines.append(line)
                if watch:
                    watch(line)
            process.wait()
        finally:
            timer.cancel()
            process.kill()
    if late.is_set():
        raise OperationFailed(f"{Path(command[0]).name} did not end in {timeout:g} s")
    return process.returncode, "".join(lines)


def build_step(
    what: str, command: Sequence[str | Path], folder: Path, env: Mapping[str, str] | None = None
) -> str:
    code, log = run_tool(command, folder, env)
    if code:
        lines = log.strip().splitlines()
        first = next((i for i, line in enumerate(lines) if _is_complaint(line)), 0)
        raise BuildError("\n".join([f"{what}:", *lines[first : first + SHOWN_LINES]]))
    return log


def _is_complaint(line: str) -> bool:
    return "error" in line.lower() and not line.startswith("%Error: Exiting")


def tail(log: str) -> str:
    return "\n".join(log.strip().splitlines()[-SHOWN_LINES:])


def cache_folder() -> Path:
    """FPNUC_CACHE, or else fpnuc's folder in the user's cache."""
    if chosen := os.environ.get("FPNUC_CACHE"):
        return Path(chosen).absolute()
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or usual
    return Path(base).expanduser().absolute() / "fpnuc"


def digest(parts: Iterable[str | bytes]) -> str:
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(os.fsencode(part)).digest())
    return total.hexdigest()[:32]


def cached(name: str, make: Callable[[Path], object], scratch: Path) -> Path:
    """The file `name` in the cache, which `make` writes if it is not there yet.

    It gets its name only when whole, so runs side by side at worst both build it.
    """
    folder = cache_folder() / "builds"
    target = folder / name
    if target.is_file():
        with suppress(OSError):
            os.utime(target)
        return target
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        warn(f"{folder}: {error.strerror}, so builds are not kept; FPNUC_CACHE names another place")
        make(scratch / name)
        return scratch / name
    part = folder / f"{secrets.token_hex(8)}.part"
    try:
        make(part)
        part.replace(target)
    finally:
        part.unlink(missing_ok=True)
    _drop_oldest(folder)
    return target


def _drop_oldest(folder: Path) -> None:
    with suppress(OSError):  # another run is doing the same
        builds = sorted(folder.glob("fpnuc-*"), key=lambda path: path.stat().st_mtime)
        for path in builds[:-KEPT_BUILDS]:
            path.unlink()
