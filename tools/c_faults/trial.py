"""A default vector set, and programs built from the C port that are judged by its outputs."""

import hashlib
import io
import os
import re
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from fpnuc.cli.vectors import make
from fpnuc.vectors.vector_set import TABLE_STREAMS, VectorSet
from hw_model.cport.port import C_FOLDER, find_port
from hw_model.cport.sources import HEADER, profile_header

JUDGE = Path(__file__).with_name("judge.c")


@dataclass(frozen=True)
class Trial:
    vectors: VectorSet
    builds: Path  # programs are kept here by their text's hash, so a rerun compiles nothing
    port_folder: Path = C_FOLDER

    @cached_property
    def sources(self) -> dict[str, str]:
        vectors = self.vectors
        names = (path.name for path in find_port(vectors.method).files())
        header = profile_header(vectors.method, vectors.profile, vectors.width, vectors.height)
        return {HEADER: header} | {name: (self.port_folder / name).read_text() for name in names}

    @cached_property
    def judge(self) -> str:
        """The text of `main`, to follow the port's."""
        block, table = f"fpnuc_{self.vectors.method}", find_port(self.vectors.method).table
        macros = {"BLOCK": block, "RESET": f"{block}_reset", "FRAME": f"{block}_frame"}
        macros |= {"TABLE": table} if table else {}
        return "".join(f"#define {k} {v}\n" for k, v in macros.items()) + JUDGE.read_text()

    @cached_property
    def _words(self) -> Path:
        vectors, path = self.vectors, self.vectors.folder.with_suffix(".bin")
        with path.open("wb") as file:
            for name in TABLE_STREAMS if find_port(vectors.method).table else ():
                vectors.words(name).astype(np.int64).tofile(file)
            pairs = [vectors.words(name).astype(np.uint16) for name in ("input", "expected")]
            np.stack(pairs, axis=1).tofile(file)
        return path

    def build(self, text: str, level: int = 0) -> Path:
        program = self.builds / hashlib.sha256(f"{level}{text}".encode()).hexdigest()[:24]
        if not program.exists():
            self.builds.mkdir(parents=True, exist_ok=True)
            part = program.with_suffix(f".{os.getpid()}")
            flags = ["-std=gnu99", f"-O{level}", "-w", "-fwrapv", "-pipe", "-s", "-xc", "-"]
            subprocess.run(["cc", *flags, "-o", part], input=text, text=True, check=True)
            part.replace(program)
        return program

    def run(self, program: Path, spare_seconds: float = 20, **environment: str) -> str | None:
        """What the program printed; None if it crashed or hung."""
        vectors = self.vectors
        seconds = spare_seconds + vectors.frames * vectors.width * vectors.height / 2e4
        with self._words.open("rb") as words:
            try:
                result = subprocess.run(
                    [program],
                    stdin=words,
                    env=os.environ | environment,
                    capture_output=True,
                    text=True,
                    timeout=seconds,
                    check=False,
                )
            except subprocess.TimeoutExpired:
                return None
        return None if result.returncode else result.stdout

    def catch(self, program: Path) -> str | None:
        """How the set shows the program to be wrong; None if it passes."""
        printed = self.run(program)
        if printed is None:
            return "crash"
        frame = int(printed.split()[0])
        return f"frame {frame}" if frame >= 0 else None


def joined(sources: Mapping[str, str]) -> str:
    """The port as one text, which compiles faster than its files do one by one."""
    seen: set[str] = set()

    def expanded(name: str) -> str:
        if name in seen:
            return ""
        seen.add(name)
        lines = sources[name].splitlines(keepends=True)
        return "".join(
            expanded(line.split('"')[1]) + f'#line {number + 1} "{name}"\n'
            if line.startswith('#include "')
            else line
            for number, line in enumerate([f'#line 1 "{name}"\n', *lines])
        )

    text, taken = "", set[str]()
    for index, name in enumerate(name for name in sources if name.endswith(".c")):
        own = set(re.findall(r"^static .*?(\w+)\(", sources[name], re.MULTILINE))
        part = expanded(name)
        for function in sorted(own & taken):  # another file has its own of this name
            part = re.sub(rf"\b{function}\(", f"{function}_{index}(", part)
        text, taken = text + part, taken | own
    return text


def default_set(folder: Path, variant: str, flags: Sequence[str] = ()) -> VectorSet:
    """What `vectors make --no-taps` writes. `variant` is a method, then KEY or KEY=VALUE words."""
    method, *keys = variant.split()
    arguments = [str(folder), "--method", method, "--no-taps", *flags]
    for key in keys:
        arguments += ["--set", key if "=" in key else f"{key}=true"]
    with redirect_stdout(io.StringIO()):
        make.main(arguments, standalone_mode=False)
    return VectorSet.load(folder)
