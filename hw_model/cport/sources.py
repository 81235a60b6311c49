"""The C sources of a block, with the header that a profile gives them."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from fpnuc.arrays import check_size
from fpnuc.errors import InputError
from fpnuc.files.atomic import atomic_folder
from fpnuc.fixed.format import OVERFLOWS, ROUNDINGS, Format
from fpnuc.profile import Profile
from hw_model.cport.port import Constants, find_port

HEADER = "fpnuc_profile.h"

# From 1, so that a misspelt name, which #if reads as 0, equals none of them.
_CHOICES = ("none", *ROUNDINGS, *OVERFLOWS, "replace", "zero", "keep", "window", "pixel")


def _shared_constants(profile: Profile, width: int, height: int) -> Constants:
    return {
        "width": width,
        "height": height,
        "pixels": width * height,
        "pixel": profile.pixel_format,
        "gain": profile.gain_format,
        "offset": profile.offset_format,
        "rounding": profile.rounding,
        "output_rounding": profile.rounding_of("output"),
        "product_rounding": profile.product_rounding,
        "overflow": profile.overflow,
        "bad_pixels": profile.bad_pixels,
    }


def _number(value: int) -> str:
    """Without a suffix, C99 gives a decimal constant a signed type that is wide enough."""
    return f"({value + 1} - 1)" if value < 0 else str(int(value))


def _definitions(name: str, value: int | str | Format) -> Iterator[str]:
    macro = f"#define FPNUC_{name.upper()}"
    if isinstance(value, Format):
        storage = next(bits for bits in (16, 32, 64) if bits >= value.bits)
        kind = "int" if value.signed else "uint"
        yield f"\ntypedef {kind}{storage}_t fpnuc_{name}_t; /* {value} */"
        for part in ("bits", "frac", "min", "max", "one"):
            yield f"{macro}_{part.upper()} {_number(getattr(value, part))}"
    elif isinstance(value, str):
        yield f"{macro} FPNUC_{value.upper()}"
    else:
        yield f"{macro} {_number(value)}"


def profile_header(method: str, profile: Profile, width: int, height: int) -> str:
    check_size(width, height, "frame size")
    if profile.scan != "none" and method != "apply":
        raise InputError(
            "a scanning sensor's block sees frames one line high: use --size Nx1 and scan=none"
        )
    constants = _shared_constants(profile, width, height)
    constants |= find_port(method).constants(profile, width, height)
    used = (value for value in constants.values() if isinstance(value, str))
    choices = dict.fromkeys((*_CHOICES, *used))
    formats_last = sorted(constants.items(), key=lambda item: isinstance(item[1], Format))
    lines = [
        f"/* {method} at {width}x{height}. `fpnuc cport` writes this from the profile. */",
        "#ifndef FPNUC_PROFILE_H\n#define FPNUC_PROFILE_H\n\n#include <stdint.h>\n",
        *(f"#define FPNUC_{name.upper()} {code}" for code, name in enumerate(choices, 1)),
        "",
        *(line for name, value in formats_last for line in _definitions(name, value)),
        "\n#endif\n",
    ]
    return "\n".join(lines)


def export(folder: str | Path, method: str, profile: Profile, width: int, height: int) -> list[str]:
    """Write a block's sources, its header and its profile to a new folder. Returns their names."""
    header = profile_header(method, profile, width, height)
    with atomic_folder(folder) as part:
        for path in find_port(method).files():
            shutil.copyfile(path, part / path.name)
        (part / HEADER).write_bytes(header.encode())
        profile.save(part / "profile.toml", method)
        return sorted(path.name for path in part.iterdir())
