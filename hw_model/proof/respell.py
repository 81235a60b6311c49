"""Common Verilog that Yosys's reader rejects, in words that give the same logic."""

import re

REJECTED = ("unsupported system task", "non-blocking assignments unsupported in design init")

_REPORTS = ("$error", "$warning", "$info", "$fatal", "$finish", "$stop", "$write")
_TOKEN = re.compile(r'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\])*"|\\\S+|[\w$`]+|[<>=!]=+|[][(){};=]', re.S)


def respelt(text: str) -> str:
    """$error and its like only print, and an initial block's `<=` is `=`. No line moves."""
    initial = assigned = False
    blocks = brackets = 0

    def token(match: re.Match[str]) -> str:
        nonlocal initial, assigned, blocks, brackets
        word = match[0]
        if word == "initial" or word.startswith(("always", "endmodule")):
            initial, assigned, blocks, brackets = word == "initial", False, 0, 0
        blocks += (word == "begin") - (word == "end")
        brackets += (word in "([{") - (word in ")]}")
        if initial and not brackets:
            if word in ("=", "<=") and not assigned:
                assigned = True
                return "="
            if word in (";", "end"):
                initial, assigned = blocks > 0, False
        return "$display" if word in _REPORTS else word

    return _TOKEN.sub(token, text)
