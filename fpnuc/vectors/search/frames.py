"""The searched stimulus of a data path, at the size of the user's frames."""

from collections.abc import Iterator, Mapping
from itertools import chain, islice

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath import DataPath
from fpnuc.vectors.search.layout import Tiling
from fpnuc.vectors.search.shapes import words
from fpnuc.vectors.search.strategy import LEAST_FRAMES, Search
from fpnuc.vectors.search.suspects import Lineup, lineup_of

MOST_FRAMES = 16_500  # enough to tell a window of 8192 from twice that
MOST_PIXELS = 92_000_000  # over all frames: enough at 640x512 to do so for a window of 128

Planes = dict[str, Array]

_found: dict[tuple[Lineup, int, int, bytes], tuple[Array, int]] = {}


def frame_budget(width: int, height: int) -> int:
    return max(min(MOST_FRAMES, MOST_PIXELS // (width * height)), LEAST_FRAMES)


def _search(
    path: DataPath,
    width: int,
    height: int,
    tables: Mapping[str, Array],
    count: int | None,
    seed: int,
) -> tuple[Array, int]:
    """A clip of tiles, and how many near misses it leaves. The last few results are remembered."""
    most = min(count or MOST_FRAMES, frame_budget(width, height))
    most -= min(_whole_frames(width, height), most // 2)
    lineup, tiling = lineup_of(path, width, height), Tiling.of(width, height)
    canvas = tiling.canvas(tables)
    if (key := (lineup, most, seed, canvas.fixed.tobytes())) not in _found:
        hunt = Search(lineup, canvas, most, np.random.default_rng([seed, 3])).run()
        if len(_found) >= 16:
            del _found[next(iter(_found))]
        _found[key] = hunt.frames, len(hunt.at_large)
    return _found[key]


def _whole_frames(width: int, height: int) -> int:
    """Frames at the end that repeat no tile, and so show a wrong address."""
    return 0 if Tiling.of(width, height).is_whole else 3


def misses_left(
    path: DataPath, width: int, height: int, tables: Mapping[str, Array], seed: int
) -> int:
    return _search(path, width, height, tables, None, seed)[1]


def searched_frames(
    path: DataPath,
    width: int,
    height: int,
    tables: Mapping[str, Array],
    count: int | None,
    seed: int,
) -> Iterator[Planes]:
    """Each stream's plane, frame by frame. With `count`, the best that so many frames can do."""
    tiling, rng = Tiling.of(width, height), np.random.default_rng([seed, 4])
    clip, _ = _search(path, width, height, tables, count, seed)
    count = count or len(clip) + _whole_frames(width, height)
    shapes = {name: stream.shape(width, height) for name, stream in path.streams.items()}

    def spread(frame: Array) -> Planes:
        planes = zip(shapes.items(), frame, strict=True)
        return {
            name: tiling.spread(tile)[:rows, :columns] for (name, (rows, columns)), tile in planes
        }

    def noise() -> Planes:
        return {name: words(s.format, shapes[name], 0, rng) for name, s in path.streams.items()}

    return islice(chain(map(spread, clip), iter(noise, None)), count)
