"""AliveCor's .atc files, which Kardia devices record: a signature, then blocks with checksums."""

from __future__ import annotations

import struct
from functools import partial

import numpy as np

from cosen.errors import InputError
from cosen.io.input import Input
from cosen.io.signals import signal
from cosen.io.signals.signal import Signal
from cosen.io.text.timestamps import moment

EXTENSIONS = ("atc",)

_LEADS = {
    b"ecg ": "I",
    b"ecg2": "II",
    b"ecg3": "III",
    b"ecg4": "aVR",
    b"ecg5": "aVL",
    b"ecg6": "aVF",
    **{b"ecg%x" % (6 + i): f"V{i}" for i in range(1, 7)},
}
#: The signature and the version.
_FIRST_BLOCK = 12
#: A block is its name and length, its content, and the sum of all those bytes.
_NAME_AND_LENGTH, _CHECKSUM = struct.Struct("<4sI"), struct.Struct("<I")
#: The coding, the sampling rate in Hz, and one step in nV.
_FORMAT = struct.Struct("<BHH")
_SIXTEEN_BITS = 1
#: There are some forty kinds of block, and each comes once.
_MOST_BLOCKS = 100


def claims(file: Input) -> bool:
    return file.head.startswith(b"ALIVE\0")


def load(file: Input) -> Signal:
    blocks = _blocks(file.data())
    if len(blocks.get(b"fmt ", b"")) < _FORMAT.size:
        raise InputError("the Kardia file has no format block: it is truncated or damaged")
    coding, fs_hz, step_nv = _FORMAT.unpack_from(blocks[b"fmt "])
    if coding != _SIXTEEN_BITS:
        raise InputError(f"the Kardia file has samples in coding {coding}, and only 1 is defined")
    leads = [name for name in _LEADS if blocks.get(name)]
    names = [_LEADS[name] for name in leads]
    index, _ = signal.choose(names, file.lead)
    data = blocks[leads[index]]
    date = blocks.get(b"info", b"")[:32].partition(b"\0")[0]
    return file.signal(
        partial(signal.in_blocks, np.frombuffer(data, "<i2", len(data) // 2), step_nv / 1000 or 1),
        format="Kardia ATC",
        channel=names[index],
        fs_hz=fs_hz,
        unit="uV" if step_nv else None,
        start=moment(date.decode("latin-1")),
        channels=file.channels(names, index, load),
    )


def _blocks(data: bytes) -> dict[bytes, bytes]:
    blocks: dict[bytes, bytes] = {}
    at = _FIRST_BLOCK
    for _ in range(_MOST_BLOCKS):
        if at >= len(data):
            return blocks
        begin = at + _NAME_AND_LENGTH.size
        name, length = _NAME_AND_LENGTH.unpack(data[at:begin].ljust(_NAME_AND_LENGTH.size))
        end = begin + length
        if end + _CHECKSUM.size > len(data):
            raise InputError(f"the Kardia file is truncated in the block at byte {at}")
        # Some versions of the app add the bytes up as signed numbers.
        sums = {int(np.frombuffer(data, t, end - at, at).sum()) % 2**32 for t in ("u1", "i1")}
        if (name in _LEADS or name == b"fmt ") and _CHECKSUM.unpack_from(data, end)[0] not in sums:
            raise InputError(
                f"the Kardia file is damaged: the block at byte {at} fails its checksum"
            )
        blocks[name], at = data[begin:end], end + _CHECKSUM.size
    raise InputError(f"the Kardia file is damaged: it has over {_MOST_BLOCKS} blocks")
