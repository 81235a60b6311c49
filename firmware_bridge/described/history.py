"""Which table replaced which. A bare board cannot say that its idle bank is whole; this can."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from fpnuc.errors import InputError, warn
from fpnuc.files.atomic import write_text
from fpnuc.files.text import read_json

VERSION = 1
_MOST = 5000


@dataclass(frozen=True)
class Change:
    old: str
    new: str
    finished: bool = False


class History:
    """Tables go by their content, so one history serves every camera of a kind.

    With no `path`, it is kept in memory.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self._changes: list[Change] = []
        self._load()

    @classmethod
    def beside(cls, board_file: Path) -> "History":
        return cls(board_file.with_suffix(".history.json"))

    def between(self, first: str, second: str) -> Change | None:
        return next((c for c in self._changes if {c.old, c.new} == {first, second}), None)

    def unfinished(self, new: str) -> Change | None:
        return next((c for c in self._changes if c.new == new and not c.finished), None)

    def note(self, change: Change) -> None:
        self._load()  # another camera's upload may have added to it
        stale = [self.between(change.old, change.new), self.unfinished(change.new)]
        stale += [c for c in self._changes if c.old == change.old and not c.finished]
        self._changes = [*(c for c in self._changes if c not in stale), change][-_MOST:]
        if self.path is None:
            return
        content = {"format": VERSION, "changes": [asdict(c) for c in self._changes]}
        try:
            write_text(self.path, json.dumps(content, indent=1) + "\n")
        except OSError as error:
            warn(f"{self.path}: {error.strerror}, so `revert` will not know of this upload")

    def _load(self) -> None:
        if self.path is None or not self.path.exists():
            return
        content = read_json(self.path)
        try:
            if content["format"] > VERSION:
                raise InputError(f"{self.path}: is from a newer fpnuc")
            self._changes = [
                Change(str(c["old"]), str(c["new"]), bool(c["finished"]))
                for c in content["changes"]
            ]
        except (KeyError, TypeError):
            raise InputError(f"{self.path}: is not a history of uploads; move it away") from None
