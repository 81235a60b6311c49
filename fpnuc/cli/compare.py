"""`fpnuc compare`."""

import dataclasses
import math
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fpnuc.cli.options import (
    PATH,
    ProfileChoice,
    emit,
    json_option,
    profile_options,
    progress,
    refuse_datapath,
)
from fpnuc.cli.reading import open_input, read_options
from fpnuc.cli.running import naming
from fpnuc.errors import InputError, nearest
from fpnuc.files.read_options import ReadOptions
from fpnuc.methods import METHODS, create, find_method

if TYPE_CHECKING:
    from fpnuc.analysis.compare import Ranking

_HEADINGS = {
    "score": "ranked by score: the RMS error in counts, less each frame's mean error",
    "disagreement": "ranked by disagreement: the error between two views of a point, in counts",
    None: "not ranked: without --truth, the end of the clip must show camera motion",
}


@click.command()
@click.argument("source", metavar="IN")
@click.option("--truth", metavar="T", help="The same frames without the pattern.")
@click.option("--method", "methods", multiple=True, metavar="M", help="Only these; repeatable.")
@click.option("--table", type=PATH, metavar="T", help="A table that every method starts from.")
@profile_options
@read_options
@json_option
def compare(
    source: str,
    truth: str | None,
    methods: tuple[str, ...],
    table: Path | None,
    choice: ProfileChoice,
    reading: ReadOptions,
    as_json: bool,
) -> None:
    """Rank the methods on the clip IN. Each --set goes to the methods that have its key."""
    from fpnuc.analysis.compare import compare as rank
    from fpnuc.arrays import as_counts
    from fpnuc.table import Table

    names = [name.strip() for given in methods for name in given.split(",")]
    names = names or [name for name in METHODS if table or name != "apply"]
    for name in names:
        refuse_datapath(name, "it ranks methods by their tables; use `correct`")
    keys = {name: find_method(name).load().profile_type.settings() for name in names}
    known = {key for own in keys.values() for key in own}
    if key := min(choice.settings.keys() - known, default=None):
        raise InputError(f"none of these methods has a key '{key}'; {nearest(key, sorted(known))}")
    start = Table.load(table) if table else None
    clip = open_input(source, reading, choice.stated_bits(start))
    if start and (start.width, start.height) != (clip.width, clip.height):
        raise InputError(
            f"{table}: is {start.width}x{start.height}, and the frames {clip.width}x{clip.height}"
        )
    makers = {}
    for name, own in keys.items():
        settings = {key: value for key, value in choice.settings.items() if key in own}
        profile = ProfileChoice(choice.source, settings).resolve(name, clip, start)
        makers[name] = partial(
            create, name, width=clip.width, height=clip.height, table=start, profile=profile
        )
    # A fault of the file is the user's to fix, and not a refusal by every method.
    with naming(clip.name):
        for index, frame in enumerate(clip):
            as_counts(frame, profile.bits, f"frame {index}")
    true = open_input(truth, reading, profile.bits, allow_float=True) if truth else None
    with progress(len(makers), " methods", "comparing") as advance:
        ranking = rank(clip, makers, true, advance)
    emit(as_json, _facts(ranking), _text(ranking))


def _facts(ranking: "Ranking") -> dict[str, Any]:
    facts = dataclasses.asdict(ranking)
    for entry in facts["entries"]:  # JSON has no infinity
        measures = entry["measures"].items()
        entry["measures"] = {key: x if math.isfinite(x) else None for key, x in measures}
    return facts


def _text(ranking: "Ranking") -> str:
    columns = list(ranking.entries[0].measures)
    lines = [
        f"the last {ranking.scored} of {ranking.frames} frames, {_HEADINGS[ranking.ranked_by]}",
        f"    {'method':14}" + "".join(f"{name:>13}" for name in [*columns, "seconds"]),
    ]
    for place, entry in enumerate(ranking.entries, 1):
        rank = place if ranking.ranked_by and not entry.refused else ""
        cells = "".join(f"{value:13.4g}" for value in entry.measures.values())
        cells += f"{entry.seconds:13.2f}" if entry.seconds else ""
        lines.append(f"{rank:>2}  {entry.method:14}{cells or f'refused: {entry.refused}'}")
    lines += [f"note, {entry.method}: {note}" for entry in ranking.entries for note in entry.notes]
    return "\n".join(lines)
