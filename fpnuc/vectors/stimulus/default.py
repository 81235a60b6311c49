"""Which stimulus each block gets, and how much of it."""

from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.chain import Chained
from fpnuc.methods import create, is_datapath
from fpnuc.model import Model
from fpnuc.vectors.search.frames import searched_frames
from fpnuc.vectors.stimulus.adaptive import adaptive_frames
from fpnuc.vectors.stimulus.blocks import block_frames
from fpnuc.vectors.stimulus.camera import camera_frames, defect_frames, stripe_frames
from fpnuc.vectors.stimulus.dice import Dice
from fpnuc.vectors.stimulus.kalman import kalman_frames
from fpnuc.vectors.stimulus.lens import Lens
from fpnuc.vectors.stimulus.median_cs import median_frames
from fpnuc.vectors.stimulus.plain import stimulus
from fpnuc.vectors.stimulus.scene import moving_scene

PIXEL_BUDGET = 1 << 24  # over all frames, unless the block needs more to go through its phases

# Each is given a fresh model that it may run, and the number of frames that it may take.
_DIRECTORS: dict[str, Callable[[Any, Dice, int], Iterator[Array]]] = {
    "adaptive": adaptive_frames,
    "camera": camera_frames,
    "defects": defect_frames,
    "destripe": stripe_frames,
    "gcs": block_frames,
    "kalman": kalman_frames,
    "lcs": block_frames,
    "median-cs": median_frames,
}


def default_frames(model: Model[Any], frames: int | None = None, seed: int = 0) -> Iterator[Any]:
    """The frames of a set that is given none, one at a time. `model` is left as it is.

    `frames` cuts them short, or goes on with a moving scene.
    """
    if (path := model.datapath) and model.method not in _DIRECTORS:
        planes = searched_frames(path, model.width, model.height, model.words, frames, seed)
        return (
            planes if is_datapath(model.method) else (p["pixel"].astype(np.uint16) for p in planes)
        )
    if isinstance(model, Chained):
        return islice(_behind_table(model, frames, seed), frames)
    if model.method not in _DIRECTORS or model.profile.scan != "none":
        return iter(stimulus(model, frames, seed))
    size = model.width * model.height
    allowed = max(PIXEL_BUDGET // size, model.settling_frames + 16)
    own = create(
        model.method,
        width=model.width,
        height=model.height,
        table=model.start_table,
        profile=model.profile,
    )
    directed = _DIRECTORS[model.method](own, Dice(seed, model.method), allowed)
    return directed if frames is None else islice(chain(directed, _scene(model, seed)), frames)


def _scene(model: Model[Any], seed: int) -> Iterator[Array]:
    top = model.profile.pixel_format.max
    for frame in moving_scene(model.shape, top, Dice(seed, "scene")):
        yield np.clip(frame, 0, top).astype(np.uint16)


def _behind_table(model: Chained, frames: int | None, seed: int) -> Iterator[Array]:
    """The block's own frames as nearly as the table can give them, and then the table's probes."""
    lens = Lens(model.start_table or model.table)
    aimed = map(lens.raw, default_frames(model.inner, frames, seed))
    return map(lens.counts, chain(aimed, lens.probes(Dice(seed, "probes"))))
