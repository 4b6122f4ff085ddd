"""Reads a flash log in the layout of releases 0.1.0 and 0.2.0, and lays it out for this one.

docs/reference/flash-log.md has the format. This runs under PlatformIO's Python, which need not have
the cosen package.
"""

import struct
import zlib
from typing import NamedTuple

SLOT_BYTES = 32

_MAGIC, _VERSION = 0x676F4C63, 1
_RESERVE = 256  # the free slots at which the firmware erases the oldest sector
_HOUR, _CHECKPOINT = 0, 2


class Area(NamedTuple):
    """The address of each sector, and the slots in one."""

    sectors: tuple[int, ...]
    slots: int

    @classmethod
    def from_manifest(cls, entry):
        return cls(tuple(int(text, 16) for text in entry["sectors"]), entry["bytes"] // SLOT_BYTES)

    def header(self, slot):
        return [_MAGIC, _VERSION, slot, len(self.sectors), self.slots * SLOT_BYTES // 4, 0, 0]


class Flash(NamedTuple):
    """A copy of a chip's flash."""

    start: int
    contents: bytes

    def words(self, address):
        return list(struct.unpack_from("<8I", self.contents, address - self.start))


def _sealed(slot, words):
    checksum = zlib.crc32(struct.pack("<8I", slot, *words))
    return [*words, 0 if checksum == 0xFFFFFFFF else checksum]


def _headers(flash, area):
    """For each sector that has a header of this area's shape, its address by its first slot."""
    found = {}
    for address in area.sectors:
        words = flash.words(address)
        if words == _sealed(words[2], area.header(words[2])):
            found[words[2]] = address
    return found


def read(flash, area):
    """The whole records of an area by their slots, oldest first."""
    found = {}
    for first, address in sorted(_headers(flash, area).items()):
        for place in range(1, area.slots):
            words = flash.words(address + place * SLOT_BYTES)
            if words == _sealed(first + place, words[:7]):
                found[first + place] = words[:7]
    return found


def must_move(flash, earlier, area):
    """Whether the flash holds an earlier release's log that has grown past the end of `area`."""
    if _headers(flash, area):
        return False
    in_place = area.slots * (len(area.sectors) if area.slots == earlier.slots else 1)
    return max([*_headers(flash, earlier), *read(flash, earlier)], default=0) >= in_place


def _newest(records, count):
    """The newest `count` records, led by the settings and totals if those would be lost."""
    kinds = [words[0] & 0xFF for words in records]
    if _CHECKPOINT not in kinds:
        return records[-count:]
    at = len(kinds) - 1 - kinds[::-1].index(_CHECKPOINT)
    tag, group, af_ms, analysed_ms, spare = struct.unpack(
        "<2I2QI", struct.pack("<7I", *records[at])
    )
    if len(records) - (at - group) <= count:
        return records[-count:]
    first = len(records) - (count - group - 1)
    for kind, words in zip(kinds[at:first], records[at:first], strict=True):
        if kind == _HOUR:
            af_ms, analysed_ms = af_ms + words[3], analysed_ms + words[4]
    checkpoint = struct.unpack("<7I", struct.pack("<2I2QI", tag, group, af_ms, analysed_ms, spare))
    return [*records[at - group : at], list(checkpoint), *records[first:]]


def lay_out(records, area):
    """The bytes to write at each address of an erased area, and how many records they hold.

    As many of the newest are kept as the firmware holds without an erase.
    """
    a_sector = area.slots - 1
    kept = _newest(records, len(area.sectors) * a_sector - min(_RESERVE + 1, a_sector))
    written = {}
    for index, done in enumerate(range(0, len(kept), a_sector)):
        first = index * area.slots
        slots = enumerate([area.header(first), *kept[done : done + a_sector]], first)
        written[area.sectors[index]] = b"".join(
            struct.pack("<8I", *_sealed(slot, words)) for slot, words in slots
        )
    return written, len(kept)
