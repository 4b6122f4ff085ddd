import datetime as dt
import gzip

import numpy as np
import pytest
import wfdb
from cosen import InputError, read
from cosen.evaluation import datasets
from cosen.io import find
from cosen.io.wfdb import annotations as wfdb_annotations
from device_files import ecg_uv, ishne, kardia
from ecg.ecg_leads import write_wfdb
from hypothesis import given
from hypothesis import strategies as st
from wfdb_files import annotation_bytes, write_record

BEATS = [(100, "N"), (300, "N"), (450, "V"), (700, "N")]
INTERVALS = [800, 600, 1000]


@pytest.mark.parametrize("extension", ["", ".hea", ".atr", ".qrs", ".dat"])
def test_any_of_its_files_names_a_record_whose_rhythm_is_in_another_file(tmp_path, extension):
    rhythm = [(301, "+", b"(AFIB"), (700, "+", b"(N")]
    record = write_record(tmp_path, "a.1", "2 250 0 23:59:59.8 31/01/2003", qrs=BEATS, atr=rhythm)
    recording = read(f"{record}{extension}")
    assert recording.name == "a.1"
    assert recording.intervals_ms.tolist() == INTERVALS
    assert recording.rhythm.tolist() == ["", "AFIB", "N"]
    assert recording.reference_af.tolist() == [False, True, False]
    assert recording.symbols.tolist() == ["N", "V", "N"]
    assert recording.beat_times_ms.tolist() == [400, 1200, 1800, 2800]
    assert recording.start == dt.datetime(2003, 2, 1, 0, 0, 0, 200_000)
    assert recording.source == "WFDB annotations (.qrs), samples at 250 Hz"


def test_rhythm_and_noise_marks_are_not_beats(tmp_path):
    others = [(150, "+", b"(N"), (200, "~"), (350, "|"), (500, "!"), (600, '"', b"(AFIB")]
    recording = read(write_record(tmp_path, "a", atr=sorted(BEATS + others)))
    assert recording.intervals_ms.tolist() == INTERVALS
    assert set(recording.rhythm) == {"N"}


@pytest.mark.parametrize("note", [b"(AFIB", b"(AFIB\0", b"(AFIB\0\xfc\xec\0", b"(AFIB "])
def test_a_rhythm_note_may_end_in_nul(tmp_path, note):
    recording = read(write_record(tmp_path, "a", atr=[(0, "+", note), *BEATS]))
    assert recording.rhythm.tolist() == ["AFIB"] * 3


def test_a_gap_of_several_skip_entries(tmp_path):
    far = 2 * 2**31 + 0xEC00_FC00 % 2**31
    marks = [(0, "N"), (8000, "N"), (8000 + far, "N"), (16_000 + far, "N")]
    recording = read(write_record(tmp_path, "a", "0 10000", atr=marks))
    assert recording.intervals_ms.tolist() == [800, round(far / 10), 800]


def test_times_are_rounded_before_they_are_subtracted(tmp_path):
    marks = [(100 * i, "N") for i in range(1001)]
    intervals = read(write_record(tmp_path, "a", "0 128", atr=marks)).intervals_ms
    assert set(intervals) == {781, 782}
    assert intervals.sum() == 781_250


@pytest.mark.parametrize("header", [None, "0", "0 0"])
def test_an_unknown_sampling_rate_is_never_guessed(tmp_path, header):
    record = write_record(tmp_path, "a", header, atr=BEATS)
    with pytest.raises(InputError, match=r"sampling rate is unknown.*--fs"):
        read(record)
    assert read(record, fs_hz=250).intervals_ms.tolist() == INTERVALS


@pytest.mark.parametrize("header", [None, "0 360"])
def test_annotations_may_state_their_own_rate(tmp_path, header):
    record = write_record(tmp_path, "a", header)
    samples = np.array([sample for sample, _ in BEATS])
    wfdb.wrann("a", "mine", samples, ["N"] * 4, fs=250, write_dir=str(tmp_path))
    assert read(f"{record}.mine").intervals_ms.tolist() == INTERVALS
    assert read(record, annotator="mine").intervals_ms.tolist() == INTERVALS


def test_beats_and_rhythm_at_different_rates(tmp_path):
    beats = [(0, '"', b"## time resolution: 1000"), *((4 * at, s) for at, s in BEATS)]
    record = write_record(tmp_path, "a", qrs=beats, atr=[(450, "+", b"(AFIB")])
    assert read(record).rhythm.tolist() == ["", "AFIB", "AFIB"]


def test_a_header_as_editors_save_it_and_gzipped_beats(tmp_path):
    (tmp_path / "a.hea").write_text("# café\r\n\r\na/2 1 250/10(3) 0 8:04:00\r\n", "utf-16")
    (tmp_path / "a.atr.gz").write_bytes(gzip.compress(annotation_bytes(BEATS)))
    recording = read(tmp_path / "a")
    assert recording.intervals_ms.tolist() == INTERVALS
    assert (recording.start, recording.rhythm) == (dt.time(8, 4, 0, 400_000), None)


def test_steady_paced_beats_are_not_taken_for_text(tmp_path):
    write_record(tmp_path, "a", "0 360")
    (tmp_path / "a.atr").write_bytes(b"01" * 2000 + b"\0\0")
    assert set(read(tmp_path / "a.atr").symbols) == {"/"}


def test_a_beat_marked_twice_counts_once(tmp_path):
    recording = read(write_record(tmp_path, "a", atr=sorted([*BEATS, (300, "N")])))
    assert recording.intervals_ms.tolist() == INTERVALS
    assert "marked twice" in recording.warnings[0]


@pytest.mark.parametrize(
    ("header", "marks", "cause"),
    [
        ("0 250", [(5, "+", b"(N")], "no beat annotations"),
        ("0 250", [(5, "N"), (5, "N")], "no intervals"),
        ("0 250", [*BEATS, (600, "N")], "backwards after the beat at 2.800 s"),
        ("0 fast", BEATS, "'fast' as the sampling rate"),
        ("0 1e-9", BEATS, "49 days"),
        ("is no header", BEATS, "not a WFDB header"),
    ],
)
def test_refusals(tmp_path, header, marks, cause):
    with pytest.raises(InputError, match=cause):
        read(write_record(tmp_path, "a", header, atr=marks))


def test_a_file_cut_anywhere_is_refused(tmp_path):
    data = annotation_bytes([(10, "+", b"(AFIB"), *BEATS, (9000, "N"), (9001, "+", b"(N\0")])
    record = write_record(tmp_path, "a")
    for size in range(len(data)):
        (tmp_path / "a.atr").write_bytes(data[:size])
        with pytest.raises(InputError, match="truncated"):
            read(record)


@given(st.lists(st.tuples(st.integers(-(2**31), 2**33), st.binary(max_size=9)), max_size=12))
def test_payloads_that_look_like_annotations(steps):
    samples = np.cumsum([step for step, _ in steps], dtype=np.int64).tolist()
    notes = [b"\xfc\xec" + note for _, note in steps]
    file = wfdb_annotations.decode(annotation_bytes(zip(samples, "N" * 12, notes, strict=False)))
    assert file.samples.tolist() == samples
    assert file.notes()[1] == [note.partition(b"\0")[0].decode("latin-1") for note in notes]


def test_find_gives_each_recording_once(tmp_path):
    record = write_record(tmp_path, "a", qrs=BEATS, atr=[])
    nested = write_record(tmp_path / "more", "b", None, atr=BEATS)
    for name in ("a.dat", "c.TXT", "d.csv.gz", "README.txt", ".c.txt", "photo.png", "RECORDS"):
        (tmp_path / name).touch()
    assert find([tmp_path]) == [record, tmp_path / "c.TXT", tmp_path / "d.csv.gz", nested]
    assert find(sorted(tmp_path.glob("a.*"))) == [record]
    assert find([tmp_path / "a.qrs", "-"]) == [tmp_path / "a.qrs", find(["-"])[0]]


def test_afdb_04043(data):
    assert len(read(data("afdb") / "04043").intervals_ms) == 61_914


def _varied(files):
    """The short files, and each long one with a symbol, a note or a length of gap that is new.

    wfdb takes a second to read a day of beats.
    """
    seen = set()
    for path in sorted(files, key=lambda path: path.stat().st_size):
        found = wfdb_annotations.decode(path.read_bytes())
        gaps = np.diff(found.samples).max(initial=0) > np.array([1023, 65_535])
        features = {*found.codes.tolist(), *found.notes()[1], (path.suffix, *gaps.tolist())}
        if len(found.samples) < 10_000 or features - seen:
            yield path
        seen |= features


@pytest.mark.parametrize(
    "name", [n for n in datasets.DATASETS if n not in ("cinc2015", "cinc2017", "chf2db", "sddb")]
)
def test_public_annotation_files_read_as_wfdb_reads_them(data, name):
    files = sorted(p for p in data(name).iterdir() if p.suffix in (".atr", ".qrs", ".qrsc", ".ecg"))
    assert files
    for path in _varied(files):
        theirs = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
        ours = wfdb_annotations.decode(path.read_bytes())
        # wfdb drops the notes at sample 0 that describe the file.
        kept = (ours.samples != 0) | (ours.codes != wfdb_annotations.NOTE)
        symbols = np.array(theirs.symbol, dtype=str)
        symbols[symbols == "nan"] = " "
        notes = np.full(len(kept), "", dtype=object)
        notes[ours.notes()[0]] = ours.notes()[1]
        assert np.array_equal(ours.samples[kept], theirs.sample), path
        assert np.array_equal(np.array(wfdb_annotations.SYMBOLS)[ours.codes[kept]], symbols), path
        assert notes[kept].tolist() == [note.partition("\0")[0] for note in theirs.aux_note], path

        beats = theirs.sample[np.isin(symbols, list("NLRBAaJSVrFejnE/fQ?"))]
        if len(beats) > 1:
            recording = read(path)
            assert np.array_equal(recording.beat_times_ms, np.rint(beats * 1000 / theirs.fs)), path
            if path.suffix == ".atr" and recording.rhythm is not None:
                marks = [i for i in np.flatnonzero(symbols == "+") if theirs.aux_note[i][:1] == "("]
                names = np.array(["", *(theirs.aux_note[i].strip("(\0") for i in marks)])
                in_force = np.searchsorted(theirs.sample[marks], beats[1:], side="right")
                assert np.array_equal(recording.rhythm, names[in_force]), path


def test_samples_without_a_header_are_no_record(tmp_path):
    (tmp_path / "a.ecg").write_bytes((1500 + ecg_uv(250) / 4).astype("<i2").tobytes() + b"\0\0")
    with pytest.raises(InputError, match="not the structure of WFDB annotations"):
        read(tmp_path / "a", fs_hz=250)


def test_find_follows_records(tmp_path):
    listed = [
        write_record(tmp_path, "a", atr=BEATS),
        write_record(tmp_path / "set", "c", atr=BEATS),
    ]
    write_record(tmp_path, "a-0", None, atr=BEATS)
    write_record(tmp_path / "old", "a", atr=BEATS)
    (tmp_path / "notes.txt").touch()
    (tmp_path / "RECORDS").write_text("a\r\nabsent\r\nset/\r\n../a\r\n")
    assert find([tmp_path]) == listed


def test_find_takes_other_formats_by_their_content(tmp_path):
    recordings = {"a.ecg": ishne(), "b.atc": kardia(), "c.json": b'{"rr": [812, 655]}'}
    others = {"a.ann": b"ANN  1.0", "d.json": b'{"age": 54}', "e.xml": b"<a><b/></a>"}
    for name, content in (recordings | others).items():
        (tmp_path / name).write_bytes(content)
    assert find([tmp_path]) == [tmp_path / name for name in recordings]


def test_a_record_of_segments_is_one_recording_with_its_gaps(tmp_path):
    write_wfdb(tmp_path, "part", {"V1": 0 * ecg_uv(250), "II": ecg_uv(250) / 1000})
    write_wfdb(tmp_path, "other", {"V1": 0 * ecg_uv(250)})
    (tmp_path / "layout.hea").write_text("layout 1 250 0\n~ 0 1000/mV 16 0 0 0 0 II\n")
    for header in ("a/3 2 250 9750\npart 3250\n~", "a/4 1 250 9750\nlayout 0\npart 3250\nother"):
        (tmp_path / "a.hea").write_text(f"{header} 3250\npart 3250\n")
        assert ("missing", 13_000, 26_000) in read(tmp_path / "a", channel="II").lead.stretches
    assert find([tmp_path]) == [tmp_path / "a"]
