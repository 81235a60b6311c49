"""One table of a board file, read key by key."""

import re
from collections.abc import Collection
from typing import Any

from fpnuc.errors import InputError, nearest

_PLACEHOLDER = re.compile(r"\{(\w*)\}")
# None of a shell's separators, quotes or expansions: a command is one command, as it is written.
_COMMAND = re.compile(r"[\w.][\w .,:=/@+-]{0,199}", re.ASCII)


class Section:
    """Each getter checks its value. `close` refuses the keys that nothing asked for."""

    def __init__(self, values: Any, file: str, prefix: str = "") -> None:
        if not isinstance(values, dict):
            raise InputError(f"{file}: {prefix[:-1]} must be a table of keys")
        self._values, self._file, self._prefix = values, file, prefix
        self._known: list[str] = []
        self._children: list[Section] = []

    def where(self, key: str) -> str:
        return f"{self._file}: {self._prefix}{key}"

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.where(key)} {problem}")

    def get(self, key: str) -> Any:
        self._known.append(key)
        return self._values.get(key)

    def need(self, key: str) -> Any:
        if (value := self.get(key)) is None:
            unknown = [name for name in self._values if name not in self._known]
            guess = next((n for n in unknown if nearest(n, [key]).startswith("did")), None)
            raise self.error(key, "is missing" + (f"; is {guess!r} meant?" if guess else ""))
        return value

    def section(self, key: str) -> "Section | None":
        if (values := self.get(key)) is None:
            return None
        self._children.append(Section(values, self._file, f"{self._prefix}{key}."))
        return self._children[-1]

    def number(self, key: str, low: int = 0, high: int = 2**32 - 1) -> int | None:
        value = self.get(key)
        return None if value is None else self.checked_number(key, value, low, high)

    def checked_number(self, key: str, value: Any, low: int = 0, high: int = 2**32 - 1) -> int:
        if type(value) is not int or not low <= value <= high:
            raise self.error(key, f"must be a number from {low} to {high:#x}, not {value!r:.40}")
        return value

    def listed(self, key: str) -> list[Any]:
        """A list; a single value stands for a list of one."""
        value = self.get(key)
        return [] if value is None else value if isinstance(value, list) else [value]

    def seconds(self, key: str, default: float) -> float:
        value = self.get(key)
        if value is not None and (type(value) not in (int, float) or not 0 <= value <= 3600):
            raise self.error(key, f"must be from 0 to 3600 seconds, not {value!r:.40}")
        return default if value is None else float(value)

    def text(self, key: str, pattern: str = r".+", meaning: str = "text") -> str | None:
        value = self.get(key)
        if value is None:
            return None
        if not (isinstance(value, str) and value.isprintable() and re.fullmatch(pattern, value)):
            raise self.error(key, f"must be {meaning}, not {value!r:.60}")
        return value

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        value = self.need(key) if default is None else self.get(key)
        if value is not None and not (isinstance(value, str) and value in choices):
            raise self.error(key, f"cannot be {value!r:.40}; {nearest(str(value), choices)}")
        return str(default if value is None else value)

    def commands(self, key: str, placeholders: Collection[str] = ()) -> tuple[str, ...]:
        """Lines for a console, in which `{name}` stands for a number."""
        commands = self.listed(key)
        for command in commands:
            if not (
                isinstance(command, str) and _COMMAND.fullmatch(_PLACEHOLDER.sub("0", command))
            ):
                raise self.error(
                    key,
                    f"has {command!r:.80}. A command is one line of at most 200 letters, digits, "
                    "spaces and _.,:=/@+-; list several, or keep a script on the board",
                )
            for name in _PLACEHOLDER.findall(command):
                if name not in placeholders:
                    known = nearest(name, placeholders) if placeholders else "it takes none"
                    raise self.error(key, f"has the placeholder {{{name}}}; {known}")
        return tuple(commands)

    def close(self, protocol: str) -> None:
        for key in self._values:
            if key not in self._known:
                hint = nearest(key, dict.fromkeys(self._known))
                raise self.error(repr(key)[1:-1], f"is no key of a {protocol} board; {hint}")
        for child in self._children:
            child.close(protocol)


def filled(command: str, **numbers: int) -> str:
    """Numbers go in as hexadecimal, which is how U-Boot reads them."""
    return _PLACEHOLDER.sub(lambda match: f"{numbers[match[1]]:x}", command)
