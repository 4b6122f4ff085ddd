"""The flash log on a simulated NOR flash whose power is cut at every write and erase."""

import random
import struct
import zlib

import pytest
from cosen.native import ffi, lib

BLANK = 0xFFFFFFFF


class Flash:
    """Keeps a history of its operations, so that any of them can be replayed as torn."""

    def __init__(self, sectors, slots, fill=BLANK):
        self.cells = [[fill] * (8 * slots) for _ in range(sectors)]
        self.history = []
        self.stuck = set()
        self.overwrites = 0
        self.callbacks = [
            ffi.callback("uint32_t(void *, uint32_t, uint32_t)", lambda _, s, w: self.cells[s][w]),
            ffi.callback("void(void *, uint32_t, uint32_t, uint32_t)", self.write),
            ffi.callback("void(void *, uint32_t)", self.erase),
        ]
        self.port = ffi.new("cosen_flash_t *", [ffi.NULL, *self.callbacks, sectors, 8 * slots])
        self.log = ffi.new("cosen_log_t *")

    def write(self, _, sector, word, value):
        self.history.append((sector, word, value))
        self.overwrites += self.cells[sector][word] != BLANK
        if (sector, word) not in self.stuck:
            self.cells[sector][word] &= value

    def erase(self, _, sector):
        self.history.append((sector, None, None))
        self.cells[sector] = [BLANK] * len(self.cells[sector])

    def apply(self, operation, reached=lambda word: BLANK):
        """Does an operation, but only on the bits of each word that `reached` gives."""
        sector, word, value = operation
        if word is None:
            self.cells[sector] = [old | reached(i) for i, old in enumerate(self.cells[sector])]
        else:
            self.cells[sector][word] &= value | (BLANK ^ reached(word))

    def open(self):
        return lib.cosen_log_open(self.log, self.port)

    def append(self, words):
        assert lib.cosen_log_erase(self.log) == lib.COSEN_OK
        return lib.cosen_log_append(self.log, ffi.new("cosen_record_t *", [list(words)]))

    def records(self):
        record = ffi.new("cosen_record_t *")
        return [
            tuple(record.words)
            for slot in range(lib.cosen_log_first(self.log), self.log.end)
            if lib.cosen_log_read(self.log, slot, record)
        ]


def opened(*shape, **options):
    flash = Flash(*shape, **options)
    assert flash.open() == lib.COSEN_OK
    return flash


def payloads(count, seed=0):
    """Distinct records, with the two that look most like blank and dead flash among them."""
    rng = random.Random(seed)
    words = [tuple(rng.getrandbits(32) for _ in range(7)) for _ in range(count)]
    if seed == 0:
        words[2], words[7] = (BLANK,) * 7, (0,) * 7
    return words


def tears(rng):
    return {
        "not begun": lambda word: 0,
        "finished": lambda word: BLANK,
        "half the bits": lambda word: rng.getrandbits(32),
        "one bit": lambda word: 1 << rng.randrange(32),
        "all but one bit": lambda word: BLANK ^ (1 << rng.randrange(32)),
        "header only": lambda word: BLANK if word < 8 else 0,
        "all but the header": lambda word: 0 if word < 8 else BLANK,
    }


@pytest.mark.parametrize(("sectors", "slots"), [(2, 5), (3, 4)])
@pytest.mark.parametrize("fill", [BLANK, 0])
def test_a_cut_at_every_write_and_erase_loses_and_invents_nothing(sectors, slots, fill):
    written, later = payloads(2 * sectors * slots), payloads(slots + 1, seed=1)
    whole = opened(sectors, slots, fill=fill)
    committed_at, sector_of = [], []
    for words in written:
        assert whole.append(words) == lib.COSEN_OK
        committed_at.append(len(whole.history))
        sector_of.append(whole.history[-1][0])
    assert sum(word is None for _, word, _ in whole.history) > 2 * sectors

    for cut, torn in enumerate(whole.history):
        done = sum(at <= cut for at in committed_at)
        owed = [
            written[i]
            for i in range(done)
            if (sector_of[i], None, None) not in whole.history[committed_at[i] : cut + 1]
        ]
        assert len(owed) >= min(done, (sectors - 2) * (slots - 1) + 1)
        for name, reached in tears(random.Random(cut)).items():
            flash = Flash(sectors, slots, fill)
            for operation in whole.history[:cut]:
                flash.apply(operation)
            flash.apply(torn, reached)
            assert flash.open() == lib.COSEN_OK
            found = flash.records()
            assert set(owed) <= set(found), (cut, name)
            assert found == [words for words in written[: done + 1] if words in found], (cut, name)

            for words in later:
                assert flash.append(words) == lib.COSEN_OK
                assert flash.records()[-1] == words
            assert flash.overwrites == 0, (cut, name)


def test_cuts_during_the_recovery_from_cuts_lose_nothing():
    rng = random.Random(2)
    flash = opened(4, 8)
    written, newest = payloads(600, seed=2), None
    for words in written:
        before = [list(sector) for sector in flash.cells]
        flash.history.clear()
        assert flash.append(words) == lib.COSEN_OK
        if rng.random() < 0.4:
            cut = rng.randrange(len(flash.history))
            flash.cells = before
            for operation in flash.history[:cut]:
                flash.apply(operation)
            flash.apply(flash.history[cut], rng.choice(list(tears(rng).values())))
        else:
            newest = words
        assert flash.open() == lib.COSEN_OK
        found = flash.records()
        assert found == [words for words in written if words in found]
        assert newest is None or newest in found
    assert flash.overwrites == 0


def test_sectors_wear_equally_across_resets():
    flash = opened(5, 4)
    for words in payloads(300):
        flash.append(words)
        flash.open()
    erases = [flash.history.count((sector, None, None)) for sector in range(5)]
    assert sum(erases) == 101
    assert max(erases) - min(erases) == 1


def test_a_large_sector_is_given_up_only_when_the_reserve_is_reached():
    flash = opened(2, 400)
    written = payloads(399 + 399 - lib.COSEN_LOG_RESERVE + 1)
    for words in written[:-1]:
        flash.append(words)
    assert flash.records() == written[:-1]
    assert lib.cosen_log_expires(flash.log, 399)
    assert not lib.cosen_log_expires(flash.log, 401)
    flash.append(written[-1])
    assert flash.records() == written[399:]


def test_appending_never_erases_and_says_when_it_is_full():
    flash = opened(2, 4)
    lib.cosen_log_erase(flash.log)
    record = ffi.new("cosen_record_t *")
    statuses = [lib.cosen_log_append(flash.log, record) for _ in range(4)]
    assert statuses == [lib.COSEN_OK] * 3 + [lib.COSEN_ERROR_STORAGE]
    assert len(flash.records()) == 3


def test_a_worn_word_costs_a_slot_and_no_record():
    flash = opened(3, 8)
    flash.stuck = {(0, 19), (0, 39)}
    written = payloads(8, seed=3)
    for words in written:
        assert flash.append(words) == lib.COSEN_OK
    assert flash.records() == written


def test_any_flipped_bit_is_noticed():
    flash = opened(2, 4)
    flash.append(range(7))
    for bit in range(256):
        flash.cells[0][8 + bit // 32] ^= 1 << bit % 32
        assert flash.records() == []
        flash.cells[0][8 + bit // 32] ^= 1 << bit % 32
    assert flash.records() == [tuple(range(7))]


def sealed(slot, words):
    return [*words, zlib.crc32(struct.pack("<8I", slot, *words))]


def test_the_format_is_the_documented_one():
    flash = opened(2, 4)
    flash.append(range(7))
    magic = int.from_bytes(b"cLog", "little")
    assert flash.cells[0][:16] == sealed(0, [magic, 1, 0, 2, 32, 0, 0]) + sealed(1, range(7))


@pytest.mark.parametrize("word", [1, 2, 3, 4])
def test_a_log_of_another_version_or_shape_is_left_alone(word):
    flash = opened(2, 4)
    flash.append(range(7))
    header = flash.cells[0][:7]
    header[word] += 1
    flash.cells[0][:8] = sealed(header[2], header)
    flash.history.clear()
    assert flash.open() == lib.COSEN_ERROR_STORAGE
    assert flash.history == []


@pytest.mark.parametrize(("sectors", "slots"), [(1, 4), (2, 1), (1025, 2), (2, 8193)])
def test_an_impossible_shape_is_refused(sectors, slots):
    assert Flash(sectors, slots).open() == lib.COSEN_ERROR_RANGE


def shrunk(flash, sectors, slots):
    smaller = Flash(sectors, slots)
    smaller.cells = [cells[: 8 * slots] for cells in flash.cells[:sectors]]
    return smaller


@pytest.mark.parametrize(("sectors", "slots", "count"), [(3, 8, 9), (2, 4, 1)])
def test_a_short_log_goes_on_in_an_area_that_has_shrunk(sectors, slots, count):
    written, flash = payloads(60), opened(6, 8)
    for words in written[:count]:
        assert flash.append(words) == lib.COSEN_OK
    flash = shrunk(flash, sectors, slots)
    assert flash.open() == lib.COSEN_ERROR_STORAGE
    for done in range(count, len(written)):
        assert lib.cosen_log_open_shrunk(flash.log, flash.port, ffi.NULL) == lib.COSEN_OK
        found = flash.records()
        assert found == written[done - len(found) : done]
        assert len(found) >= (count if done == count else 1)
        assert flash.append(written[done]) == lib.COSEN_OK
    assert flash.overwrites == 0


@pytest.mark.parametrize("shape", [(3, 8), (4, 6)])
def test_an_area_that_has_grown_is_not_taken_for_one_that_has_shrunk(shape):
    small, large = opened(*shape), Flash(4, 8)
    assert small.append(payloads(1, seed=1)[0]) == lib.COSEN_OK
    large.cells[0][: len(small.cells[0])] = small.cells[0]
    assert lib.cosen_log_open_shrunk(large.log, large.port, ffi.NULL) == lib.COSEN_ERROR_STORAGE
