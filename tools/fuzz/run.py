"""A spoilt file must be read, or refused with a message, and soon."""

import signal
import struct
import traceback
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from typing import Any

import fpnuc
from fpnuc.errors import FpnucWarning, InputError, OperationFailed
from tools.fuzz.mutations import mutated
from tools.fuzz.targets import TARGETS, Target

CPU_SECONDS = 10  # for one file; the load on the machine does not count


class TooSlow(BaseException):
    """Not an Exception, which a parser might catch."""


@dataclass(frozen=True)
class Finding:
    seed: int
    file: str
    data: bytes = field(repr=False)
    fault: str


@dataclass
class Tally:
    read: int = 0
    refused: int = 0
    findings: list[Finding] = field(default_factory=list)


def fuzz(name: str, seeds: range, folder: Path) -> Tally:
    target, tally = TARGETS[name], Tally()
    for seed, path, data in _spoilt(target, seeds, folder):
        try:
            _parse(target, path)
            tally.read += 1
        except (Exception, TooSlow) as error:
            if fault := _fault(error):
                tally.findings.append(Finding(seed, path.name, data, fault))
            else:
                tally.refused += 1
    return tally


def _spoilt(target: Target, seeds: range, folder: Path) -> Iterator[tuple[int, Path, bytes]]:
    files = target.files(folder)
    for name, data in files.items():
        (folder / name).write_bytes(data)
        _parse(target, folder / name)  # a file that was refused whole would try nothing
    for seed in seeds:
        name = list(files)[seed % len(files)]
        data = mutated(files[name], Random(seed))
        (folder / name).write_bytes(data)
        yield seed, folder / name, data


def _parse(target: Target, path: Path) -> None:
    def stop(*_: Any) -> None:
        raise TooSlow

    before = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FpnucWarning)
            warnings.simplefilter("error", RuntimeWarning)
            target.parse(path)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def _fault(error: BaseException) -> str | None:
    """What is wrong with this way to refuse a file, if anything is."""
    if isinstance(error, InputError | OperationFailed):
        # The frame readers call any exception damage, which would hide our own slips.
        cause = error.__cause__
        if cause is None or isinstance(cause, EOFError | OSError | struct.error | InputError):
            return None
        if not _place(cause).startswith(str(Path(fpnuc.__file__).parent)):
            return None
        error = cause
    return f"{type(error).__name__} at {_place(error)}: {str(error)[:100]}"


def _place(error: BaseException) -> str:
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    return f"{frames[-1].filename}:{frames[-1].lineno}" if frames else ""
