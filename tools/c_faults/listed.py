"""Faults that a JSON file lists as edits to the C port."""

import json
from dataclasses import dataclass
from pathlib import Path

from tools.c_faults.trial import Trial, joined

# For the edits: x cut to n unsigned or signed bits, and log2 rounded up.
MACROS = """#include <stdint.h>
#define UU(n, x) ((int64_t)((uint64_t)(x) & (((uint64_t)1 << (n)) - 1)))
#define SS(n, x) ((int64_t)((uint64_t)(x) << (64 - (n))) >> (64 - (n)))
#define CLOG(n) ((n) <= 1 ? 0 : 64 - __builtin_clzll((uint64_t)(n) - 1))
"""


@dataclass(frozen=True)
class Fault:
    method: str  # with its keys, as in "cs deghost" or "lcs block=32"
    fault: str
    file: str
    old: str
    new: str

    def __str__(self) -> str:
        return f"{self.fault}: {' '.join(self.new.split())[:100]}"

    def catch(self, trial: Trial) -> str | None:
        text = trial.sources[self.file]
        if self.old not in text or self.old == self.new:
            raise ValueError(f"{self.fault}: {self.file} does not hold '{self.old}'")
        edited = trial.sources | {self.file: text.replace(self.old, self.new, 1)}
        return trial.catch(trial.build(MACROS + joined(edited) + trial.judge))


def read_faults(path: Path) -> list[Fault]:
    return [Fault(**entry) for entry in json.loads(path.read_text())]


def check_clean(trial: Trial) -> None:
    if how := trial.catch(trial.build(joined(trial.sources) + trial.judge)):
        raise RuntimeError(f"the {trial.vectors.method} port fails without any fault: {how}")
