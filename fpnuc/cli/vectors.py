"""`fpnuc vectors`."""

import sys
from itertools import islice
from pathlib import Path
from typing import Any

import click

from fpnuc.cli.options import (
    PATH,
    ProfileChoice,
    emit,
    json_option,
    method_option,
    profile_options,
)
from fpnuc.cli.reading import open_input, read_options
from fpnuc.cli.running import naming, open_model, with_progress

DEFAULT_SIZE = (16, 12)


@click.group()
def vectors() -> None:
    """Make and check golden vector sets."""


@vectors.command()
@click.argument("folder", type=PATH, metavar="DIR")
@method_option()
@click.option("--input", "source", metavar="IN", help="Frames to use. Default: a seeded stimulus.")
@click.option(
    "--table",
    metavar="T|corners",
    help="The starting table; corners has extreme words and every kind of bad pixel. "
    "For apply and a FILE.dp, default: a seeded one.",
)
@click.option("--frames", type=click.IntRange(min=1), metavar="N", help="Use only this many.")
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Seed of the stimulus.")
@click.option("--taps/--no-taps", default=True, help="Also store the inner stages.")
@click.option(
    "--also",
    multiple=True,
    metavar="bin,c,verilog,vhdl",
    help="Also write raw words, C arrays or a self-checking testbench.",
)
@profile_options
@read_options
@json_option
def make(
    folder: Path,
    method: str | None,
    source: str | None,
    table: str | None,
    frames: int | None,
    seed: int,
    taps: bool,
    also: tuple[str, ...],
    choice: ProfileChoice,
    reading: Any,
    as_json: bool,
) -> None:
    """Write a vector set to DIR. --size also sets the stimulus's size, 16x12 by default."""
    from fpnuc.methods import create, is_datapath
    from fpnuc.streaming.own import DatapathProfile
    from fpnuc.table import Table
    from fpnuc.vectors.extras import find_extras
    from fpnuc.vectors.make import check_has_vectors, check_room, make_set
    from fpnuc.vectors.stimulus import default_frames, extreme_table
    from fpnuc.vectors.stimulus.seeded import seeded_model, seeded_streams

    method = choice.method(method)
    check_has_vectors(method)
    extras = find_extras(also)
    table_path = None if table is None or table == "corners" else Path(table)
    start = Table.load(table_path) if table_path else None
    own = choice.resolve(method) if is_datapath(method) else None
    corners = table == "corners" and own is None  # a data path's words are chosen to the same end
    if source is not None:
        if isinstance(own, DatapathProfile):
            clip = open_input(source, reading, own.bits)
            model = seeded_model(own, clip.width, clip.height, start, seed)
        elif corners:
            clip = open_input(source, reading, choice.stated_bits(None))
            profile = choice.resolve(method, clip)
            start = extreme_table(profile, clip.width, clip.height, seed)
            model = create(method, table=start, profile=profile)
        else:
            clip, model = open_model(source, reading, method, table_path, choice)
        with naming(clip.name):
            chosen = islice(with_progress(clip, "vectors"), frames and min(frames, sys.maxsize))
            made = make_set(
                folder, model, seeded_streams(model, chosen, seed), taps, extras, strength=True
            )
    else:
        profile = own or choice.resolve(method, table=start)
        width, height = reading.size or ((start.width, start.height) if start else DEFAULT_SIZE)
        if corners or (start is None and method == "apply"):
            start = extreme_table(profile, width, height, seed)
        if isinstance(profile, DatapathProfile):
            model = seeded_model(profile, width, height, start, seed, searched=not frames)
        else:
            model = create(method, width=width, height=height, table=start, profile=profile)
        check_room(folder, model, frames or model.settling_frames or 1, taps)
        made = make_set(
            folder, model, default_frames(model, frames, seed), taps, extras, strength=True
        )
    bits = made.profile.pixel_format.bits
    summary = f"{made.frames} frames of {made.width}x{made.height}, {bits} bits"
    notes = [*model.notes]
    if start is not None and not model.takes_table:
        notes.append(f"{method} takes no table, so this set is of apply with {method} behind it")
    lines = [f"{method}: wrote {summary}, to {folder}", *(f"note: {note}" for note in notes)]
    lines += [made.strength.line()] if made.strength else []
    emit(as_json, made.manifest() | {"folder": folder, "notes": notes}, "\n".join(lines))


@vectors.command()
@click.argument("folders", type=PATH, nargs=-1, required=True, metavar="DIR...")
@json_option
def check(folders: tuple[Path, ...], as_json: bool) -> None:
    """Check that the model still gives each set's bits. DIR may be a folder of sets."""
    from fpnuc.vectors.vector_set import VectorSet, find_sets

    paths = [path for folder in folders for path in find_sets(folder)]
    results = {str(path): VectorSet.load(path, replay=False).first_difference() for path in paths}
    lines = (f"FAIL {name}: {why}" if why else f"ok   {name}" for name, why in results.items())
    sets = [{"folder": name, "equal": not why, "mismatch": why} for name, why in results.items()]
    emit(as_json, {"equal": not any(results.values()), "sets": sets}, "\n".join(lines))
    if any(results.values()):
        raise SystemExit(1)


@vectors.command()
@click.argument("folder", type=PATH, metavar="DIR")
@click.option("--harmless", is_flag=True, help="Also list those that are proven harmless.")
@json_option
def strength(folder: Path, harmless: bool, as_json: bool) -> None:
    """List the near misses that a port could have, and still pass the set in DIR."""
    from fpnuc.vectors.strength.measure import measure
    from fpnuc.vectors.vector_set import VectorSet

    stored = VectorSet.load(folder)
    found = measure(stored)
    lines = [found.count.line(pointer=False)]
    if found.missed:
        lines.append("not caught, though no input may be able to show some of them:")
        lines += [gap.shown() for gap in found.missed]
    if harmless and found.harmless:
        lines += ["proven harmless:", *(f"  {gap.title}" for gap in found.harmless)]
    if not stored.carries_datapath and any(gap.line for gap in found.missed):
        lines.append(
            f"lines count as in `fpnuc datapath --method {stored.method}`, with its profile"
        )
    emit(as_json, found.summary() | {"folder": folder}, "\n".join(lines))
