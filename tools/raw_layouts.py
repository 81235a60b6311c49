"""How often the checks of headerless raw doubt a clean clip, and miss or misname a wrong layout.

python -m tools.raw_layouts [--clips 1000] [--seed 0] [-v]
"""

import argparse
import re
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.files.frames import ReadOptions, open_clip

SIZES = [(32, 24), (80, 60), (80, 64), (160, 120), (206, 156), (256, 192), (320, 240)]
SIZES += [(320, 256), (336, 256), (384, 288), (640, 480), (640, 512)]
PACKINGS = [f"{name}{bits}" for name in ("mono", "mipi", "msb") for bits in (10, 12, 14)]
PACKINGS = [re.sub(r"mono\d+", r"\g<0>p", name) for name in PACKINGS]
PACKINGS += ["mono10packed", "mono12packed"]

Rng = np.random.Generator
Stored = tuple[bytes, Array]  # a file, and the counts in it


def clean_clip(rng: Rng, bits: int, frames: int | None = None) -> Array:
    """A flat or a scene, still or moving, with or without stripes, bad pixels and saturation."""
    width, height = SIZES[rng.integers(len(SIZES))]
    frames = frames or int(rng.choice([1, 2, 3, 4, 7, 8, 12]))
    top = (1 << bits) - 1

    def sometimes(chance: float, low: float, high: float) -> float:
        """A share of the range: 0, or spread evenly over the decades between these."""
        return float(top * low * (high / low) ** rng.random()) if rng.random() < chance else 0.0

    time = np.arange(frames)[:, None, None]
    down, across = rng.choice([0, 0, 1, 2, -2, 0.4], 2)
    y, x = np.arange(height)[:, None] + down * time, np.arange(width) + across * time
    scene = np.sin(y / rng.uniform(3, height) + rng.random() * 6) * np.cos(
        x / rng.uniform(3, width)
    )
    scene += 0.7 * (y > rng.uniform(0, height)) + (np.hypot(x - width / 3, y - height / 2) < 9)
    clip = top * rng.uniform(0.05, 0.9) + sometimes(0.7, 0.002, 0.2) * scene
    clip += sometimes(0.2, 0.001, 0.2) * rng.uniform(-1, 1, time.shape)  # a shutter, or a drift
    for shape, chance in (((height, width), 0.85), ((width,), 0.6), ((height, 1), 0.4)):
        clip += sometimes(chance, 0.0003, 0.03) * rng.standard_normal(shape)
    clip += max(0.6, sometimes(1, 0.0001, 0.003)) * rng.standard_normal(clip.shape, np.float32)
    if rng.random() < 0.5:
        bad = rng.random((height, width)) < rng.choice([0.0005, 0.005, 0.05])
        clip[:, bad] = rng.choice([0.0, float(top), rng.uniform(0, top)], int(bad.sum()))
    if rng.random() < 0.15:
        clip[:, rng.choice([0, -1, int(rng.integers(height))])] = rng.choice([0, top])
    if rng.random() < 0.15:
        clip[:, :, rng.choice([0, -1, int(rng.integers(width))])] = rng.choice([0, top])
    return np.asarray(np.rint(clip).clip(0, top), "<u2" if bits > 8 else "u1")


def pack(clip: Array, packing: str) -> bytes:
    """Bit by bit from each packing's definition, apart from the reader's table."""
    bits = int(re.sub(r"\D", "", packing))
    count = 2 if bits == 12 or packing.endswith("packed") else 4
    planes = (clip.reshape(-1, count, 1) >> np.arange(bits, dtype=np.uint16) & 1).astype(np.uint8)
    if packing.startswith("msb"):
        return np.packbits(planes[..., ::-1]).tobytes()
    high, low = planes[..., -8:], planes[..., :-8]
    parts = [high, low] if packing.startswith("mipi") else [planes]
    if packing.endswith("packed"):
        parts = [high[:, 0], np.pad(low, ((0, 0), (0, 0), (0, 12 - bits))), high[:, 1]]
    groups = np.concatenate([part.reshape(len(planes), -1) for part in parts], axis=1)
    return np.packbits(groups, bitorder="little").tobytes()


def _telemetry(rng: Rng) -> Stored:
    count = int(rng.integers(1, 5))
    clip = clean_clip(rng, 14)
    rows = np.zeros((len(clip), count, clip.shape[2]), "<u2")
    rows[:, :, :20] = rng.integers(0, 65536, (len(clip), count, 20))
    return np.concatenate([rows, clip][:: rng.choice([1, -1])], axis=1).tobytes(), clip


def _preview(rng: Rng) -> Stored:
    clip = clean_clip(rng, 14)
    luma = np.rint((clip - clip.min()) / max(1, np.ptp(clip)) * 255).astype("<u2")
    return np.concatenate([0x8000 | luma, clip][:: rng.choice([1, -1])], axis=1).tobytes(), clip


def _packed(rng: Rng) -> Stored:
    packing = str(rng.choice(PACKINGS))
    clip = clean_clip(rng, int(re.sub(r"\D", "", packing)), 8)
    return pack(clip, packing), clip


def _signed(rng: Rng) -> Stored:
    clip = clean_clip(rng, 14).astype("<i2")
    clip -= int(np.quantile(clip, rng.uniform(0.1, 0.9)))
    return clip.tobytes(), clip


def _with_header(rng: Rng) -> Stored:
    clip = clean_clip(rng, 14)
    head, tail = (b"text".ljust(2 * int(rng.integers(4, 200)), b"\0") for _ in range(2))
    return head + clip.tobytes() + tail * int(rng.integers(2)), clip


def _with_frame_header(rng: Rng) -> Stored:
    clip, extra = clean_clip(rng, 14), b"text".ljust(2 * int(rng.integers(4, 30)), b"\0")
    order = rng.choice([1, -1])
    return b"".join(b"".join([extra, frame.tobytes()][::order]) for frame in clip), clip


WRONG: dict[str, Callable[[Rng], Stored]] = {
    "telemetry": _telemetry,
    "preview": _preview,
    "packed": _packed,
    "signed": _signed,
    "header": _with_header,
    "frame header": _with_frame_header,
}


def read(path: Path, **options: Any) -> tuple[Array | None, str]:
    """The frames, unless they are refused, and all that was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            frames = np.concatenate(list(open_clip(path, ReadOptions(**options)).chunks()))
        except InputError as error:
            return None, str(error)
    return frames, " ".join(str(warning.message) for warning in caught)


def hinted(message: str) -> dict[str, Any]:
    """The options that a message says to read with."""
    hint = re.search(r"(?:Read it with|[Tt]ry|[Gg]ive) ((?:--[a-z-]+(?: \w+)? ?)+)", message)
    options: dict[str, Any] = {}
    for flag, value in re.findall(r"--([a-z-]+) ?(\w*)", hint[1] if hint else ""):
        if flag == "size":
            options[flag] = tuple(map(int, value.split("x")))
        elif flag != "allow-partial":
            options[flag.replace("-", "_")] = int(value) if value.isdigit() else value or True
    return options


def doubt_of_clean(seed: int, path: Path) -> str:
    rng = np.random.default_rng(seed)
    bits = int(rng.choice([8, 10, 12, 14, 14, 14, 16]))
    clip = clean_clip(rng, bits)
    clip.tofile(path)
    frames, said = read(path, size=clip.shape[:0:-1], bits=8 if bits == 8 else None)
    assert said or np.array_equal(np.asarray(frames), clip)
    return said


def outcome_of_wrong(kind: str, seed: int, path: Path) -> tuple[str, str]:
    data, clip = WRONG[kind](np.random.default_rng(seed))
    path.write_bytes(data)
    size = {"size": clip.shape[:0:-1]}
    frames, said = read(path, **size)
    if not said:
        return "right" if np.array_equal(np.asarray(frames), clip) else "silent", said
    if not (options := hinted(said)):
        return "no flags", said
    frames, _ = read(path, **size | options)
    right = np.array_equal(np.asarray(frames), clip.astype(int) + options.get("bias", 0))
    return "right" if right else "wrong flags", said


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clips", type=int, default=1000, help="and a fifth as many of each fault")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("-v", "--verbose", action="store_true")
    args = parser.parse_args()
    seeds = range(args.seed, args.seed + args.clips)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "a.raw")
        doubts = {seed: said for seed in seeds if (said := doubt_of_clean(seed, path))}
        for seed, said in doubts.items():
            print(f"  seed {seed}: {said.replace(str(path), '')}")
        print(f"clean: {len(doubts)} of {len(seeds)} doubted")
        for kind in WRONG:
            outcomes: Counter[str] = Counter()
            for seed in seeds[: len(seeds) // 5]:
                outcome, said = outcome_of_wrong(kind, seed, path)
                outcomes[outcome] += 1
                if args.verbose and outcome != "right":
                    print(f"  seed {seed}, {outcome}: {said.replace(str(path), '')[:170]}")
            print(f"{kind}: {dict(outcomes.most_common())}")


if __name__ == "__main__":
    main()
