"""A table as the bytes that a board's memory holds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from firmware_bridge.records import Needs
from fpnuc.arrays import Array
from fpnuc.datapath import DataPath
from fpnuc.errors import InputError, warn
from fpnuc.files import table_file
from fpnuc.files.exports.layout import PLANES, plane_format
from fpnuc.files.exports.transfer import convert
from fpnuc.files.exports.words import table_words
from fpnuc.files.word_layout import WordLayout
from fpnuc.fixed.format import FLAG, Format
from fpnuc.profile import Profile
from fpnuc.table import Table

WORD_BYTES = (1, 2, 4, 8)


@dataclass(frozen=True)
class ImageFormat:
    """Each of `words` is a block with one word for each pixel, filled up to a multiple of 4 bytes.

    With no `words`, the image is the table file itself.
    """

    where: str  # the board file
    width: int
    height: int
    profile: Profile
    datapath: DataPath | None = None
    sensor: str = ""
    words: tuple[WordLayout, ...] = ()
    word_bytes: int | None = None
    byte_order: str = "little"

    @property
    def pixel_bits(self) -> int:
        return self.datapath.streams["pixel"].format.bits if self.datapath else self.profile.bits

    @property
    def output_bits(self) -> int:
        return self.datapath.out.bits if self.datapath else self.profile.bits

    @cached_property
    def formats(self) -> dict[str, Format]:
        if self.datapath is not None:
            return {name: signal.format for name, signal in self.datapath.tables.items()}
        return {name: plane_format(self.profile, name) for name in PLANES} | {"good": FLAG}

    @property
    def names(self) -> list[str]:
        return [name for layout in self.words for name in layout.names]

    @property
    def size(self) -> int:
        if not self.words:
            return table_file.Header(self.width, self.height, self.profile, "", "").file_size
        return sum(self._block_size(layout) for layout in self.words)

    def describe(self) -> str:
        if self.datapath is not None:
            arithmetic = f"data path {self.datapath.name}"
        else:
            arithmetic = table_file.describe_words(table_file.word_formats(self.profile))
        words = " then ".join(map(str, self.words)) or "the table file"
        return f"{self.width}x{self.height}, {arithmetic}, as {words}"

    def pack(self, table: Table, name: str) -> bytes:
        """Check that the table fits, and return its image."""
        self.check_fit(table, name)
        if self.datapath is not None:
            filled = table_words(table, self.datapath.name, constants=self.datapath.constants)
            filled.check_filled()
            planes = dict(filled.planes)
        else:
            table = self._in_own_formats(table, name)
            if not self.words:
                return table.to_bytes()
            planes = {**table_words(table).planes, "good": ~table.bad}
            self._warn_of_losses(table, name)
        blocks = []
        for layout in self.words:
            words = layout.pack(planes, self.formats, f"{name} does not fit {self.where}")
            data = words.astype(self._dtype(layout)).tobytes()
            blocks.append(data.ljust(self._block_size(layout), b"\0"))
        return b"".join(blocks)

    def check_fit(self, table: Table, name: str) -> None:
        header = table_file.Header(table.width, table.height, table.profile, table.sensor, "")
        misfit = Needs(self.width, self.height, sensor=self.sensor).misfit(header)
        if not misfit and table.profile.bits != self.pixel_bits:
            misfit = f"it is for {table.profile.bits}-bit pixels, not {self.pixel_bits}-bit ones"
        if misfit:
            raise InputError(f"{name} does not fit {self.where}: {misfit}")
        if self.sensor and not table.sensor:
            warn(f"{name} names no sensor, so it cannot be checked against {self.sensor!r}")

    def planes(self, image: bytes, name: str) -> dict[str, Array]:
        """The words of each plane in an image."""
        planes, start = {}, 0
        for layout in self.words:
            rows, columns = self._shape(*layout.names)
            words = np.frombuffer(image, self._dtype(layout), rows * columns, start)
            for plane, values in layout.unpack(words, self.formats, name).items():
                height, width = self._shape(plane)
                planes[plane] = values.reshape(rows, columns)[:height, :width]
            start += self._block_size(layout)
        return planes

    def table(self, image: bytes, name: str) -> Table:
        """The table in an image, for a board that has a profile."""
        if not self.words:
            return Table.from_bytes(image, name)
        planes, blank = (
            self.planes(image, name),
            Table.identity(self.width, self.height, self.profile),
        )
        return blank.replace(
            gain_words=planes.get("gain", blank.gain_words),
            offset_words=planes.get("offset", blank.offset_words),
            bad=1 - planes["good"] if "good" in planes else planes.get("bad", blank.bad),
            sensor=self.sensor,
        )

    def bytes_of(self, layout: WordLayout) -> int:
        return self.word_bytes or next(size for size in WORD_BYTES if layout.bits <= 8 * size)

    def _in_own_formats(self, table: Table, name: str) -> Table:
        if table_file.arithmetic(table.profile) == table_file.arithmetic(self.profile):
            return table
        try:
            return convert(table, self.profile, name)
        except InputError as error:
            cause = str(error).removeprefix(f"{name}: ").partition("; --saturate")[0]
            raise InputError(f"{name} does not fit {self.where}: {cause}") from None

    def _warn_of_losses(self, table: Table, name: str) -> None:
        lost = {"gain": (table.gain != 1).sum(), "offset": (table.offset != 0).sum()}
        if "good" not in self.names:
            lost["bad"] = table.bad.sum()
        for plane, count in lost.items():
            if count and plane not in self.names:
                warn(f"{self.where} has no {plane} field, which {name} sets for {count} pixels")

    def _shape(self, *names: str) -> tuple[int, int]:
        pers = {self.datapath.tables[name].per for name in names} if self.datapath else {"pixel"}
        return (
            self.height if pers & {"pixel", "row"} else 1,
            self.width if pers & {"pixel", "column"} else 1,
        )

    def _block_size(self, layout: WordLayout) -> int:
        rows, columns = self._shape(*layout.names)
        return -(-rows * columns * self.bytes_of(layout) // 4) * 4

    def _dtype(self, layout: WordLayout) -> str:
        return f"{'<' if self.byte_order == 'little' else '>'}u{self.bytes_of(layout)}"
