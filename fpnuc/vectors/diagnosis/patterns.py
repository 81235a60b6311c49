"""Where the mismatches lie, when no mistake gives them exactly."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.vectors.comparison import Comparison, plural
from fpnuc.vectors.diagnosis.cause import Cause

_CHANCE = 0.01


def _confined(spoilt: Array, region: Array) -> bool:
    """Whether all lie in the region, and are too many to have fallen there by chance."""
    return not (spoilt & ~region).any() and float(region.mean()) ** int(spoilt.sum()) < _CHANCE


def find_region(seen: Comparison, bad: Array | None) -> Cause | None:
    spoilt = seen.differing_places
    if seen.differing < 2:
        return None
    if bad is not None and _confined(spoilt, bad):
        return Cause("bad_pixels", "bad pixels only: every good pixel is right")
    rows, columns = np.indices(spoilt.shape)
    height, width = spoilt.shape
    depths = {
        "top": rows,
        "bottom": height - 1 - rows,
        "left": columns,
        "right": width - 1 - columns,
    }
    for depth in (1, 2):
        edges = {side: distance < depth for side, distance in depths.items()}
        alone = [side for side, edge in edges.items() if _confined(spoilt, edge)]
        if alone or _confined(spoilt, np.any(list(edges.values()), axis=0)):
            sides = f"{alone[0]} edge" if alone else "edges"
            text = (
                f"borders only: every mismatch is in the outer {plural(depth, 'pixel')} at the "
                f"frame's {sides}; check how windows and line buffers treat the border"
            )
            return Cause("borders", text)
    return None


def clues(seen: Comparison) -> list[str]:
    errors = seen.errors
    low, high = errors.low, errors.high
    lines = [f"got - expected is {low:+}" + (f" to {high:+}" if high > low else "")]
    if errors.count >= 8:
        if errors.flipped > 0 and errors.flipped.bit_count() == 1:
            stuck = errors.flipped & (errors.ones | errors.zeros)
            level = f", always to {int(bool(errors.flipped & errors.ones))}" if stuck else ""
            lines.append(f"only bit {errors.flipped.bit_length() - 1} differs{level}")
        if errors.ones | errors.zeros == -1:
            lines.append(f"every wrong value is {errors.ones}")
    frames = np.flatnonzero(seen.differing_frames)
    if frames.size == 1 < seen.shape[0]:
        lines.append(f"only frame {frames[0]} differs")
    elif frames[0]:
        lines.append(f"all is right before frame {frames[0]}")
    return lines
