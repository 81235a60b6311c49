"""A harness as a folder that needs no Python: its HDL, its hex files, and scripts that run it."""

import re
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from fpnuc.errors import InputError, warn
from fpnuc.files.atomic import atomic_folder
from hw_model.harness.cosim import Job, first_that_builds
from hw_model.harness.scripts import write_scripts
from hw_model.harness.trial import Options
from hw_model.simulators.design import Design

SOURCES = "sources"
_INCLUDE = re.compile(r'`include\s+"([^"]+)"')
_QUOTED = re.compile(r'"([^"\n]{1,200})"')


def export(job: Job, options: Options, folder: Path) -> list[str]:
    """Returns the names of the scripts."""
    knobs = job.harness.knobs(seed=options.seed, stalls=options.stalls) | _latencies(job, options)
    with atomic_folder(folder) as part:
        design = _copied(job.design, part)
        top = job.harness.with_knobs(knobs).write(job.design, part)
        for file in job.harness.files:
            file.write(part)
        for name in _data_files(job.design) if job.place else ():
            (part / name).parent.mkdir(parents=True, exist_ok=True)
            if (part / name).exists():
                raise InputError(
                    f"the design reads {name}, and the harness has a file of that name"
                )
            shutil.copyfile(name, part / name)
        whole = replace(design, sources=[*design.sources, Path(top.name)])
        return write_scripts(whole, part)


def _latencies(job: Job, options: Options) -> dict[str, int]:
    """Those that the map leaves open are found here, if the design runs here."""
    harness = job.harness
    if len(harness.latencies) <= (harness.ports.latency is not None):
        return {}
    try:
        knobs, sure = first_that_builds(job, replace(options, bench="file")).latencies
    except InputError:
        knobs, sure = {}, False
    if harness.ports.latency is None and not sure:
        raise InputError(
            f"{harness.ports.path}: give the latency in the map, since no run here can find it"
        )
    if not knobs:
        warn("each tap is taken to have the pixel's latency; give a tap's delay in the map")
    return knobs


def _copied(design: Design, folder: Path) -> Design:
    """The design with its files in `folder`, by their names there."""
    targets: dict[Path, Path] = {}
    for source in design.sources:
        name = re.sub(r"[^\w.]", "_", source.name, flags=re.A)
        clash = Path(SOURCES, name) in targets.values()
        targets[source] = Path(SOURCES, f"{len(targets)}_{name}" if clash else name)
    places = [*design.includes, *(source.parent for source in design.verilog), Path()]
    headers = dict(_headers(design.verilog, places, set()))
    for source, target in [*targets.items(), *((v, Path(SOURCES, k)) for k, v in headers.items())]:
        (folder / target).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / target)
    return replace(design, sources=list(targets.values()), includes=[Path(SOURCES)])


def _headers(
    files: Sequence[Path], places: Sequence[Path], seen: set[str]
) -> Iterator[tuple[str, Path]]:
    for file in files:
        for name in _INCLUDE.findall(file.read_text("latin-1")):
            found = next((p / name for p in places if (p / name).is_file()), None)
            if found is None or name in seen:
                continue
            seen.add(name)
            if _stays_inside(name):
                yield name, found
                yield from _headers([found], places, seen)
            else:
                warn(f'{file} includes "{name}", which is not copied to the export')


def _stays_inside(name: str) -> bool:
    return not Path(name).is_absolute() and ".." not in Path(name).parts


def _data_files(design: Design) -> list[str]:
    """The files in the current folder that the design names, as for $readmemh."""
    texts = [source.read_text("latin-1") for source in design.sources]
    texts += [f'"{str(value).strip(chr(34))}"' for value in design.parameters.values()]
    names = {name for text in texts for name in _QUOTED.findall(_INCLUDE.sub("", text))}
    return sorted(n for n in names if n.isprintable() and _stays_inside(n) and Path(n).is_file())
