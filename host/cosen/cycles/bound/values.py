"""What a 32-bit register may hold: every `step`-th number from `low` to `high`, modulo 2^32.

Each operation gives a value that holds every possible result, and is exact on constants. A value
that is not a constant may have a name. Its copies share that, and adding a constant adds to it, so
the distance between two pointers into one array is known even when the array's place is not.
"""

from itertools import count
from math import gcd

Value = tuple[int, int, int, int]  # low, high, step (0 for a constant) and name (0 for none)

WORD = 1 << 32
_HALF = 1 << 31
ANY: Value = (-_HALF, _HALF - 1, 1, 0)
_ANY_UNSIGNED: Value = (0, WORD - 1, 1, 0)

_KIN = 1 << 56  # names that are nearer than this come from one unknown number
_names = count(4 * _KIN, 4 * _KIN)


def between(low: int, high: int, step: int = 1, name: int = 0) -> Value:
    if high - low >= WORD - 1:
        return -_HALF, _HALF - 1, 1, name
    if not -_HALF <= low < _HALF:
        turns = (low + _HALF) // WORD * WORD
        low, high = low - turns, high - turns
    return (low, high, step, name) if high > low else (low, low, 0, 0)


def exactly(number: int) -> Value:
    number = (number + _HALF) % WORD - _HALF
    return number, number, 0, 0


ZERO, ONE, BIT = exactly(0), exactly(1), between(0, 1)


def named(x: Value) -> Value:
    return (x[0], x[1], x[2], next(_names)) if x[2] and not x[3] else x


def kin_of(x: Value) -> tuple[int, int]:
    """The names of a named value's kin lie between these."""
    return x[3] - _KIN, x[3] + _KIN


def are_kin(x: Value, y: Value) -> bool:
    return -_KIN < x[3] - y[3] < _KIN and x[3] != 0


def unsigned(x: Value) -> Value:
    """The same values as numbers from 0 to 2^32 - 1."""
    if x[0] >= 0 and x[1] < WORD:
        return x
    return (x[0] + WORD, x[1] + WORD, x[2], x[3]) if x[1] < 0 else _ANY_UNSIGNED


def signed(x: Value) -> Value:
    return x if x[1] < _HALF else ANY


def either(x: Value, y: Value) -> Value:
    if x == y:
        return x
    step, name = gcd(x[2], y[2], x[0] - y[0]), x[3] if x[3] == y[3] else 0
    return between(min(x[0], y[0]), max(x[1], y[1]), step, name)


def clamped(x: Value, low: int, high: int) -> Value | None:
    """Those of a value's numbers that lie from `low` to `high`, if any do."""
    first, last, step = x[0], x[1], x[2] or 1
    if low > first:
        first += -((first - low) // step) * step
    if high < last:
        last -= -((high - last) // step) * step
    return between(first, last, step) if first <= last else None


def narrowed_with(x: Value, kin: Value, known: Value) -> Value:
    """`x`, now that a value that is kin to it is known to be `known`."""
    low, high, step, _ = add(known, exactly(x[3] - kin[3]))
    return between(low, high, step, x[3]) if high - low < x[1] - x[0] else x


def add(x: Value, y: Value) -> Value:
    name = x[3] + y[0] if x[3] and not y[2] else y[3] + x[0] if y[3] and not x[2] else 0
    return between(x[0] + y[0], x[1] + y[1], gcd(x[2], y[2]), name)


def subtract(x: Value, y: Value) -> Value:
    return exactly(x[3] - y[3]) if are_kin(x, y) else add(x, between(-y[1], -y[0], y[2]))


def invert(x: Value) -> Value:
    return between(~x[1], ~x[0], x[2])


def multiply(x: Value, y: Value) -> Value:
    corners = x[0] * y[0], x[0] * y[1], x[1] * y[0], x[1] * y[1]
    return between(min(corners), max(corners), gcd(x[2] * y[0], y[2] * x[0], x[2] * y[2]))


def _down(x: Value, bits: int) -> Value:
    return between(x[0] >> bits, x[1] >> bits, 1 if x[2] % (1 << bits) else x[2] >> bits)


def shift_left(x: Value, by: Value) -> Value:
    return ANY if by[2] else multiply(x, exactly(1 << (by[0] & 0xFF)))


def shift_right(x: Value, by: Value) -> Value:
    return between(0, unsigned(x)[1]) if by[2] else _down(unsigned(x), by[0] & 0xFF)


def shift_right_signed(x: Value, by: Value) -> Value:
    x = signed(x)
    return between(min(x[0], 0), max(x[1], 0)) if by[2] else _down(x, by[0] & 0xFF)


def bit_and(x: Value, y: Value) -> Value:
    if not x[2] and not y[2]:
        return exactly(x[0] & y[0])
    return between(0, min(unsigned(x)[1], unsigned(y)[1]))


def _any_bits_of(x: Value, y: Value) -> Value:
    return between(0, (1 << max(unsigned(x)[1], unsigned(y)[1]).bit_length()) - 1)


def bit_or(x: Value, y: Value) -> Value:
    return _any_bits_of(x, y) if x[2] or y[2] else exactly(x[0] | y[0])


def bit_xor(x: Value, y: Value) -> Value:
    return _any_bits_of(x, y) if x[2] or y[2] else exactly(x[0] ^ y[0])


def lowest(x: Value, size: int, with_sign: bool = False) -> Value:
    """The lowest `size` bytes, extended with zeros or with their sign."""
    if size == 4:
        return x
    span = 1 << (8 * size)
    least = -span // 2 if with_sign else 0
    low = (x[0] - least) % span + least
    if (high := low + x[1] - x[0]) >= least + span:
        return between(least, least + span - 1)
    return between(low, high, x[2], x[3] and x[3] + low - x[0])
