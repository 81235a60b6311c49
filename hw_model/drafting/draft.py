"""The text of a port map for a design's ports."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import partial

from fpnuc.datapath import DataPath
from fpnuc.errors import InputError
from fpnuc.fixed.format import Format
from hw_model.drafting import storage
from hw_model.drafting.names import Line, Pool, active_low, kinship, says, stem
from hw_model.drafting.storage import Planes, Section, axi_channels, is_named, take_channel
from hw_model.harness.port_map import MARKS, SYNCS, beside
from hw_model.simulators.ports import Port

_BY_NAME = "from its name"
_SIDES = ("input", "output")
_HEAD = """\
# A port map for {top}, drafted from its ports. Check each line that is marked as guessed.
# A word that comes N clocks after its pixel, or -N before: gain = {{ port = "k", delay = N }}"""


class Draft:
    """`datapath` gives the names and formats to look for. Without it, gain and offset are."""

    def __init__(self, top: str, ports: Sequence[Port], datapath: DataPath | None) -> None:
        self._top, self._path, self._pool = top, datapath, Pool(ports)
        self._planes = Planes({"gain": None, "offset": None})
        if datapath:
            tables = {name: signal.format for name, signal in datapath.tables.items()}
            states = {n: s.format for n, s in datapath.states.items() if s.per == "pixel"}
            self._planes = Planes(dict(tables), dict(states))
        self._sides: dict[str, dict[str, Line]] = {side: {} for side in _SIDES}
        self._by_lines = False
        pool, planes = self._pool, self._planes

        stored = storage.standard_bus(pool, planes)
        head = list(self._clock_and_reset())
        video = self._axi_video()
        if not stored:
            stored += storage.simple_bus(pool, planes)
        stored += storage.memories(pool, planes)
        if video:
            stored += storage.stream_memories(pool, planes, video)
            self._axi_tables()
        else:
            self._pixels()
        self._named_words()
        self._other_words()
        head = [*self._protocol(bool(video)), *head]
        sides = [(f"[{side}s]", list(lines.values())) for side, lines in self._sides.items()]
        self.sections: list[Section] = [("", head), *sides, ("[tie]", self._ties()), *stored]
        self.unmapped = [port.name for port in pool.left]

    def _put(self, key: str, port: Port | None, guess: str = _BY_NAME, side: str = "") -> None:
        if port:
            value: object = "!" * (port.bits == 1 and active_low(port)) + port.name
            late = re.search(r"_(?:d|dly|delay)(\d)$", stem(port))
            if late and port.direction == "input" and key != "pixel" and port.bits > 1:
                value, guess = {"port": value, "delay": int(late[1])}, "the delay, from its name"
            sure = stem(port) == key and isinstance(value, str)
            self._sides[side or port.direction][key] = Line(key, value, "" if sure else guess)

    def _clock_and_reset(self) -> Iterator[Line]:
        pool = self._pool
        clocks = [p for p in pool.find("input", "clock", wide=False) if not says(p, "enable")]
        clocks.sort(key=lambda port: not (says(port, "pixel") or "axis" in port.name))
        names = [port.name for port in clocks if pool.take([port])]
        if names:
            several = len(names) > 1
            yield Line("clock", names if several else names[0], "that they are one" * several)
        resets = [
            {"port": port.name, "active": "low" if active_low(port) else "high"}
            for port in pool.find("input", "reset", wide=False)
            if pool.take([port])
        ]
        if resets:
            yield Line(
                "reset", resets if len(resets) > 1 else resets[0], "the level, from its name"
            )

    def _axi_video(self) -> list[Port]:
        """The tdata of the video in and out, if both have a handshake."""
        pool, video = self._pool, []
        names = {port.name for port in pool.left}
        for side in _SIDES:
            channels = axi_channels(pool, side)
            if not channels:
                return []

            def likeness(port: Port) -> tuple[bool, ...]:
                named = stem(port) == "tdata" or says(port, "pixel")
                return named, beside(port.name, "tuser") in names, not self._is_stored(port)

            video.append((max(channels, key=likeness), len(channels) > 1))
        for port, doubt in video:
            take_channel(pool, port)
            line = Line("pixel", port.name, "one of several channels" if doubt else "")
            self._sides[port.direction]["pixel"] = line
        return [port for port, _ in video]

    def _is_stored(self, port: Port) -> bool:
        planes = [*self._planes.tables, *self._planes.states]
        return says(port, "table") or any(is_named(port, name) for name in planes)

    def _axi_tables(self) -> None:
        inputs = self._sides["input"]
        for port in axi_channels(self._pool, "input"):
            word = self._planes.word(port.bits, of=port)
            if word and not word.keys() & inputs.keys():
                take_channel(self._pool, port)
                for name, bits in word.items():
                    pin = f"{port.name}[{bits}]" if len(word) > 1 else port.name
                    inputs[name] = Line(name, pin, "the plane, and where it lies in the word")

    def _pixels(self) -> None:
        pool = self._pool
        for side in _SIDES:
            wide = pool.find(side, wide=True)
            if not wide:
                raise InputError(f"{self._top} has no {side} of several bits for the pixel")
            pixel = max(wide, key=self._pixel_likeness)
            named = says(pixel, "pixel", "data") or not stem(pixel)
            self._put("pixel", pool.take([pixel]), _BY_NAME if named else "from its place")
            self._controls(side, pixel)
        readies = [pool.find(side, "ready", wide=False) for side in reversed(_SIDES)]
        if all(readies) and all("valid" in lines for lines in self._sides.values()):
            for side, ports in zip(_SIDES, readies, strict=True):
                self._put("ready", pool.take(ports), side=side)

    def _pixel_likeness(self, port: Port) -> tuple[bool, ...]:
        fits = True
        if path := self._path:
            fmt = path.streams["pixel"].format if port.direction == "input" else path.out
            fits = port.bits >= fmt.bits
        is_place = says(port, "row", "column") and stem(port) not in ("x", "y")
        plain = not (self._is_stored(port) or says(port, "address") or is_place)
        named = says(port, "data") or not stem(port)
        return plain, fits, says(port, "pixel"), named and stem(port) not in ("x", "y"), named

    def _controls(self, side: str, pixel: Port) -> None:
        pool = self._pool
        flags = partial(pool.find, side, wide=False)
        near = partial(kinship, pixel)
        for name in (*SYNCS, *MARKS):
            self._put(name, pool.take(flags(name), near))
        lines = self._sides[side]
        if by_line := pool.take(flags("line_valid"), near):
            self._by_lines = True
            if "href" in stem(by_line) and "frame_start" in lines and "frame_valid" not in lines:
                level = lines.pop("frame_start").value
                lines["frame_valid"] = Line(
                    "frame_valid", level, "or frame_start, if it is a pulse"
                )
        enables = [port for port in flags("enable") if near(port) or side == "output"]
        self._put("valid", by_line or pool.take(flags("valid") or enables, near))
        if side == "output" and "valid" in lines and "valid" not in self._sides["input"]:
            self._put("valid", pool.take(pool.find("input", "enable", wide=False)))

    def _wanted(self) -> Iterator[tuple[str, str, Format | None]]:
        """The side, the name and the format of each word that a port may carry."""
        if path := self._path:
            ins = {**path.streams, **path.tables, **path.states}
            yield from (("input", name, one.format) for name, one in ins.items() if name != "pixel")
            yield from (("output", name, tap.format) for name, tap in path.taps.items())
        else:
            yield from (("input", name, None) for name in ("gain", "offset", "bad"))

    def _named_words(self) -> None:
        pool, inputs = self._pool, self._sides["input"]
        usual = [("input", name, None) for name in ("good", "row", "column")]
        wanted = [*self._wanted(), *usual]
        for exact in (True, False):
            for side, name, fmt in wanted:
                wide = fmt.bits > 1 if fmt else name not in ("bad", "good")
                ports = [p for p in pool.find(side, wide=wide or None) if is_named(p, name)]
                ports = [p for p in ports if (stem(p) == name if exact else (p.bits > 1) == wide)]
                if name not in self._sides[side]:
                    self._put(name, pool.take(ports))
        for side, name, fmt in wanted:
            is_state = self._path and name in self._path.states
            if fmt and fmt.bits > 1 and side == "input" and name not in inputs and not is_state:
                fits = [port for port in pool.find(side) if port.bits == fmt.bits]
                port = pool.take(fits, partial(self._likeness, name, fmt))
                self._put(name, port, "from its width")

    def _likeness(self, name: str, fmt: Format, port: Port) -> int:
        """`bc` may well be the table that has a word for each column."""
        per = self._path.tables[name].per if self._path and name in self._path.tables else "pixel"
        return 2 * (port.signed == fmt.signed) + (per[0] in stem(port) and per != "pixel")

    def _other_words(self) -> None:
        """With no data path to ask, a wide input is taken for a word of that name in it."""
        for port in [] if self._path else self._pool.find("input", wide=True):
            name = stem(port)
            sideband = re.search(r"t(keep|strb|id|dest|user)$", name)
            if (
                re.fullmatch(r"[a-z]\w*", name)
                and name not in self._sides["input"]
                and not sideband
            ):
                self._pool.take([port])
                guess = "a table, stream or state of the data path; a constant goes in [tie]"
                self._sides["input"][name] = Line(name, port.name, guess)
                twins = [one for one in self._pool.find("output") if stem(one) == name]
                self._put(name, self._pool.take(twins))

    def _protocol(self, axi: bool) -> Iterator[Line]:
        ins, outs = self._sides.values()
        if axi or "ready" in ins:
            yield Line("protocol", "axis")
        elif "valid" not in ins or "valid" not in outs:
            for lines in self._sides.values():
                for name in [name for name in SYNCS if name in lines]:
                    port = str(lines.pop(name).value).lstrip("!")
                    self._pool.left.append(Port(port, "input" if lines is ins else "output", 1))
            yield Line("protocol", "pipeline", "a pixel every clock, since there is no handshake")
        elif self._by_lines or ins.keys() & {*SYNCS}:
            yield Line("protocol", "video", "or valid, if a line may have gaps")
            yield Line("line_gap", 16, "your sensor's blanking, in clocks")
            yield Line("frame_gap", 256, "likewise")
        else:
            yield Line("protocol", "valid", "or video, if a line must have no gaps")

    def _ties(self) -> list[Line]:
        lines = []
        for port in self._pool.find("input"):
            self._pool.take([port])
            on = says(port, "enable", "ready", "valid", "frame_valid") and port.bits == 1
            value = int(on != active_low(port)) if port.bits == 1 else 0
            if re.search(r"t(keep|strb)$", stem(port)):
                value = (1 << port.bits) - 1
            constants = self._path.constants if self._path else {}
            value = next((v for name, v in constants.items() if is_named(port, name)), value)
            lines.append(Line(port.name, value, "that it is a constant, and its value"))
        return lines

    def text(self) -> str:
        parts = [_HEAD.format(top=self._top)]
        for title, lines in self.sections:
            rows = [f"{_key(line.key)} = {_toml(line.value)}{_comment(line)}" for line in lines]
            if rows:
                parts.append("\n".join([title, *rows] if title else rows))
        if self.unmapped:
            parts.append(
                f"# Not in the map, and so not driven or checked: {', '.join(self.unmapped)}"
            )
        return "\n\n".join(parts) + "\n"


def _comment(line: Line) -> str:
    return f"  # guessed: {line.guess}" if line.guess else ""


def _key(key: str) -> str:
    return key if re.fullmatch(r"\w+", key, re.A) else json.dumps(key)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(k)} = {_toml(v)}' for k, v in value.items())} }}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)
