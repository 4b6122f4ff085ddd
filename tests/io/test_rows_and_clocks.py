"""Intervals must add up to the file's clock, and rows that are no samples are not read as such."""

import datetime as dt
import io

import numpy as np
import openpyxl
import pytest
from clinic_files import UV
from cosen import InputError, ecg
from cosen.io.signals import text_rows
from cosen.io.text import layout
from cosen.io.text.timestamps import Clock
from device_files import START, lines, xlsx

AF = np.random.default_rng(0).integers(400, 1200, 240).tolist()
AF[50] = AF[51]
ENDS = np.cumsum(AF)


def table(header, *columns):
    return header + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def stamps(times_ms):
    return [f"{START + dt.timedelta(milliseconds=int(ms)):%Y-%m-%dT%H:%M:%S}" for ms in times_ms]


PACKETS = np.arange(len(AF)).reshape(-1, 3).repeat(2, axis=0).ravel()
COPIES = {
    "twice": table("time,RR\n", stamps(ENDS.repeat(2)), np.repeat(AF, 2)),
    "three times": table("t,RR\n", ENDS.repeat(3) + np.tile([0, 2, 5], 240), np.repeat(AF, 3)),
    "packets twice": table("t,RR\n", ENDS[2::3].repeat(6), np.array(AF)[PACKETS]),
    "with no clock": lines("{}", np.repeat(AF, 2)),
}


@pytest.mark.parametrize("content", COPIES.values(), ids=COPIES)
def test_rows_that_are_copies_are_left_out(load, content):
    recording = load(content)
    assert recording.intervals_ms.tolist() == AF
    assert "repeat an earlier one" in recording.warnings[0]


def test_values_that_cannot_fit_into_the_clock_are_refused(load):
    frames = np.cumsum(np.random.default_rng(0).integers(22, 49, 900))
    red = (245 + np.random.default_rng(1).normal(0, 1, 900)).round(2)
    for times, cause in ((frames, "times a second are samples"), (frames / 1000, "Hz")):
        with pytest.raises(InputError, match=rf"28\.\d+ {cause}"):
            load(table("time,R,G\n", times, red, 0 * red))
    held = table("time,RR\n", t := np.arange(700) / 4, np.take(AF, np.searchsorted(ENDS, 1000 * t)))
    with pytest.raises(InputError, match="cannot fit into the 175 s"):
        load(held)
    assert "do not add up" in load(held, unit="ms").warnings[0]


def test_a_clock_in_another_unit_is_no_contradiction(load):
    for times in (ENDS // 4, ENDS / 60_000, np.arange(len(AF))):
        assert load(table("time,RR\n", times, AF)).intervals_ms.tolist() == AF


def test_slow_deep_breathing_is_intervals(load):
    beats = np.arange(600)
    intervals = np.rint(950 + 200 * np.sin(beats / 2.6) + 50 * np.sin(beats / 1.3)).astype(int)
    arrivals = np.cumsum(intervals) / 1000 + np.random.default_rng(0).uniform(0, 0.05, 600)
    assert load(table("", arrivals.round(4), intervals)).intervals_ms.tolist() == list(intervals)


def test_a_list_with_a_fast_run_draws_no_doubt_about_its_unit(load):
    assert load("800\n" * 20 + "280\n" * 60).warnings == ()
    assert "sample counts" in load("280\n" * 60).warnings[0]


@pytest.fixture
def samples(tmp_path):
    def write_and_read(content, **options):
        (tmp_path / "lead.csv").write_text(content)
        signal = ecg.open_signal(tmp_path / "lead.csv", **options)
        assert signal.fs_hz == 250
        return 1000 * signal.read(), [*signal.warnings, *signal.late_warnings]

    return write_and_read


@pytest.mark.parametrize(
    ("header", "sample", "other"),
    [
        ("time,source,uV", "{},ECG,{}", "{},Heart Rate,75"),
        ("time,lead,uV", '{},"II",{}', '{},"V1",75'),
        ("time,source,uV", "{},Polar H10,{}", "{},hr,75"),
        ("time,ecg (uV),hr", "{},{},", "{},,75"),
    ],
)
def test_rows_of_another_kind_are_no_samples(samples, header, sample, other):
    rows = [
        f"{sample.format(i / 250, uv)}\n" + f"{other.format(i / 250)}\n" * (i % 50 == 1)
        for i, uv in enumerate(UV)
    ]
    found, (warning,) = samples(f"{header}\n{''.join(rows)}")
    assert found == pytest.approx(UV)
    assert "left out" in warning


def test_labels_that_only_annotate_the_rows_leave_none_out(samples, load):
    for labels in (
        ["normal"] * 49 + ["peak"],
        ["lead off"] * 9 + ["lead on"] * 50,
        ["ECG rest"] * 200 + ["ECG walk"] * 4000,
        ["rest"] * 200 + ["respiration task"] * 4000,
    ):
        content = table("t,state,ecg (uV)\n", np.arange(len(UV)) / 250, np.resize(labels, 3250), UV)
        assert samples(content) == (pytest.approx(UV), [])
    for labels in (["ECG"] * 240, ["RR rest"] * 100 + ["RR walk"] * 140):
        assert load(table("time,source,rr\n", ENDS, labels, AF)).intervals_ms.tolist() == AF
    mixed = "".join(f"{at},RR,{ms}\n{at},HR,70\n" for at, ms in zip(ENDS, AF, strict=True))
    assert load(f"time,type,value\n{mixed}").intervals_ms.tolist() == AF


@pytest.mark.parametrize(
    ("rows", "by_ms"),
    [(slice(730, 803), -300), (slice(900, 901), -(10**7)), (slice(900, None), -200)],
)
def test_early_timestamps_lose_no_sample_and_add_none(samples, rows, by_ms):
    times = 10**8 + 4 * np.arange(len(UV))
    times[rows] += by_ms
    found, (warning,) = samples(table("t (ms),ecg (uV)\n", times, UV))
    assert found == pytest.approx(UV)
    assert f"first at sample {rows.start + 1}" in warning


def test_gaps_and_repeated_packets_are_found_wherever_the_text_is_cut(samples, monkeypatch):
    rows = np.r_[0:1000, 927:2000, 2100 : len(UV)]
    content, pieces = table("t (ms),ecg (uV)\n", 4 * rows, UV[rows]), text_rows.pieces
    for size in (1000, 11_800, 1 << 20):
        monkeypatch.setattr(text_rows, "pieces", lambda origin, size=size: pieces(origin, size))
        wanted = np.where(np.arange(len(UV)) // 100 == 20, np.nan, UV)
        assert samples(content)[0] == pytest.approx(wanted, nan_ok=True)


@pytest.mark.parametrize(
    "cells",
    [
        ["0.1", "-12.5", "+3", ".5", "7.", "1e-5", "-1.234567890123456789e-03", "nan", "!", ""],
        ['"1,5"', " 2 ", "599616002769230720", "0.000000000000000000001234"],
        ["2024-02-29T23:59:59.996", "2026-03-01 00:00:00Z", "1999-12-31 12:00:00.5"],
        ["2026-03-29T01:59:59+01:00", "2026-03-29T03:00:00+02:00", "2026-03-29T03:00:00-07:30"],
        ["23:59:59.996", "00:00:00", "12:30:01.123456"],
    ],
    ids=range(5),
)
def test_the_quick_parser_agrees_with_the_careful_one(cells):
    text = "".join(f'x;"a;b";{cell};5\n' for cell in cells)
    clocks = {2: Clock(cells[0])} if ":" in cells[0] else {}
    reader = text_rows.Table(b"", layout.find(text), clocks, set())
    quick = reader._quickly(text, len(cells), [3, 2])
    careful = reader._with_care(text.split("\n"), [3, 2], 1)
    np.testing.assert_allclose(quick, careful, rtol=1e-15)
    for bad in ("x;y;1.2.3;5", "x;y;1e;5", "x;y;12:3;5", "#x;y;1;5", "x;y", 'x;"y;1;5', "x;y;-;5"):
        assert reader._quickly(text + bad, len(cells) + 1, [3, 2]) is None


def test_missing_cells_of_a_workbook_are_not_closed_up(load):
    for indent in ([], [None]):
        rows = [[*indent, value] for value in ["RR", *AF[:20], "#N/A", "#N/A", *AF[22:]]]
        with pytest.raises(InputError, match="line 22: "):
            load(xlsx(a=rows))
    rows = [[70, ms] for ms in AF]
    rows[20] = ["#N/A", "#N/A"]
    assert "the first of them row 22" in load(xlsx(a=[["HR", "RR"], *rows])).warnings[0]


@pytest.mark.parametrize(
    ("origin", "spelling"),
    [
        (dt.timedelta(hours=24), "[h]:mm:ss.000"),
        (dt.timedelta(hours=24), "h:mm:ss.000"),
        (dt.timedelta(hours=48), "h:mm:ss.000"),
        (dt.datetime(2026, 1, 6), "yyyy-mm-dd h:mm:ss.000"),
    ],
)
def test_a_workbook_runs_through_midnight(load, origin, spelling):
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    workbook.active.append(["time", "RR"])
    for row, (end, ms) in enumerate(zip(ENDS - ENDS[100], AF, strict=True), 2):
        workbook.active.append([origin + dt.timedelta(milliseconds=int(end)), ms])
        workbook.active.cell(row, 1).number_format = spelling
    hidden = workbook.create_sheet("old", 0)
    hidden.sheet_state = "hidden"
    for ms in AF:
        hidden.append([ms + 7])
    workbook.save(content)
    recording = load(content.getvalue())
    assert (recording.intervals_ms.tolist(), recording.warnings[1:]) == (AF, ())
