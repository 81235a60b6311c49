"""What a port's name says that it is."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from hw_model.simulators.ports import Port

# Words that tell only the side that a port is on, or that it is active low.
_SIDES = {"i", "o", "in", "out", "input", "output", "s", "m", "io", "pre", "per", "post", "axis"}
_LOW = {"n", "ni", "no"}

# Each is matched against whole words of the name, which are joined by "_".
_ROLES = {
    "clock": r"[a-z]*clk\d*|clock",
    "reset": r"(?!first|burst)[a-z]*(?:rst|reset)[nb]?|res|a?clr|sclr|clear",
    "enable": r"ce|en|ena|enable|cke|clken|clk_en|run|on",
    "valid": r"t?valid|\w*vld|[dpqxy]?v|v[io]|[dp]?val|[a-z]+valid|strobe|stb|nd|wr",
    "line_valid": r"lval|lv|href|line_valid|de|den|active|active_video",
    "ready": r"t?ready|rdy",
    "frame_valid": r"fval|fv|frame_valid|vref",
    "frame_start": r"vs|vsync|v_sync|frame_start|frame_sync|fsync|fs|new_frame",
    "line_start": r"hs|hsync|h_sync|line_start|line_sync|ls|new_line",
    "sof": r"sof|tuser|sop|startofpacket|first|start_of_frame",
    "eol": r"eol|tlast|last|line_end|end_of_line",
    "eof": r"eof|eop|endofpacket|frame_end|end_of_frame",
    "pixel": r"pix\w*|px|raw|video|img|image|sample|adc|gray|grey|corrected|result",
    "data": r"t?data|dat|d|din|dout|di|do|[xy](?:in|out)?|q|value",
    "gain": r"gains?|k|g|slope|scale|coeff?|a",
    "offset": r"offsets?|ofs|offs?|ofst|b|bias",
    "bad": r"bad|dead|defect\w*|blind|bpm?",
    "good": r"good",
    "row": r"row|line|y|ypos|vcnt|vcount",
    "column": r"col|column|x|xpos|hcnt|hcount",
    "address": r"[rw]?addr\w?|[rw]?address|[rw]?adr|[rw]a",
    "read": r"rd|re|ren|rden|read|oe|req|en|ce",
    "write": r"we\w?|wr|wen|wren|write",
    "read_data": r"rdata|rdat|readdata|(?:rd|r|read)_data|q|dout",
    "write_data": r"wdata|wdat|wd|writedata|(?:wr|w|write)_data",
    "table": r"table|lut|ram|mem|cfg|reg|coeff?|nuc_word",
}


def words(name: str) -> list[str]:
    """`iPixData_n` gives i, pix, data and n."""
    return [word.lower() for word in re.findall(r"[A-Z]+\d*(?![a-z])|[A-Z]?[a-z]+\d*|\d+", name)]


def stem(port: Port) -> str:
    """The name, without the words for its side."""
    return "_".join(word for word in words(port.name) if word not in _SIDES | _LOW)


def says(port: Port, *roles: str) -> bool:
    return any(re.search(rf"(?:^|_)(?:{_ROLES[role]})\d?(?:_|$)", stem(port)) for role in roles)


def kinship(port: Port, other: Port) -> int:
    """How many words, from the front, two names share."""
    pairs = zip(words(port.name), words(other.name), strict=False)
    return next((at for at, (a, b) in enumerate([*pairs, (0, 1)]) if a != b), 0)


def active_low(port: Port) -> bool:
    low_reset = re.search(r"(?:rst|reset)_?[nb]|(?:^|_)n_?(?:rst|reset)", port.name.lower())
    return bool(low_reset or _LOW & {*words(port.name)[1:]})


@dataclass(frozen=True)
class Line:
    """`key = value` in the map. `guess` says why, unless the name leaves no doubt."""

    key: str
    value: object
    guess: str = ""


class Pool:
    """The ports that have no place in the map yet."""

    def __init__(self, ports: Iterable[Port]) -> None:
        self.left = list(ports)

    def find(self, direction: str, *roles: str, wide: bool | None = None) -> list[Port]:
        """Those of the first role come first. `wide` is more than one bit."""
        ports = [p for p in self.left if p.direction == direction and p.bits]
        ports = [port for port in ports if wide is None or (port.bits > 1) == wide]
        found = (port for role in roles for port in ports if says(port, role))
        return list(dict.fromkeys(found)) if roles else ports

    def take(self, ports: Iterable[Port], best: Callable[[Port], int] | None = None) -> Port | None:
        port = max(ports, key=best or (lambda _: 0), default=None)
        if port:
            self.left.remove(port)
        return port
