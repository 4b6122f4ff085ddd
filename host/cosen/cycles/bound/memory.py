"""What is known of memory in a step, whatever steps came before it.

Flash is known. A byte of a variable keeps its starting value unless some step can change it, so
settings and pointers stay known. The rest is known only from where the step itself has written it.
A store to an address that is not known is taken to land in an array, as it does in correct C.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from cosen.cycles.bound import values
from cosen.cycles.bound.debug_info import Span
from cosen.cycles.bound.values import ANY, Value
from cosen.targets.arm.image import RAM_START, Image
from cosen.targets.arm.machine import INPUT

Written = dict[int, tuple[int, Value]]
"""What one path has stored: by address, the size and the value."""

_FEW_TARGETS = 8  # a pointer that is chosen from so few may point at anything
_NEAR_NULL = 64  # the vector table lies there


class Memory:
    def __init__(
        self,
        image: Image,
        ram: bytes,
        scalars: Iterable[Span],
        arrays: Iterable[Span],
        inputs: Sequence[Value],
    ) -> None:
        self._image, self._ram, self._inputs = image, ram, inputs
        self._arrays = {address for span in arrays for address in span}
        self.fixed = {address for span in scalars for address in span} - self._arrays
        """The bytes that no store has been seen to change."""
        self._switches: dict[
            int, Value
        ] = {}  # words that take two values, such as NULL and a table
        self.losses = 0
        """How often a store has shown that less is known than was thought."""

    @contextmanager
    def frame(self, arrays: Iterable[Span]) -> Iterator[None]:
        """While a function with these arrays on the stack runs."""
        added = {address for span in arrays for address in span} - self._arrays
        self._arrays |= added
        yield
        self._arrays -= added

    def loosen_to(self, later: bytes) -> None:
        """Stops taking for fixed what differs in `later`, which is all of RAM after some steps.

        Stores would show the same, but only a layer of the code in each pass.
        """
        pointers = {piece.start for piece in self._image.pieces}
        for at in [at for at in self.fixed if later[at - RAM_START] != self._ram[at - RAM_START]]:
            offset = (at & ~3) - RAM_START
            word = int.from_bytes(later[offset : offset + 4], "little")
            if word & ~1 in pointers:  # it may take just two values
                self._loosen(at & ~3, 4, values.exactly(word))
            elif at in self.fixed:
                self._loosen(at, 1, ANY)

    def scalars_in(self, written: Written, span: Span) -> Written:
        """The part of `written` that lies in `span` and in no array."""
        return {at: each for at, each in written.items() if at in span and at not in self._arrays}

    def load(self, written: Written, address: Value, size: int) -> Value:
        """Only the lowest `size` bytes of the result count."""
        low, at, step, _ = address
        # Of NULL and one other pointer, correct C reads only through the other.
        if step and not (at - low == step and 0 <= low < _NEAR_NULL):
            return ANY
        entry = written.get(at)
        if entry and entry[0] > size:
            return entry[1]
        value = values.named(
            entry[1] if entry and entry[0] == size else self._read(written, at, size)
        )
        # What a branch learns of it then holds for the next load too. Arrays would be too many.
        if value[2] and at not in self._arrays:
            written[at] = size, value
        return value

    def _read(self, written: Written, at: int, size: int) -> Value:
        index, offset = divmod(at - INPUT, 4)
        if 0 <= index < len(self._inputs) and not offset:
            return values.lowest(self._inputs[index], size)
        if size == 4 and at in self._switches:
            return self._switches[at]
        content = [self._byte(written, at + offset) for offset in range(size)]
        if None in content:
            return values.lowest(ANY, size)
        return values.exactly(sum((byte or 0) << (8 * i) for i, byte in enumerate(content)))

    def _byte(self, written: Written, at: int) -> int | None:
        if 0 <= at < RAM_START:
            return next(iter(self._image.read(at, 1)), None)
        for offset in range(4):
            if (entry := written.get(at - offset)) and entry[0] > offset:
                return None if entry[1][2] else (entry[1][0] >> (8 * offset)) & 0xFF
        return self._ram[at - RAM_START] if at in self.fixed else None

    def store(self, written: Written, address: Value, size: int, value: Value) -> None:
        low, high, step, _ = values.unsigned(address)
        if not step:
            self._forget(written, low, size, value)
            kept = values.lowest(value, size)
            if low not in self._arrays or kept[1] - kept[0] < (1 << 8 * size) - 1:
                written[low] = size, kept
            return
        for at in [at for at in written if at in self._arrays and low - 4 < at < high + size]:
            del written[at]
        if high - low < _FEW_TARGETS * step and not self._arrays.intersection((low, high)):
            for at in range(low, high + 1, step):
                self._forget(written, at, size, ANY)

    def _forget(self, written: Written, at: int, size: int, value: Value) -> None:
        """Make way for `value`."""
        for start in range(at & ~3, at + size):  # no store straddles two words
            if (entry := written.get(start)) and start + entry[0] > at:
                del written[start]
                if not entry[1][2]:  # the other bytes of a constant stay known
                    for byte in {*range(start, start + entry[0])} - {*range(at, at + size)}:
                        written[byte] = 1, values.exactly(entry[1][0] >> 8 * (byte - start) & 0xFF)
        if at & ~3 in self._switches or not self.fixed.isdisjoint(range(at, at + size)):
            self._loosen(at, size, value)

    def _loosen(self, at: int, size: int, value: Value) -> None:
        """From now on, a step may begin with `value` there."""
        start = self._ram[at - RAM_START : at - RAM_START + size]
        changed = {
            at + offset
            for offset, byte in enumerate(start)
            if value[2] or (value[0] >> (8 * offset)) & 0xFF != byte
        }
        before = self._switches.pop(at & ~3, None)
        if before is None and size == 4 and self.fixed.issuperset(range(at, at + 4)) and changed:
            before = values.exactly(int.from_bytes(start, "little"))
        after = None
        if before and size == 4:
            low, high, step, _ = values.either(before, value)
            if high - low == step:
                self._switches[at] = after = low, high, step, 0
        self.losses += after != before or not self.fixed.isdisjoint(changed)
        self.fixed -= changed


def common(ours: Written, theirs: Written) -> Written:
    """What is known after either of two paths."""
    if ours == theirs:
        return ours
    return {
        at: entry if entry == other else (entry[0], values.either(entry[1], other[1]))
        for at, entry in ours.items()
        if (other := theirs.get(at)) and other[0] == entry[0]
    }
