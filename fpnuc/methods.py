"""The methods by name, and `create`, which makes a model of one."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from fpnuc.errors import InputError, nearest
from fpnuc.files.profile_file import read_profile
from fpnuc.profile import Profile

if TYPE_CHECKING:
    from fpnuc.model import Model
    from fpnuc.table import Table


@dataclass(frozen=True)
class Method:
    target: str  # module:class, under fpnuc
    about: str
    file: str | None = None  # of a data path

    @property
    def bit_true(self) -> bool:
        return self.target.startswith("streaming.")

    def load(self, floating: bool = False) -> "type[Model[Any]]":
        """The model's class. A bit-true block's float twin has the same name in `floating`."""
        module, name = self.target.split(":")
        if floating and self.file:
            raise InputError(f"{self.file}: a data path is exact, and has no float twin")
        if floating:
            module = module.replace("streaming.", "floating.")
        model_type = getattr(import_module(f"fpnuc.{module}"), name)
        return cast("type[Model[Any]]", model_type.of(self.file) if self.file else model_type)


METHODS = {
    "apply": Method("streaming.apply:Apply", "a stored table, with bad-pixel replacement"),
    "camera": Method("streaming.camera:Camera", "all that a camera needs, with nothing to tune"),
    "adaptive": Method("streaming.adaptive:Adaptive", "gains and offsets from a moving scene"),
    "defects": Method("streaming.defects:Defects", "finds bad pixels, and replaces them"),
    "destripe": Method("streaming.destripe:Destripe", "removes row and column noise"),
    "highpass": Method("streaming.highpass:Highpass", "temporal highpass"),
    "cs": Method("streaming.cs:Cs", "recursive constant statistics"),
    "lcs": Method("streaming.lcs:Lcs", "local constant statistics"),
    "gcs": Method("streaming.gcs:Gcs", "global constant statistics"),
    "median-cs": Method("streaming.median_cs:MedianCs", "temporal-median constant statistics"),
    "kalman": Method("streaming.kalman:Kalman", "inverse-covariance Kalman filter"),
    "solve": Method("solve.model:Solve", "least squares over registered pairs of frames"),
    "mca": Method("registration.mca:Mca", "motion-compensated average"),
    "crossing-path": Method("registration.crossing_path:CrossingPath", "crossing-path method"),
    "algebraic": Method("registration.algebraic:Algebraic", "algebraic restoration of offsets"),
    "one-image": Method("calibration.one_image:OneImage", "filters that need a single image"),
}


def is_datapath(method: str | Path) -> bool:
    return str(method).lower().endswith(".dp")


def find_method(name: str) -> Method:
    if is_datapath(name):
        return Method("streaming.own:DatapathModel", "a data path of your own", str(name))
    if name not in METHODS:
        raise InputError(f"unknown method '{name}'; {nearest(name, METHODS)}, or give a FILE.dp")
    return METHODS[name]


def make_profile(
    method: str,
    profile: Profile | str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    defaults: Mapping[str, Any] | None = None,
) -> Profile:
    """A method's profile: `defaults`, then `profile` (an object, name or file), then `settings`.

    Keys of `profile` that belong to other methods are left out, so one profile serves them all.
    """
    profile_type = find_method(method).load().profile_type
    own = profile_type.settings()
    values = dict(defaults or {})
    if is_datapath(method):
        values, settings = {}, _constants_only(method, profile_type, settings or {})
    if isinstance(profile, Profile):
        values |= {key: value for key, value in profile.to_dict().items() if key in own}
    elif profile is not None:
        try:
            values |= _own_keys(read_profile(profile)[1], profile_type)
        except InputError as error:
            named = str(error).startswith(str(profile))
            raise InputError(str(error) if named else f"{profile}: {error}") from None
    for key in settings or {}:
        if key not in own:
            known = nearest(key, own) if own else "a data path's keys are its constant() lines"
            raise InputError(f"{method} has no key '{key}'; {known}")
    return profile_type.from_dict(values | dict(settings or {}))


def _constants_only(
    file: str, profile_type: type[Profile], settings: Mapping[str, Any]
) -> dict[str, Any]:
    """A data path states its pixel's width itself, so `bits` may only repeat it."""
    rest, bits = dict(settings), profile_type().pixel_format.bits
    if "bits" not in profile_type.settings() and str(rest.pop("bits", bits)) != str(bits):
        raise InputError(f"{file}: its pixel has {bits} bits; for {settings['bits']}, edit it")
    return rest


def _own_keys(values: Mapping[str, Any], profile_type: type[Profile]) -> dict[str, Any]:
    own = profile_type.settings()
    if others := [key for key in values if key not in own]:
        known = {
            key for method in METHODS.values() for key in method.load().profile_type.settings()
        }
        for key in others:
            if key not in known:
                raise InputError(f"unknown key '{key}'; {nearest(key, own)}")
    return {key: own[key].check(key, value) for key, value in values.items() if key in own}


def create(
    method: str | Path,
    *,
    width: int | None = None,
    height: int | None = None,
    table: "Table | None" = None,
    profile: Profile | str | Path | None = None,
    floating: bool = False,
    words: Mapping[str, Any] | None = None,
    **settings: Any,
) -> "Model[Any]":
    """A model of `method`. Other keywords set keys of its profile, such as bits=14.

    A table gives the size, and the arithmetic unless a profile does. `floating` gives the float
    twin, whose output is not rounded. For a FILE.dp the keys are its constants, and its tables
    are filled from `table`, or given by name in `words`.
    """
    # Here, so that `fpnuc --help` can list the methods without loading numpy.
    from fpnuc.chain import Chained
    from fpnuc.scan import scanned

    if table is not None:
        width = table.width if width is None else width
        height = table.height if height is None else height
    if width is None or height is None:
        raise InputError(f"{method} needs a width and a height, or a table")
    method = str(method)
    model_type = find_method(method).load(floating)
    if is_datapath(method):
        chosen = make_profile(method, profile, settings)
        own: Any = model_type
        return cast("Model[Any]", own(chosen, width, height, table, method=method, words=words))
    if words:
        raise InputError(f"words= is for a FILE.dp; give {method} a table")
    chosen = make_profile(method, table.profile if table and not profile else profile, settings)

    def build(width: int, height: int, table: "Table | None") -> "Model[Any]":
        chained = table is not None and not model_type.takes_table
        own_table = None if chained else table
        model = model_type(chosen, width, height, own_table, method=method, floating=floating)
        return Chained(model, width, height, table) if chained else model

    if chosen.scan == "none" or method == "apply":
        return build(width, height, table)
    return scanned(build, chosen, find_method(method).bit_true, width, height, table)
