"""Runs of a core through a reset and through broken video, judged against the recovery rules."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.vectors.make import make_set
from fpnuc.vectors.vector_set import VectorSet
from hw_model.harness.core_run import TLAST, TUSER, first_problem, simulate_core

# Each takes a frame's beats. It returns what is sent instead, and what the core must make of that.
Damage = Callable[[Array], tuple[Array, Array]]
PIXEL = TLAST - 1


def video_beats(frames: Array) -> Array:
    """Well-formed video, in the shape of `frames`."""
    beats = frames.astype(np.uint32)
    beats[:, :, -1] |= TLAST
    beats[:, 0, 0] |= TUSER
    return beats


def _short_line(frame: Array) -> tuple[Array, Array]:
    row, kept = frame.shape[0] // 2, (frame.shape[1] + 1) // 2
    line, repaired = frame[row, :kept].copy(), frame.copy()
    line[-1] |= TLAST
    repaired[row, kept:] = line[-1]
    return np.concatenate([frame[:row].ravel(), line, frame[row + 1 :].ravel()]), repaired


def _long_line(frame: Array) -> tuple[Array, Array]:
    line = np.concatenate([frame[0], np.array([1, 2, 3 | TLAST], frame.dtype)])
    line[frame.shape[1] - 1] ^= TLAST
    return np.concatenate([line, frame[1:].ravel()]), frame


def _short_frame(frame: Array) -> tuple[Array, Array]:
    sent, repaired = frame.ravel()[: frame.size // 3 + 1], frame.copy()
    repaired.ravel()[sent.size :] = sent[-1]
    return sent, repaired


def _long_frame(frame: Array) -> tuple[Array, Array]:
    return np.concatenate([frame.ravel(), frame[0] & (TUSER - 1)]), frame


def _no_last_tlast(frame: Array) -> tuple[Array, Array]:
    sent = frame.ravel().copy()
    sent[-1] ^= TLAST
    return sent, frame


DAMAGES: tuple[Damage, ...] = (_short_line, _long_line, _short_frame, _long_frame, _no_last_tlast)


def broken_video(frames: Array) -> tuple[Array, Array]:
    """Beats that begin in mid-frame and have each damage once; and the frames as repaired.

    The last frame is left whole, since only the next tuser shows that a frame is short.
    """
    beats = video_beats(frames)
    sent, repaired = [beats[-1].ravel()[1:]], []
    damages = dict(zip(range(1, len(frames) - 1), DAMAGES, strict=False))
    for index, frame in enumerate(beats):
        damaged, whole = damages[index](frame) if index in damages else (frame.ravel(), frame)
        sent.append(damaged)
        repaired.append(whole & PIXEL)
    return np.concatenate(sent), np.stack(repaired)


def _with_input(vectors: VectorSet, frames: Array, scratch: str) -> VectorSet:
    return make_set(Path(scratch) / "set", vectors.model(), frames)


def reset_problem(vectors: VectorSet, frames: int = 8, **options: Any) -> str | None:
    """A reset in mid-frame must give the first `frames` of the set, as if nothing came before."""
    with tempfile.TemporaryDirectory(prefix="fpnuc-") as scratch:
        start = _with_input(vectors, vectors.words("input")[:frames], scratch)
        frame = start.width * start.height
        after = max(min(start.frames * frame // 2 + frame * 3 // 4, start.frames * frame), 1)
        return first_problem(start, simulate_core(start, reset_after=after, **options))


def broken_video_problem(vectors: VectorSet, frames: int = 8, **options: Any) -> str | None:
    """Broken video must give just what the model gives on the repaired frames."""
    sent, repaired = broken_video(vectors.words("input")[:frames])
    with tempfile.TemporaryDirectory(prefix="fpnuc-") as scratch:
        start = _with_input(vectors, repaired, scratch)
        run = simulate_core(start, beats=sent, **options)
        return first_problem(start, run) or (None if run.framing_error else "no framing_error")
