"""What hospitals and labs export, and files that hold several leads."""

import datetime as dt
import gzip
import json
import pickle
import struct

import clinic_files as files
import device_files
import numpy as np
import pytest
from clinic_files import BREATH, UV
from cosen import InputError, ecg, read
from cosen.io import find
from device_files import START, mat, npy, zipped
from ecg.ecg_leads import write_edf, write_wfdb
from text_files import RR

MV = UV / 1000


@pytest.fixture
def opened(tmp_path):
    def write_and_open(content, **options):
        (tmp_path / "export").write_bytes(content.encode() if isinstance(content, str) else content)
        return ecg.open_signal(tmp_path / "export", **options)

    return write_and_open


def relative(uv, at_ms):
    return files.sequence_set({"II": uv}, f'value="{at_ms}" unit="ms"', 'value="4" unit="ms"')


BIOPAC = {"labels": ["RSP100C", "ECG100C"], "units": ["Volts", "mV"], "isi": 4, "isi_units": "ms"}
EXPORTS = {
    "muse": (files.muse, "I", START),
    "muse without a date": (lambda: files.muse(date=""), "I", START.time()),
    "aecg": (files.aecg, "I", START),
    "aecg in pieces": (
        lambda: files.aecg(relative(UV[:2000], 0), relative(UV[2000:], 8000)),
        "II",
        START,
    ),
    "aecg of a printout": (
        lambda: files.aecg(files.sequence_set({"I": UV[:625]}), files.sequence_set({"II": UV})),
        "II",
        START,
    ),
    "dicom": (files.dicom, "I", START),
    "dicom, big-endian": (lambda: files.dicom(syntax="1.2.840.10008.1.2.2"), "I", START),
    "acq": (files.acq, "ECG100C", None),
    "biopac text": (files.biopac_text, "ECG100C", START),
    "biopac text without times": (
        lambda: files.biopac_text(False, "3250\t3250\n"),
        "ECG100C",
        START,
    ),
    "biopac text with commas": (
        lambda: files.biopac_text(counts=",3250 samples,3250 samples,\n").replace("\t", ","),
        "ECG100C",
        START,
    ),
    "biopac mat": (lambda: mat(BIOPAC | {"data": np.c_[BREATH, MV]}), "ECG100C", None),
    "fhir": (files.fhir, "I", START),
    "fhir 5": (lambda: files.fhir(interval=0.004, intervalUnit="s"), "I", START),
    "fhir in pieces": (lambda: files.fhir(("131329", UV[:999]), ("131329", UV[999:])), "I", START),
    "movesense": (files.movesense, "data.ecg.Samples", None),
}


@pytest.mark.parametrize(("write", "channel", "start"), EXPORTS.values(), ids=EXPORTS)
def test_an_export_gives_its_samples_rate_and_start(opened, write, channel, start):
    signal = pickle.loads(pickle.dumps(opened(write())))
    assert (signal.channel, signal.fs_hz, signal.start, signal.warnings) == (
        channel,
        250,
        start,
        (),
    )
    assert signal.read() == pytest.approx(MV, abs=3e-4)


def test_samples_that_a_file_marks_as_missing_are_gaps(opened):
    holed = np.where(np.arange(len(UV)) // 16 == 100, np.nan, UV)
    for content in (files.dicom((holed, UV)), files.fhir(("1", holed)), files.movesense([100])):
        assert np.flatnonzero(np.isnan(opened(content).read())).tolist() == [*range(1600, 1616)]


def test_every_lead_of_a_file_can_be_opened(opened, tmp_path):
    leads = {"resp": BREATH, "I": MV, "aVR": -MV}
    rows = zip(np.arange(len(MV)) / 250, *leads.values(), strict=True)
    for signal in (
        ecg.open_signal(write_wfdb(tmp_path, "r", leads)),
        ecg.open_signal(write_edf(tmp_path / "a.edf", leads)),
        opened(files.aecg()),
        opened(files.fhir()),
        opened(npy(**leads, fs=250)),
        opened("time,resp,I,aVR\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)),
    ):
        _, other = pickle.loads(pickle.dumps(signal)).leads()
        assert (signal.channel, other.channel, signal.channels.is_chosen) == ("I", "aVR", False)
        assert other.read() == pytest.approx(-MV, abs=3e-4)


def test_muse_gives_the_limb_leads_that_it_does_not_store(opened):
    leads = {lead.channel: lead.read() for lead in opened(files.muse()).leads()}
    for name, factor in {"II": 2, "III": 1, "aVR": -1.5, "aVL": 0, "aVF": 1.5}.items():
        assert leads[name] == pytest.approx(factor * MV)


def test_where_nothing_is_named_the_channel_with_a_heart_is_taken(opened, tmp_path):
    counter = np.arange(len(MV)) % 256 / 100
    for signal, number in (
        (opened(files.openbci()), 3),
        (ecg.open_signal(write_edf(tmp_path / "a.edf", {"a": counter, "b": BREATH, "c": MV})), 3),
    ):
        assert np.corrcoef(signal.read(), MV)[0, 1] > 0.999
        assert f"channel {number} is taken" in signal.warnings[0]
    with pytest.raises(InputError, match="is no ECG, but a counter"):
        read(tmp_path / "export", channel=1)
    with pytest.raises(InputError, match="no ECG, but other signals such as 'Fp1'"):
        read(write_edf(tmp_path / "a.edf", dict.fromkeys(["C3", "Fp1", "O2"], MV)))


def test_bids_takes_its_rate_and_columns_from_the_nearest_sidecars(tmp_path):
    path = tmp_path / "sub-01/func/sub-01_task-rest_physio.tsv.gz"
    path.parent.mkdir(parents=True)
    path.write_bytes(gzip.compress("".join(f"n/a\t0\t{uv}\n" for uv in UV).encode()))
    about = {"Columns": ["respiratory", "trigger", "cardiac"], "cardiac": {"Units": "uV"}}
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-rest_physio.json").write_text(json.dumps(about | {"SamplingFrequency": 50}))
    (tmp_path / "task-walk_physio.json").write_text("damaged")
    path.with_name("sub-01_task-rest_physio.json").write_text('{"SamplingFrequency": 250}')
    signal = ecg.open_signal(path)
    assert (signal.fs_hz, signal.channel, signal.warnings) == (250, "cardiac", ())
    assert signal.read() == pytest.approx(MV)
    assert find(tmp_path) == [path]


@pytest.mark.parametrize("ending", ["0", "3250 10:00:00 2006", "0 10:00:00 05/01/2026"])
def test_a_wfdb_header_may_leave_its_length_or_date_unstated(tmp_path, ending):
    header = write_wfdb(tmp_path, "r", {"ECG": MV}).with_suffix(".hea")
    header.write_text(header.read_text().replace("3250 08:30:00 05/01/2026", ending))
    signal = ecg.open_signal(header)
    assert signal.read() == pytest.approx(MV)
    assert ["'2006'" in warning for warning in signal.warnings] == [True] * ("2006" in ending)


def test_kardia_with_signed_sums_and_a_short_zone(opened):
    data, at = bytearray(device_files.kardia().replace(b"+01:00", b"-7:00\0")), 12
    while at < len(data):
        end = at + 8 + struct.unpack_from("<I", data, at + 4)[0]
        struct.pack_into("<i", data, end, np.frombuffer(data[at:end], np.int8).sum())
        at = end + 4
    assert opened(bytes(data)).start == START.replace(tzinfo=dt.timezone(dt.timedelta(hours=-7)))


@pytest.mark.parametrize("bits", [16, 24, 32])
def test_counts_without_their_sign(opened, bits):
    signal = opened("ecg (uV)\n" + device_files.lines("{:.0f}", UV % 2**bits), fs_hz=250)
    assert signal.read() == pytest.approx(MV)
    assert f"{bits} bits" in signal.warnings[0]


def test_a_quiet_lead_without_a_unit_is_not_enlarged(opened):
    quiet = np.random.default_rng(0).normal(0, 0.008, 5000).round(4)
    assert opened(device_files.lines("{}", quiet), fs_hz=250).read() == pytest.approx(quiet)
    assert opened(device_files.lines("{}", MV / 30), fs_hz=250).read().max() > 1


@pytest.mark.parametrize("offset", [3000, 33_000])
def test_counts_on_an_offset_are_read_when_the_rate_is_given(load, offset):
    uv = device_files.ecg_uv(1000)
    counts = offset + uv / 2 + 80 * np.sin(np.arange(len(uv)) * np.pi / 10)
    for content in (npy(counts), device_files.lines("{:.15f}", counts)):
        assert np.median(load(content, fs_hz=1000).intervals_ms) == pytest.approx(800, abs=3)


def test_suunto_and_empatica_give_intervals(load):
    for content in (files.suunto(RR), files.suunto([0, *RR], sml=False)):
        recording = load(content)
        assert (recording.intervals_ms.tolist(), recording.start) == (RR, START)
    session = zipped({"s/BVP.csv": "1\n2\n", "s/IBI.csv": device_files.empatica()})
    assert load(session).intervals_ms.tolist() == RR


REFUSALS = {
    "a picture": (lambda: files.dicom(EncapsulatedDocument=b"%PDF"), "DICOM image or document"),
    "half a dicom": (lambda: files.dicom()[:-4000], "DICOM file is (truncated|damaged)"),
    "half an acq": (lambda: files.acq()[:-4000], "Biopac file is truncated"),
    "half a muse": (lambda: files.muse()[:-4000], "MUSE file is truncated"),
    "muse without leads": (lambda: files.muse(()), "no rhythm strip"),
    "entities": (
        lambda: files.aecg().replace("?>", '?><!DOCTYPE AnnotatedECG [<!ENTITY a "1">]>'),
        "XML entities",
    ),
    "a slip in aecg": (lambda: files.aecg().replace("<digits>", "<digits>x "), "sample 1: 'x'"),
    "suunto without a strap": (lambda: files.suunto([]), "no beat-to-beat intervals"),
    "half a suunto": (lambda: files.suunto(RR)[:-50], "truncated"),
    "empatica without beats": (lambda: zipped({"IBI.csv": ""}), "found no beats"),
    "a mouse": (lambda: "RR (ms)\n" + "98\n102\n" * 20, "600 bpm, which is beyond a human heart"),
}


@pytest.mark.parametrize(("write", "cause"), REFUSALS.values(), ids=REFUSALS)
def test_a_refusal_names_the_cause(load, write, cause):
    with pytest.raises(InputError, match=cause):
        load(write())
