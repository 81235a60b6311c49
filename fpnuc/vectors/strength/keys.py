"""Near misses for the blocks that are not data paths: each key of the profile, moved a step."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import FpnucWarning, InputError
from fpnuc.methods import create
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.streaming.blocks import GcsProfile
from fpnuc.streaming.kalman_gain import KalmanProfile
from fpnuc.table import Table
from fpnuc.vectors.strength.same_keys import deciding_keys

WORK = 1 << 31  # pixels that the near misses of one set may be given in all
_MEMORY = 1 << 28  # bytes of the models that run side by side

_TIE = "an exact tie of the right sign in that rounding, whose last bit then shows in the output"
_WORD = "a table word that uses that bit, as --table corners has"
_BLOCK = "frames until a block has ended and its table is in use"
_LATER_BLOCK = "frames until a second block has ended and its table is in use"
_REMEDIES = {
    "bits": "pixels and outputs near full scale",
    "overflow": "an output below black or above full scale",
    "bad_pixels": "a table with bad pixels, as --table corners has",
    "product_rounding": "gains that are not round numbers, as --table corners has",
    "gain_rounding": f"{_TIE}; a table with odd words has more, such as --table corners",
    "gain_limit": "a pixel whose gain reaches the limit",
    "state_frac": "outputs at the edge of their rounding, after the block has learnt",
    "gate_threshold": "a change in a pixel that lies between the two thresholds",
    "still_threshold": "a change between frames that lies between the two thresholds",
    "exclude_still": "a frame that repeats the one before",
    "drift_threshold": "a later block whose drift lies between the two thresholds",
    "window": "more frames than the window holds",
    "slowest": "over 1,024 frames of learning without a restart",
    "raw_sensor": "a first period of motion under a pattern that dwarfs the scene",
    "period": "more learning frames than a period has",
    "noise_sigma": "a block whose last frame is nearly flat",
    **dict.fromkeys(("gain_bits", "gain_frac", "offset_bits", "offset_frac"), _WORD),
    **dict.fromkeys(("deghost", "gate"), "a scene that moves in a part of the frame only"),
    **dict.fromkeys(("block", "swap_delay", "levels", "prior", "gain_sigma"), _BLOCK),
    **dict.fromkeys(("cascade_gain", "cascade_levels", "alpha", "beta"), _LATER_BLOCK),
}


@dataclass(frozen=True)
class KeyMiss:
    text: str  # such as "slowest=9 for 10"
    changes: dict[str, Any]
    remedy: str  # what would catch it
    harmless: bool  # it gives the same outputs for every input


@dataclass(frozen=True)
class Fate:
    caught: int | None  # the first frame whose output differs
    tried: bool = True  # false if the work ran out before the frames did


def key_misses(model: Model[Any]) -> list[KeyMiss]:
    profile, misses = model.profile, []
    right = deciding_keys(model, profile)
    for key in profile.settings():
        for changes in _steps(profile, key):
            try:
                changed = profile.replace(**changes)
            except InputError:
                continue
            setting = " and ".join(f"{name}={_shown(value)}" for name, value in changes.items())
            text = f"{setting} for {_shown(_in_force(profile, key))}"
            remedy = _REMEDIES.get(key, _TIE if key.endswith("rounding") else "more frames")
            misses.append(KeyMiss(text, changes, remedy, deciding_keys(model, changed) == right))
    return misses


def _shown(value: Any) -> str:
    return "auto" if value is None else str(value).lower()


def _in_force(profile: Any, key: str) -> Any:
    """The key's value; for `auto`, the one that it stands for, if that is fixed."""
    if (value := getattr(profile, key)) is not None:
        return value
    if key.endswith("_rounding"):
        return profile.rounding
    meanings: dict[str, Callable[[], Any]] = {
        "offset_frac": lambda: profile.offset_format.frac,
        "offset_sigma": lambda: float(profile.sigmas[1]),
        "gate_threshold": lambda: profile.gate_limit,
        "still_threshold": lambda: profile.still_limit(256) / 256,
    }
    return meanings.get(key, lambda: None)()


def _steps(profile: Profile, key: str) -> Iterator[dict[str, Any]]:
    spec, now = profile.settings()[key], _in_force(profile, key)
    values: Sequence[Any]
    if key == "scan":
        values = ()
    elif spec.choices or spec.kind is bool:
        values = [value for value in spec.choices or (False, True) if value != now]
    elif now is None:
        if key == "t_min":
            yield {"t_min": 0, "t_max": profile.pixel_format.max}
        values = {"levels": (1, 2, 3, 4), "sigma": [1 << profile.bits - 4]}.get(key, ())
    elif key in ("alpha", "beta"):
        values = round(now - 0.01, 6), round(now + 0.01, 6)
    elif spec.kind is float and key != "still_threshold":
        values = now / 2, now * 2
    else:
        values = now - 1, now + 1
    yield from ({key: value} for value in values)


def try_misses(
    model: Model[Any],
    misses: Sequence[KeyMiss],
    frames: Callable[[], Iterable[tuple[Array, Array]]],
    work: int = WORK,
) -> list[Fate]:
    """The fate of each, on the inputs and right outputs that each call of `frames` gives anew.

    `model` is left as it is. A near miss runs until it is caught, and a harmless one not at all.
    """
    pixels = model.width * model.height
    late = _keys_yet_to_act(model, frames)
    fates = [Fate(None, tried=miss.harmless or miss.changes.keys() <= late) for miss in misses]
    waiting = [index for index, fate in enumerate(fates) if not fate.tried]
    # A model keeps about 100 bytes a pixel beside its state, and takes the longer for more state.
    size = pixels * (100 + model.state_bits // 8)
    together, cost = max(_MEMORY // size, 1), pixels * (1 + model.state_bits // 256)
    while waiting and work > 0:
        rivals = {index: _rival(model, misses[index]) for index in waiting[:together]}
        del waiting[:together]
        for number, (frame, expected) in enumerate(frames()):
            work -= cost * len(rivals)
            for index, rival in list(rivals.items()):
                given = frame.astype(np.uint16) & rival.profile.pixel_format.max
                if not np.array_equal(rival.process(given), expected):
                    fates[index] = Fate(number)
                    del rivals[index]
            if not rivals or work <= 0:
                break
        else:
            for index in rivals:
                fates[index] = Fate(None)
    return fates


def _keys_yet_to_act(model: Model[Any], frames: Callable[[], Iterable[Any]]) -> set[str]:
    """Until its first block has ended, such a method only applies its starting table."""
    profile = model.profile
    if not isinstance(profile, GcsProfile | KalmanProfile):
        return set()
    if any(True for _ in islice(frames(), profile.block, None)):
        return set()
    acting = Profile.settings().keys() if model.start_table else {"bits"}
    return profile.settings().keys() - acting - {"block"}


def _rival(model: Model[Any], miss: KeyMiss) -> Model[Any]:
    """It starts from the same table, as nearly as its own words can hold it."""
    profile, table = model.profile.replace(**miss.changes), model.start_table
    if table is not None:
        with warnings.catch_warnings(action="ignore", category=FpnucWarning):
            table = Table.from_float(table.gain, table.offset, table.bad, profile, saturate=True)
    return create(
        model.method, width=model.width, height=model.height, table=table, profile=profile
    )
