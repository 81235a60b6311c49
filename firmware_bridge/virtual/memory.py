"""A virtual board's address space."""

from collections import defaultdict
from collections.abc import Callable

_PAGE = 4096


class Memory:
    """RAM at every address. A hook runs after any write that touches its register."""

    def __init__(self) -> None:
        self.hooks: dict[int, list[Callable[[], None]]] = defaultdict(list)
        self._pages: dict[int, bytearray] = {}

    def clear(self) -> None:
        self._pages.clear()

    def read(self, address: int, size: int) -> bytes:
        data = bytearray()
        while len(data) < size:
            page, start = divmod(address + len(data), _PAGE)
            data += self._pages.get(page, bytes(_PAGE))[start : start + size - len(data)]
        return bytes(data)

    def write(self, address: int, data: bytes) -> None:
        """As from the bus."""
        self.put(address, data)
        for register, hooks in self.hooks.items():
            if address - 4 < register < address + len(data):
                for hook in hooks:
                    hook()

    def put(self, address: int, data: bytes) -> None:
        """As from the board's own logic: no hook runs."""
        done = 0
        while done < len(data):
            page, start = divmod(address + done, _PAGE)
            part = data[done : done + _PAGE - start]
            self._pages.setdefault(page, bytearray(_PAGE))[start : start + len(part)] = part
            done += len(part)

    def word(self, address: int) -> int:
        return int.from_bytes(self.read(address, 4), "little")

    def put_word(self, address: int, value: int, mask: int = 0xFFFFFFFF) -> None:
        self.put(address, (self.word(address) & ~mask | value).to_bytes(4, "little"))
