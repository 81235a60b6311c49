"""`fpnuc synth`."""

import math
import tempfile
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from fpnuc.cli.options import (
    PATH,
    ProfileChoice,
    emit,
    json_option,
    parse_size,
    profile_options,
    progress,
    refuse_datapath,
)
from fpnuc.errors import InputError
from fpnuc.files.atomic import atomic_folder

FAMILIES = {"ecp5": "ECP5", "xilinx7": "Xilinx 7"}


@click.command()
@click.option("--method", metavar="M", help="Any bit-true method but median-cs and kalman.")
@click.option("--size", default="640x512", show_default=True, metavar="WxH")
@click.option("--fps", type=float, default=60.0, show_default=True, help="For the bandwidth.")
@click.option("--family", type=click.Choice(list(FAMILIES)), help="Only this one.")
@click.option("--route/--no-route", default=True, help="Place and route on ECP5, for the clock.")
@click.option(
    "--device", type=click.Choice(["25k", "45k", "85k"]), default="45k", help="The ECP5's size."
)
@click.option("--seed", type=click.IntRange(1, 2**31 - 1), default=1, help="Seed of the placement.")
@click.option("--keep", type=PATH, metavar="DIR", help="Keep the netlist and the tools' logs.")
@click.option("--export", type=PATH, metavar="DIR", help="Only write its sources, with a wrapper.")
@profile_options
@json_option
def synth(
    method: str | None,
    size: str,
    fps: float,
    family: str | None,
    route: bool,
    device: str,
    seed: int,
    keep: Path | None,
    export: Path | None,
    choice: ProfileChoice,
    as_json: bool,
) -> None:
    """Area, clock and memory needs of a reference core. It takes a few minutes."""
    from fpnuc.arrays import check_size
    from hw_model import synthesis
    from hw_model.cores import find_core
    from hw_model.wrapper import wrapper_name

    method = choice.method(method)
    refuse_datapath(method, "there is reference RTL for the built-in blocks only")
    core, profile = find_core(method), choice.resolve(method)
    width, height = parse_size(size)
    check_size(width, height, "--size")
    if not 0 < fps < math.inf:
        raise InputError(f"--fps must be above 0, not {fps:g}")
    result: dict[str, Any] = {"method": method, "top": core.top, "width": width, "height": height}
    result["parameters"] = core.checked_parameters(profile, width, height)

    if export is not None:
        with atomic_folder(export) as folder:
            synthesis.export_sources(core, profile, width, height, folder)
        wrapper = wrapper_name(core)
        text = f"wrote {core.top}, its {synthesis.PARAMETERS_FILE} and {wrapper} to {export}"
        emit(as_json, result | {"folder": export, "wrapper": wrapper}, text)
        return

    families = [family] if family else list(FAMILIES)
    route = route and "ecp5" in families
    with ExitStack() as stack:
        if keep:
            folder = stack.enter_context(atomic_folder(keep))
        else:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fpnuc-")))
        advance = stack.enter_context(progress(len(families) + route, "step", "synth"))
        for name in families:
            result[name] = asdict(synthesis.synthesize(core, profile, width, height, name, folder))
            advance(1)
        if route:
            result["ecp5"] |= asdict(synthesis.route(folder, device, seed))
            result["ecp5"] |= {"device": device, "speed_grade": synthesis.SPEED_GRADE}
    result["state_bits"], result["traffic_bits"] = (
        core.state_bits(profile),
        core.traffic_bits(profile),
    )
    result["fps"] = fps
    result["bytes_per_second"] = round(result["traffic_bits"] * width * height * fps / 8)
    emit(as_json, result, describe(result))


def describe(result: dict[str, Any]) -> str:
    pixels = result["width"] * result["height"]
    lines = [f"{result['top']} at {result['width']}x{result['height']}"]
    for family, title in FAMILIES.items():
        if area := result.get(family):
            lines.append(
                f"{title:9} {area['luts']} LUTs, {area['flip_flops']} flip-flops, "
                f"{area['multipliers']} multipliers, {area['block_rams']} block RAMs of 18 kbit"
            )
            if "mhz" in area:
                part = f"LFE5U-{area['device'][:-1]}F, speed grade {area['speed_grade']}"
                lines.append(f"{'clock':9} {area['mhz']} MHz, routed on {part}")
    lines.append(
        f"{'memory':9} {result['state_bits']} bits a pixel, "
        f"{result['state_bits'] * pixels / 8e6:.3g} MB; "
        f"{result['bytes_per_second'] / 1e6:.4g} MB/s at {result['fps']:g} frames a second"
    )
    return "\n".join(lines)
