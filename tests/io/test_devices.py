"""Exports of watches, patches and lab kits."""

import datetime as dt
import gzip
import pickle

import device_files as files
import numpy as np
import pytest
from cosen import InputError, analyze, ecg
from device_files import BEATS, START, ecg_uv, lines
from ecg.ecg_leads import write_edf
from text_files import RR

UTC = START.replace(tzinfo=dt.timezone.utc)
PARIS = START.replace(tzinfo=dt.timezone(dt.timedelta(hours=1)))
JAPANESE = ("名前", "生年月日", "記録日", "分類", "デバイス")
TENS = [ms // 10 * 10 for ms in RR]


def plain(number):
    return number.replace(",", "")


def german(number):
    return plain(number).replace(".", ",")


def swedish(number):
    return '"' + number.replace(",", "\u00a0").replace(".", ",").replace("-", "\u2212") + '"'


MILLIVOLTS = ("electrography", "ECG", "millivolt", "yes")
#: The content, its rate and its start.
ECGS = {
    "apple": (files.apple_ecg(spell=plain), 512, PARIS),
    "apple with thousands": (files.apple_ecg(), 512, PARIS),
    "apple in German": (
        files.apple_ecg("Messrate,511,98\u00a0Hertz", "Einheit,µV", german),
        511.98,
        PARIS,
    ),
    "apple in Swedish": (files.apple_ecg('Frekvens,"512,01 Hz"', spell=swedish), 512.01, PARIS),
    "apple in Russian": (files.apple_ecg("Частота,512 герц", "Единица,мкВ", german), 512, PARIS),
    "apple in Japanese": (
        files.apple_ecg("レート,512ヘルツ", "単位,µV", plain, JAPANESE),
        512,
        PARIS,
    ),
    "kardia": (files.kardia(), 300, PARIS),
    "ishne": (files.ishne(), 200, START),
    "ishne without a date": (files.ishne(date=(-9, -9, -9)), 200, START.time()),
    "ishne, gzipped": (gzip.compress(files.ishne()), 200, START),
    "withings": (files.withings(), 300, START),
    "bitalino": (files.opensignals(), 100, START),
    "biosignalsplux": (files.opensignals(("RESP", "ECG"), bits=16), 100, START),
    "opensignals in mV": (files.opensignals(converted=1), 100, START),
    "physiozoo": (files.physiozoo(lines("{}", ecg_uv(500) / 1000), MILLIVOLTS), 500, None),
    "physiozoo, second column": (
        files.physiozoo(lines("0 {}", ecg_uv(500) / 1000), (*MILLIVOLTS[:3], "no"), MILLIVOLTS),
        500,
        None,
    ),
    "polar packets": (files.polar("{packet:.0f},{uv}", "timestamp,ecg_uV"), 130, UTC),
    "polar packets that come late": (
        files.polar("{packet:.0f},{uv}", "timestamp,ecg_uV", lambda i: 500 * (i in (5, 12))),
        130,
        UTC,
    ),
    "polar in bursts": (files.polar("{burst:.2f},{uv}", "timestamp,ecg_uV"), 130, None),
    "polar, sparse": (files.polar("{first},{uv}", "timestamp,ecg_uV"), 130, UTC),
    "polar, ragged": (files.polar("{ns:.0f},{mv}{beat}", "time,ecg,hr,rr,marker"), 130, UTC),
    "polar sensor logger": (
        files.polar(
            "{at:%Y-%m-%dT%H:%M:%S.%f};{ns:.0f};{uv}",
            "Phone timestamp;sensor timestamp [ns];ecg [uV]",
        ),
        130,
        START,
    ),
    "titles": (
        "Date: 2026-01-05\nTime: 08:00:00\nFilter: 150 Hz\nRate: 0.25 kHz\nUnits: uV\n"
        + lines("{}", ecg_uv(250)),
        250,
        START,
    ),
    "a period": (
        "Interval=\t0.004 s\nUnitName=\tmV\n" + lines("{}", ecg_uv(250) / 1000),
        250,
        None,
    ),
    "decimal commas": ("# fs=250\n" + german(lines("{:.3f}", ecg_uv(250) / 1000)), 250, None),
}


@pytest.mark.parametrize(("content", "fs_hz", "start"), ECGS.values(), ids=ECGS)
def test_an_ecg_is_read_with_no_options(load, content, fs_hz, start):
    recording = load(content, "export")
    signal = recording.lead.signal
    assert recording.fs_hz == fs_hz
    assert signal.read() == pytest.approx(ecg_uv(round(fs_hz)) / 1000, abs=0.003)
    assert recording.intervals_ms == pytest.approx([800] * (BEATS - 1), abs=6)
    assert signal.warnings == ()
    if isinstance(start, dt.datetime):
        assert abs(signal.start - start) <= dt.timedelta(milliseconds=1)
    elif start:
        assert signal.start == start
    copy = pickle.loads(pickle.dumps(recording))
    assert np.array_equal(copy.lead.signal.read(), signal.read())


@pytest.mark.parametrize(
    ("write", "fs_hz", "channel"), [(files.kardia, 300, "II"), (files.ishne, 200, "V5")]
)
def test_a_lead_is_chosen_by_name(tmp_path, write, fs_hz, channel):
    (tmp_path / "x").write_bytes(write(0 * ecg_uv(fs_hz), ecg_uv(fs_hz)))
    assert ecg.open_signal(tmp_path / "x", channel=channel).read() * 1000 == pytest.approx(
        ecg_uv(fs_hz)
    )


def test_a_rate_that_is_given_does_not_change_the_format(load):
    assert load(files.kardia(), "a.atc", fs_hz=300).format == "Kardia ATC"
    assert load(files.npy(np.array(RR)), "a.npy", fs_hz=1000).intervals_ms.tolist() == RR
    assert "300 Hz, but 250 Hz was given" in load(files.kardia(), fs_hz=250).warnings[0]


def test_withings_gives_its_latest_ecg_or_the_chosen_one(load):
    content = files.withings("2025-12-31 09:00:00", START, "2024-02-01 10:00:00")
    latest = load(content)
    assert latest.lead.signal.start == START
    assert "3 ECGs, and the latest is taken, number 2" in latest.warnings[0]
    assert load(content, channel=3).start.year == 2024


def test_opensignals_without_sensor_names_takes_the_channel_that_beats(load):
    recording = load(files.opensignals(("RAW", "RAW")))
    assert (recording.column, len(recording.intervals_ms)) == ("A2", BEATS - 1)
    assert "A2 is taken" in recording.warnings[0]


def test_samples_that_the_radio_lost_are_missing(load):
    for text, first, count in ((files.opensignals(), 3, 7), (ECGS["polar packets"][0], 1, 146)):
        rows = text.split("\n")
        del rows[first + 511 : first + 511 + count]
        samples = load("\n".join(rows)).lead.signal.read()
        assert np.flatnonzero(np.isnan(samples)).tolist() == list(range(511, 511 + count))


@pytest.mark.parametrize("form", ["{}", "ECG:{}", ">lo:0,ecg:{}", "{i},{}", "08:00:00.000 -> {}"])
def test_an_arduino_dump_asks_for_its_rate_and_is_then_read(load, form):
    rows = lines(form, np.rint(500 + ecg_uv(250) / 5).astype(int)).split("\n")
    rows[1000:1010] = [form[: form.index("{")] * ("->" in form) + "!"] * 10 * (
        "{i}" not in form
    ) or rows[1000:1010]
    text = "Starting...\n" + "\n".join(rows)
    with pytest.raises(InputError, match="give --fs"):
        load(text)
    assert load(text, fs_hz=250).intervals_ms == pytest.approx([800] * (BEATS - 1), abs=6)


@pytest.mark.parametrize(
    ("stated", "scale", "taken"),
    [("mV", 1, "uV"), ("V", 1e-3, "mV"), ("uV", 1e-3, "mV"), ("mV", 90, "arbitrary units")],
)
def test_an_impossible_unit_is_not_believed(load, stated, scale, taken):
    recording = load(f"ecg ({stated})\n" + lines("{:.4f}", ecg_uv(250) * scale), fs_hz=250)
    assert (recording.unit, len(recording.intervals_ms)) == (taken, BEATS - 1)
    assert f"in the stated unit, {stated}" in recording.warnings[0]


def test_the_noise_of_a_loose_lead_is_not_enlarged(tmp_path):
    noise = np.random.default_rng(0).normal(0, 1, 3000)
    (tmp_path / "a.csv").write_text("ecg (uV)\n" + lines("{:.2f}", noise))
    assert ecg.open_signal(tmp_path / "a.csv", fs_hz=250).unit == "uV"


def test_a_slow_signal_is_refused_with_its_true_rate(load):
    rows = "".join(f"{1767600000 + i / 22:.4f},{20 + i % 9}\n" for i in range(900))
    for text in (rows, rows.replace("17676000", "")):
        with pytest.raises(InputError, match="not at 22 Hz"):
            load("Timestamp,Value\n" + text)


def test_edf_plus_keeps_the_fraction_of_its_start(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"ECG": ecg_uv(250) / 1000}, onsets_s=np.arange(13) + 0.25)
    assert ecg.open_signal(path).start == dt.datetime(2026, 1, 5, 23, 59, 30, 250_000)


def test_an_edf_signal_without_samples_is_passed_over(tmp_path, load):
    x = ecg_uv(250) / 1000
    header = write_edf(tmp_path / "a.edf", {"ECG": x}, onsets_s=range(13)).read_bytes()[:768]
    samples = write_edf(tmp_path / "a.edf", {"ECG": x}).read_bytes()[512:]
    recording = load(header.replace(b"250     16 ", b"250     0  ") + samples)
    assert len(recording.intervals_ms) == BEATS - 1


PEAKS = lines("{}", np.cumsum([100, *TENS]) // 2)
INTERVALS = {
    "health": (files.health(files.health_record(START, TENS)), TENS, PARIS + dt.timedelta(0, 1)),
    "health, 12 hours": (
        files.health(files.health_record(START, TENS, "{0:%I:%M:%S},{1:02d}\u202f{0:%p}")),
        TENS,
        PARIS + dt.timedelta(0, 1),
    ),
    "health, past midnight": (
        files.health(files.health_record(START - dt.timedelta(hours=8, seconds=9), TENS)),
        TENS,
        PARIS - dt.timedelta(hours=8, seconds=8),
    ),
    "health, zipped": (
        files.zipped(
            {
                "apple_health_export/export_cda.xml": "<ClinicalDocument/>",
                "apple_health_export/导出.xml": files.health(files.health_record(START, TENS)),
            }
        ),
        TENS,
        PARIS + dt.timedelta(0, 1),
    ),
    "physiozoo peaks": (files.physiozoo(PEAKS, ("peak", "interval", "index", "yes")), TENS, None),
    "physiozoo intervals": (
        files.physiozoo(lines("{}", RR), ("interval", "rr", "millisecond", "yes")),
        RR,
        None,
    ),
    "positions under a rate": ("# Sampling frequency: 500 Hz\n" + PEAKS, TENS, None),
    "counts under a rate and a unit": (
        "Fs = 500\nUnit: samples\n" + lines("{}", [ms // 2 for ms in TENS]),
        TENS,
        None,
    ),
    "ms under a rate": ("Fs = 500\n" + lines("{}", RR), RR, None),
    "empatica": (files.empatica(), RR, UTC + dt.timedelta(0, 10)),
    "empatica with a date": (files.empatica(START), RR, UTC + dt.timedelta(0, 10)),
    "labelled": (lines("IBI: {}", RR), RR, None),
}


@pytest.mark.parametrize(("content", "intervals", "start"), INTERVALS.values(), ids=INTERVALS)
def test_intervals_are_read_with_no_options(load, content, intervals, start):
    recording = load(content, "export")
    assert (recording.intervals_ms.tolist(), recording.start) == (intervals, start)
    assert recording.warnings == ()


def test_a_wristband_that_lost_most_beats_gives_its_gaps(load):
    rows = files.empatica().split("\n")
    recording = load("\n".join(rows[:4] + rows[12:15] + rows[23:26] + rows[34:]))
    assert (
        recording.intervals_ms[~recording.noisy].tolist()
        == RR[:3] + RR[11:14] + RR[22:25] + RR[33:]
    )
    assert recording.intervals_ms.sum() == sum(RR)


def test_health_readings_are_sorted_and_keep_the_time_between_them(load):
    days = (400, 0, 1, 1)
    records = [files.health_record(START + dt.timedelta(day), TENS) for day in days]
    recording = load(files.health(*records))
    assert recording.intervals_ms[~recording.noisy].tolist() == TENS * 3
    assert recording.intervals_ms.sum() == 400 * 86_400_000 + sum(TENS)
    assert len(recording.warnings) == 3
    assert analyze(recording).af_burden is not None


def test_a_beat_that_the_watch_lost_makes_no_long_interval(load):
    recording = load(files.health(files.health_record(START, TENS, lose=[9])))
    assert recording.intervals_ms[~recording.noisy].tolist() == TENS[:8] + TENS[10:]
    assert "lost beats in 1 place" in recording.warnings[0]


@pytest.mark.parametrize(
    ("header", "form", "join"),
    [
        ("time,hr,rr\n", '{at},70,"{rr}"', ","),
        ("", '{at},70,"{rr}"', ","),
        ("time,hr,rr\n", "{at},70,{rr}", ","),
        ("time;hr;rr\n", "{at};70;{rr}", ","),
        ("time,rr,hr\n", "{at},{rr},70", " "),
        ("time,hr,rr\n", "{at},70,{rr}", "|"),
        ("time,hr,rr\n", "{at},70,{rr}", ";"),
        ("time,hr,rr\n", '{at},70,"[{rr}]"', ", "),
    ],
)
def test_every_interval_of_a_packet_is_read(load, header, form, join):
    assert load(header + files.packets(form, join)).intervals_ms.tolist() == RR


@pytest.mark.parametrize("form", ['{at},"{rr}"', "{at};{rr}", '{at},70,Contact,,"{rr}"'])
def test_packets_that_begin_far_down_are_read(load, form):
    intervals = [1000] * 400 + RR * 9
    recording = load(files.packets(form, intervals=intervals), unit="ms")
    assert recording.intervals_ms.tolist() == intervals


def test_a_quoted_decimal_comma_is_no_packet(load):
    exact = np.array(RR) * 1000 / 1024
    text = "n,rr\n" + lines('{i},"{:.3f}"', exact).replace(".", ",")
    assert load(text).intervals_ms == pytest.approx(exact, abs=1)


@pytest.mark.parametrize("form", ['{at},70,Contact,,"{rr}"', "{days},70,70,,{rr}"])
def test_the_heartrate_log_is_in_1024ths(load, form):
    recording = load(files.packets(form, per_ms=1.024))
    assert recording.intervals_ms == pytest.approx(RR, abs=1)
    assert (recording.start, recording.warnings) == (START, ())


REFUSED = {
    "cut kardia": (files.kardia()[:-9], "Kardia file is truncated"),
    "changed kardia": (files.kardia()[:-99] + b"?" + files.kardia()[-98:], "fails its checksum"),
    "cut ishne": (files.ishne()[:400], "header is truncated"),
    "cut withings": (files.withings()[:-99], "line 2 .* truncated"),
    "no ecg sensor": (files.opensignals(("EDA", "EMG")), "none of its sensors is an ECG"),
    "no beat lists": (files.health(), "no beat lists"),
    "signal quality": (files.physiozoo("1 2\n", ("signal_quality", "", "", "")), "no peaks"),
    "dicom": (bytes(128) + b"DICM" + bytes(90), "a DICOM file"),
    "scp": (bytes(16) + b"SCPECG" + bytes(90), "an SCP-ECG file"),
    "early scp": (b"\1\1\x64\0\0\0\1\1".ljust(100, b"\0"), "an SCP-ECG file"),
    "aecg": (
        '<?xml version="1.0"?>\n<!-- <a> -->\n<AnnotatedECG>\n1 2\n',
        "HL7 aECG file is truncated",
    ),
    "other xml": ("<a><b>812</b></a>", r"an XML document \(<a>\)"),
    "pickle": (pickle.dumps(RR), "a Python pickle"),
    "zeros": (bytes(3000), "neither text"),
    "noise": (np.random.default_rng(0).bytes(3000) + b"\0\0", "neither text"),
    "signed samples": (ecg_uv(250).astype("<i2").tobytes() + b"\0\0", "neither text"),
    "12-bit samples": ((1500 + ecg_uv(250) / 4).astype("<i2").tobytes() + b"\0\0", "neither text"),
}


@pytest.mark.parametrize(("content", "cause"), REFUSED.values(), ids=REFUSED)
@pytest.mark.parametrize("options", [{}, {"fs_hz": 250}])
def test_a_refusal_names_the_format_or_the_fault(load, content, cause, options):
    with pytest.raises(InputError, match=cause):
        load(content, "a.ecg", **options)
