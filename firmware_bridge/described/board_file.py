"""What a board file says."""

from dataclasses import dataclass
from pathlib import Path

from firmware_bridge.described.image import ImageFormat

BANK_NAMES = "AB"


@dataclass(frozen=True)
class Setting:
    """A value in some bits of a 32-bit register."""

    register: int
    value: int
    mask: int = 0xFFFFFFFF


@dataclass(frozen=True)
class Action:
    """A write or some commands; then a wait, and a status that says that it is done."""

    write: Setting | None = None
    commands: tuple[str, ...] = ()
    wait: float = 0.0
    done: Setting | None = None


@dataclass(frozen=True)
class Switch:
    """Where the live bank is read: a register, or a variable. `commands` change it, if given."""

    values: tuple[int, ...]
    register: int | None = None
    mask: int = 0xFFFFFFFF
    variable: str | None = None
    commands: tuple[str, ...] = ()


@dataclass(frozen=True)
class Storage:
    """Banks that U-Boot reaches only by copying to and from a buffer in memory."""

    buffer: int
    write: tuple[str, ...]
    read: tuple[str, ...]


@dataclass(frozen=True)
class Frames:
    """Where a raw and a corrected frame are: addresses, or on an SMP board, files."""

    width: int
    height: int
    raw: int | str
    corrected: int | str | None = None
    pixel_bytes: int = 2
    byte_order: str = "little"
    stride: int = 0  # bytes from row to row; 0 if there is no gap
    trigger: Action | None = None

    @classmethod
    def in_files(cls, width: int, height: int, bits: int) -> "Frames":
        """As on an SMP board that says nothing else."""
        return cls(width, height, "frame.raw", "corrected.raw", (bits + 7) // 8)

    @property
    def row_bytes(self) -> int:
        return self.stride or self.width * self.pixel_bytes

    @property
    def size(self) -> int:
        return self.height * self.row_bytes

    @property
    def dtype(self) -> str:
        return f"{'<' if self.byte_order == 'little' else '>'}u{self.pixel_bytes}"


@dataclass(frozen=True)
class BoardFile:
    path: Path
    protocol: str
    image: ImageFormat
    baud: int | None = None
    banks: tuple[int, ...] = ()
    switch: Switch | None = None
    storage: Storage | None = None
    save: Action | None = None
    persistent: bool = False  # with no `save`, the board keeps the table and the choice of bank
    start: tuple[str, ...] = ()  # commands that start an XMODEM or YMODEM receiver
    directory: str | None = None
    frames: Frames | None = None

    @property
    def keeps_table(self) -> bool:
        return self.persistent or self.save is not None or self.protocol == "smp"

    @property
    def cautions(self) -> list[str]:
        """What a user should know before an upload."""
        notes = []
        if self.protocol != "smp" and self.switch is None:
            notes.append(
                "this board has one bank: an upload overwrites the table in use, "
                "and a cut leaves it broken until the upload is run again"
            )
        if self.storage and not self.switch:
            return notes
        if self.storage and not self.keeps_table:
            notes.append("this board keeps its choice of bank only until power-off")
        elif not self.keeps_table:
            notes.append("this board keeps its table only until power-off")
        return notes
