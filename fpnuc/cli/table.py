"""`fpnuc table`: look at tables, compare them, and move them to and from other formats."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fpnuc.cli.options import (
    PATH,
    Command,
    ProfileChoice,
    emit,
    json_option,
    parse_size,
    profile_options,
)
from fpnuc.cli.sections import option
from fpnuc.files.atomic import check_outputs, check_writable
from fpnuc.files.exports.names import FORMATS, MEMORY_IMAGES, format_of_suffix
from fpnuc.methods import is_datapath

if TYPE_CHECKING:
    from fpnuc.files.exports.layout import Layout
    from fpnuc.files.exports.words import TableWords
    from fpnuc.table import Table

LAYOUT = "Layout of the file"


@click.group()
def table() -> None:
    """Inspect, compare, export and import correction tables."""


def layout_options(command: Command) -> Command:
    """Adds the options that export and import share; passes most on as the keyword `layout`."""

    @option(LAYOUT, "--planes", default="", metavar="LIST", help="Which planes, in order.")
    @option(LAYOUT, "--word", metavar="FIELDS", help="Such as gain=30:16,offset=15:0.")
    @option(LAYOUT, "--interleaved/--planar", help="bin, ihex: pixel by pixel, or plane by plane.")
    @option(LAYOUT, "--byte-order", type=click.Choice(["little", "big"]), help="Default: little.")
    @option(
        LAYOUT,
        "--word-bytes",
        type=click.IntRange(1, 32),
        metavar="N",
        help="bin, ihex: the size of every word.",
    )
    @option(LAYOUT, "--decimal", type=click.Choice(["point", "comma"]), help="csv: decimal mark.")
    @click.option("--saturate", is_flag=True, help="Limit values that do not fit, with a warning.")
    @click.option("--sensor", metavar="ID", help="Set the sensor that the table is for.")
    @profile_options
    @json_option
    @functools.wraps(command)
    def wrapper(planes: str, word: str | None, **options: Any) -> Any:
        from fpnuc.files.exports.layout import Layout
        from fpnuc.files.word_layout import WordLayout

        fields = {key: options.pop(key) for key in Layout.__dataclass_fields__ if key in options}
        names = planes.replace(",", " ").split()
        if not is_datapath(options.get("method") or ""):
            names = [name.lower() for name in names]
        fields["word"] = None if word is None else WordLayout.parse(word)
        return command(layout=Layout(tuple(names), **fields), **options)

    return wrapper


@table.command()
@click.argument("path", metavar="TABLE", type=PATH)
@json_option
def info(path: Path, as_json: bool) -> None:
    """Check TABLE, and show its size, formats and values."""
    from fpnuc.analysis.table_stats import summarize
    from fpnuc.table import Table

    facts = summarize(Table.load(path))
    rules = ", ".join(f"{k} {v}" for k, v in facts["profile"].items() if isinstance(v, str))
    lines = {
        "size": f"{facts['width']}x{facts['height']}, {facts['bits']}-bit pixels",
        "sensor": facts["sensor"] or "not named",
        "method": facts["method"] or "not named",
        **{plane: _range_text(facts[plane]) for plane in ("gain", "offset")},
        "bad": f"{facts['bad']} of {facts['width'] * facts['height']} pixels",
        "rules": rules,
        "sha256": facts["sha256"],
    }
    emit(as_json, facts, "\n".join(f"{key:8}{text}" for key, text in lines.items()))


@table.command()
@click.argument("first", metavar="A", type=PATH)
@click.argument("second", metavar="B", type=PATH)
@json_option
def diff(first: Path, second: Path, as_json: bool) -> None:
    """Compare two tables. Exit 0 if their values, bad pixels and arithmetic are the same."""
    from fpnuc.analysis.table_stats import compare
    from fpnuc.table import Table

    found = compare(Table.load(first), Table.load(second))
    keys = found["settings"] | found["labels"]
    lines = [f"{key}: {a!r} in {first}, {b!r} in {second}" for key, (a, b) in keys.items()]
    for plane in ("gain", "offset", "output"):
        if (change := found.get(plane)) and change["count"]:
            lines.append(
                f"{plane}: {change['count']} pixels differ; RMS {change['rms']:.4g}, "
                f"largest {change['max']:.4g} at row {change['row']}, column {change['column']}"
            )
    if (bad := found.get("bad")) and any(bad.values()):
        lines.append(f"bad: {bad['only_a']} only in {first}, {bad['only_b']} only in {second}")
    lines.append("the tables are equal" if found["equal"] else "the tables differ")
    emit(as_json, found, "\n".join(lines))
    if not found["equal"]:
        raise click.exceptions.Exit(1)


@table.command()
@click.argument("path", metavar="TABLE", type=PATH)
@click.argument("output", metavar="OUT", type=PATH)
@click.option("--format", "kind", type=click.Choice(FORMATS), help="Default: by OUT's suffix.")
@click.option(
    "--method",
    metavar="M",
    help="apply, for the word that its core takes; or a FILE.dp, for the words of its tables.",
)
@option(
    LAYOUT,
    "--address",
    type=lambda text: int(str(text), 0),
    default=0,
    metavar="N",
    help="ihex: of the first byte.",
)
@option(LAYOUT, "--name", default="nuc", help="c: the prefix of every name.  [default: nuc]")
@layout_options
def export(
    path: Path,
    output: Path,
    kind: str | None,
    method: str | None,
    layout: "Layout",
    saturate: bool,
    sensor: str | None,
    choice: ProfileChoice,
    as_json: bool,
) -> None:
    """Write TABLE for another tool.

    --profile, --bits and --set convert its words first; for a data path they set its constants.
    A memory word is {bad, gain, offset} unless told. fpnuc's cores take {bad, offset, gain},
    which --method apply gives.
    """
    from fpnuc.files.exports.transfer import convert, export_table
    from fpnuc.table import Table

    if method is None and is_datapath(named := choice.method(None, "apply")):
        method = named
    check_outputs([output], [path, choice.source, method if is_datapath(method or "") else None])
    check_writable(output)
    kind = kind or format_of_suffix(output)
    loaded = _with_sensor(Table.load(path), sensor)
    constants = None
    if method and is_datapath(method):
        constants = choice.resolve(method).to_dict()
    elif choice.source or choice.settings:
        loaded = convert(loaded, choice.resolve(table=loaded), str(path), saturate)
    written = export_table(
        loaded, output, kind, layout, saturate=saturate, method=method, constants=constants
    )
    _report(written.table, output, kind, as_json, written if method or layout.word else None)


@table.command("import")
@click.argument("paths", metavar="IN...", type=PATH, nargs=-1, required=True)
@click.option("-o", "--output", type=PATH, required=True, help="The table file to write.")
@click.option(
    "--format",
    "kind",
    type=click.Choice([name for name in FORMATS if name != "nuc"]),
    help="Default: by content, then by suffix.",
)
@click.option("--size", metavar="WxH", help="For a file that does not state it.")
@option(LAYOUT, "--radix", type=click.Choice([2, 10, 16]), help="hex: the words' base.")
@layout_options
def import_(
    paths: tuple[Path, ...],
    output: Path,
    kind: str | None,
    size: str | None,
    layout: "Layout",
    saturate: bool,
    sensor: str | None,
    choice: ProfileChoice,
    as_json: bool,
) -> None:
    """Make a table file from another format: from one file, or from one for each plane."""
    from fpnuc.files.exports.transfer import import_table

    check_outputs([output], [*paths, choice.source])
    check_writable(output)
    made = import_table(
        paths,
        kind,
        layout,
        size=None if size is None else parse_size(size),
        profile=choice.source,
        settings=choice.settings,
        saturate=saturate,
    )
    made = _with_sensor(made, sensor)
    made.save(output)
    _report(made, output, "nuc", as_json)


def _with_sensor(source: "Table", sensor: str | None) -> "Table":
    return source if sensor is None else source.replace(sensor=sensor)


def _range_text(plane: dict[str, Any]) -> str:
    if plane["mean"] is None:
        return f"{plane['format']}, no good pixels"
    text = "{format}, {min:.6g} to {max:.6g}, mean {mean:.6g}, deviation {std:.4g}".format(**plane)
    return text + (f"; {plane['at_limit']} at the format's limit" if plane["at_limit"] else "")


def _report(
    written: "Table", output: Path, kind: str, as_json: bool, own: "TableWords | None" = None
) -> None:
    from fpnuc.files.table_file import describe_words, word_formats

    words, bad = describe_words(word_formats(written.profile)), int(written.bad.sum())
    if own is not None:
        words = own.summary(packed=kind in MEMORY_IMAGES)
    result = {"output": output, "format": kind, "width": written.width, "height": written.height}
    text = f"{output} ({kind}): {written.width}x{written.height}, {words}, {bad} bad pixels"
    emit(as_json, result | {"words": words, "bad": bad}, text)
