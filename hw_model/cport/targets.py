"""Where the C port runs: on this computer, or on a Cortex-M3 under QEMU."""

import os
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from fpnuc.errors import InputError, OperationFailed, nearest

TARGETS = ("host", "qemu")
PROGRAM = "bench.exe"

_SANITIZE = ("-O1", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
_CORTEX_M = ("-mcpu=cortex-m3", "-mthumb", "-ffreestanding", "-nostdlib", "-Tmps2.ld")
_QEMU = (
    *("qemu-system-arm", "-M", "mps2-an385", "-nic", "none"),
    *("-display", "none", "-serial", "none", "-monitor", "none"),
    *("-semihosting-config", "enable=on,target=native", "-kernel", PROGRAM),
)


@dataclass(frozen=True)
class Target:
    name: str
    compiler: tuple[str, ...]  # with its flags
    platform: tuple[str, ...]  # the bench's last source, and what it links with
    emulator: tuple[str, ...] = ()

    def missing(self) -> list[str]:
        return [tool for tool in (self.compiler[0], *self.emulator[:1]) if not shutil.which(tool)]

    def build(self, folder: Path, sources: list[str]) -> None:
        if missing := self.missing():
            raise InputError(f"the {self.name} target needs {' and '.join(missing)} on PATH")
        command = [*self.compiler, "-o", PROGRAM, *sources, *self.platform]
        result = _run(command, folder, None)
        if "region `PLANES' overflowed" in result.stdout:
            raise InputError("the block's planes exceed the 16 MB of QEMU's board: use the host")
        if result.returncode:
            raise InputError(f"{self.compiler[0]} failed:\n{result.stdout.strip()}")

    def run(self, folder: Path, seconds: float) -> None:
        try:
            result = _run(list(self.emulator) or [str(folder / PROGRAM)], folder, seconds)
        except subprocess.TimeoutExpired:
            raise OperationFailed(f"the program had not ended after {seconds:.0f} s") from None
        if result.returncode:
            said = result.stdout.strip()
            raise OperationFailed(
                f"the program ended with status {result.returncode}\n{said}".strip()
            )


def _run(
    command: list[str], folder: Path, seconds: float | None
) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        cwd=folder,
        # There is no heap to leak, and the leak checker fails in containers that forbid ptrace.
        env={"ASAN_OPTIONS": "detect_leaks=0"} | os.environ | {"LC_ALL": "C"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=seconds,
        check=False,
    )


def find_target(name: str = "host", sanitize: bool = False, flags: tuple[str, ...] = ()) -> Target:
    """The host's compiler is $CC, or else cc. `flags` come after ours, so they win."""
    common = ("-std=c99", "-O2")
    if name == "host":
        try:
            compiler = shlex.split(os.environ.get("CC", "")) or ["cc"]
        except ValueError as error:
            raise InputError(f"CC: {error}") from None
        checks = _SANITIZE if sanitize else ()
        return Target(name, (*compiler, *common, *checks, *flags), ("host.c",))
    if name != "qemu":
        raise InputError(f"unknown target '{name}'; {nearest(name, TARGETS)}")
    if sanitize:
        raise InputError("the sanitizers run on the host target only")
    cross = ("arm-none-eabi-gcc", *common, *_CORTEX_M, *flags)
    return Target(name, cross, ("cortex_m.c", "-lgcc"), _QEMU)
