"""What a table holds, and how two tables differ."""

import hashlib
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.files.table_file import arithmetic
from fpnuc.fixed.format import Format
from fpnuc.table import Table


def summarize(table: Table) -> dict[str, Any]:
    """Size, formats and labels, and the statistics of the good pixels."""
    profile, good = table.profile, ~table.bad
    return {
        "width": table.width,
        "height": table.height,
        "bits": profile.bits,
        "sensor": table.sensor,
        "method": table.method,
        "profile": arithmetic(profile),
        "gain": _spread(table.gain_words[good], profile.gain_format),
        "offset": _spread(table.offset_words[good], profile.offset_format),
        "bad": int(table.bad.sum()),
        "sha256": hashlib.sha256(table.to_bytes()).hexdigest(),
    }


def compare(a: Table, b: Table) -> dict[str, Any]:
    """The differences. Labels are listed, but do not make two tables unequal.

    `output` is the change in counts of a good pixel's unrounded output at half of full scale.
    """
    sizes = [{"size": f"{t.width}x{t.height}"} | arithmetic(t.profile) for t in (a, b)]
    found: dict[str, Any] = {
        "equal": False,
        "settings": _unequal(*sizes),
        "labels": _unequal(*({"sensor": t.sensor, "method": t.method} for t in (a, b))),
    }
    if a.bad.shape != b.bad.shape:
        return found
    gain, offset = b.gain - a.gain, b.offset - a.offset
    output = np.where(a.bad | b.bad, 0, gain * 2 ** (a.profile.bits - 1) + offset)
    return found | {
        "equal": not (found["settings"] or gain.any() or offset.any() or (a.bad != b.bad).any()),
        "gain": _change(gain),
        "offset": _change(offset),
        "output": _change(output),
        "bad": {"only_a": int((a.bad & ~b.bad).sum()), "only_b": int((b.bad & ~a.bad).sum())},
    }


def _spread(words: Array, fmt: Format) -> dict[str, Any]:
    measures = {
        name: float(getattr(words, name)()) / fmt.one if words.size else None
        for name in ("min", "max", "mean", "std")
    }
    at_limit = int(np.count_nonzero((words == fmt.min) | (words == fmt.max)))
    return {"format": str(fmt), **measures, "at_limit": at_limit}


def _unequal(a: dict[str, Any], b: dict[str, Any]) -> dict[str, tuple[Any, Any]]:
    return {key: (a[key], b[key]) for key in a if a[key] != b[key]}


def _change(difference: Array) -> dict[str, Any]:
    row, column = divmod(int(np.abs(difference).argmax()), difference.shape[1])
    return {
        "count": int(np.count_nonzero(difference)),
        "rms": float(np.sqrt(np.mean(difference**2))),
        "max": float(abs(difference[row, column])),
        "row": row,
        "column": column,
    }
