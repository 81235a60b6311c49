"""`apply`: out = fit(round(raw * gain + offset)), then bad pixels are replaced."""

from fpnuc.arrays import Array
from fpnuc.datapath import DataPath
from fpnuc.datapath.machine import Machine
from fpnuc.errors import InputError
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.streaming.defined import Defined, built_in, fitted, rounding_shift, scaled
from fpnuc.table import Table

_APPLY = """\
# apply: each pixel's own gain and offset, from a table.
pixel: u{bits} = stream()
gain: u{gain.bits} = table(GAIN * {gain.one})  # {gain}
offset: s{offset.bits} = table(OFFSET * {offset.one})  # {offset}
bad: u1 = table(BAD)

product = {product}
total = {total}  # {frac} fraction bits
corrected: u{bits} = {corrected}

"""
_BAD_PIXELS = {
    "keep": "out: u{bits} = corrected  # bad pixels too\n",
    "zero": "out: u{bits} = 0 if bad else corrected\n",
    "replace": """\
# A bad pixel takes the mean of its good neighbours.
count = sum(window(1 - bad, 0))
around = sum(window(0 if bad else corrected, 0))
mean = wrap(divide(around, max(count, 1), {rule}), u{bits})
# With none, it takes the output to its left, else the one above, else 0.
out: u{bits} = fill(mean if bad else corrected, bad and count == 0)
""",
}


def apply_path(profile: Profile, bad_pixels: str) -> DataPath:
    gain, offset, rule = profile.gain_format, profile.offset_format, profile.rounding_of("output")
    product, frac = "pixel * gain", gain.frac
    if profile.product_rounding != "none" and frac > offset.frac:
        product = rounding_shift(product, frac - offset.frac, profile.product_rounding)
        frac = offset.frac
    terms = (
        scaled("product", max(offset.frac - frac, 0)),
        scaled("offset", max(frac - offset.frac, 0)),
    )
    frac = max(frac, offset.frac)
    text = (_APPLY + _BAD_PIXELS[bad_pixels]).format(
        bits=profile.bits,
        gain=gain,
        offset=offset,
        product=product,
        total=" + ".join(terms),
        frac=frac,
        corrected=fitted(rounding_shift("total", frac, rule), profile),
        rule=rule,
    )
    return built_in("apply", text)


def _words(table: Table) -> dict[str, Array]:
    return {"gain": table.gain_words, "offset": table.offset_words, "bad": table.bad}


def _machine(table: Table) -> Machine:
    """Without bad pixels every rule for them gives the same, and `keep` is the least work."""
    path = apply_path(table.profile, table.profile.bad_pixels if table.bad.any() else "keep")
    return Machine(path.graph(table.width, table.height), _words(table))


class TableStage:
    """`apply` with one table, for the blocks that correct through it. It checks the pixels."""

    def __init__(self, table: Table) -> None:
        self.table, self._machine = table, _machine(table)

    def __call__(self, frame: Array, out: Array) -> None:
        self._machine.step({"pixel": frame}, out)


def table_bits(profile: Profile) -> int:
    return profile.gain_bits + profile.offset_bits + 1


def required_table(model: Model[Profile]) -> Table:
    if model.start_table is None:
        raise InputError("apply needs a table: give --table")
    return model.start_table


class Apply(Defined[Profile]):
    takes_table = True

    @classmethod
    def definition(cls, profile: Profile) -> DataPath:
        return apply_path(profile, profile.bad_pixels)

    @property
    def words(self) -> dict[str, Array]:
        return {name: plane.astype("int64") for name, plane in _words(self._table()).items()}

    def _reset(self) -> None:
        self._machine = _machine(self._table())

    def _table(self) -> Table:
        return required_table(self)
