"""Seeded fuzzing: whatever is done to a file, it gives intervals or an error that names a cause."""

import gzip
import json
import random
import re
import warnings

import clinic_files
import device_files as files
import numpy as np
import pytest
from cosen import InputError
from cosen.io import Recording, dispatch, formats
from cosen.io.input import Input
from ecg.ecg_leads import write_edf, write_wfdb
from test_garmin_fit import activity, fit, swim
from text_files import CLEAN, ENDS, RR

MV = files.ecg_uv(250) / 1000
#: By the module that reads them, if it is one of `formats`.
SAMPLES = {
    "apple_ecg": lambda _: files.apple_ecg()[:6000],
    "apple_health": lambda _: files.health(files.health_record(files.START) * 2),
    "apple_health, zipped": lambda _: files.zipped({"a.xml": SAMPLES["apple_health"](_)}),
    "biopac_acq": lambda _: clinic_files.acq(),
    "biopac_text": lambda _: clinic_files.biopac_text()[:5000],
    "dicom": lambda _: clinic_files.dicom(),
    "empatica, zipped": lambda _: files.zipped({"IBI.csv": files.empatica()}),
    "fhir": lambda _: clinic_files.fhir(("131329", MV[:300])),
    "garmin_fit, a swim": lambda _: fit(swim(RR, 0, 0)),
    "ge_muse": lambda _: clinic_files.muse([("I", MV[:200]), ("II", MV[:200])]),
    "hl7_aecg": lambda _: clinic_files.aecg(),
    "json_file, packets": lambda _: clinic_files.movesense(range(30, 999)),
    "suunto": lambda _: clinic_files.suunto(RR),
    "edf": lambda at: write_edf(at / "a", {"ECG": MV}, onsets_s=range(13)).read_bytes(),
    "empatica": lambda _: files.empatica(),
    "garmin_fit": lambda _: fit(activity(RR)),
    "heartrate_log": lambda _: files.packets('{at},70,Contact,,"{rr}"'),
    "ishne": lambda _: files.ishne(),
    "json_file": lambda _: json.dumps(
        {"fs": 1, "a": [{"t": t, "rr": ms} for t, ms in zip(ENDS, RR, strict=True)]}
    ),
    "kardia": lambda _: files.kardia(),
    "matlab": lambda _: files.mat({"a": {"rr": np.array(RR), "unit": "ms"}}),
    "numpy_file": lambda _: files.npy(np.array([ENDS, RR], dtype=float)),
    "numpy_file, zipped": lambda _: files.npy(ecg=MV[:500], fs=250),
    "opensignals": lambda _: files.opensignals()[:5000],
    "physiozoo": lambda _: files.physiozoo(files.lines("{}", ENDS), ("peak", "a", "index", "yes")),
    "physiozoo, ecg": lambda _: files.physiozoo(
        files.lines("{}", MV[:500]), ("electrography", "a", "mV", "yes")
    ),
    "polar_hrm": lambda _: CLEAN["polar hrm"],
    "serial_monitor": lambda _: files.lines("a:1,rr:{}", RR),
    "withings": lambda _: files.withings(),
    "workbook": lambda _: files.xlsx(a=[[ms] for ms in RR]),
    "packets": lambda _: "time,rr\n" + files.packets('{at},"{rr}"'),
    "samples": lambda _: "Rate: 130 Hz\n" + files.polar("{packet:.0f},{uv}", "time,ecg")[:9000],
    "gzip": lambda _: gzip.compress(CLEAN["polar"].encode(), mtime=0),
}
#: Each of these starts a process.
ROUNDS = {"biopac_acq": 5, "dicom": 5, "matlab": 5, "workbook": 5}
JUNK = (
    b"",
    b"0",
    b"-1",
    b"9" * 12,
    b"1e308",
    b"nan",
    b"\n",
    b'"',
    b",",
    b"\0\0",
    b"\xff" * 4,
    b"{",
)


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice((1, 1, 2, 6))):
        at = rng.randrange(min(len(data), rng.choice((64, 600, 10**6))) + 1)
        junk = rng.choice((*JUNK, rng.randbytes(1), rng.randbytes(4)))
        data[at : at + rng.choice((len(junk), len(junk), 0, 1, 30, 10**6))] = junk
    return bytes(data)


def check(path):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            found = dispatch.load(path, None, None, None, None, None)
            values = (
                found.intervals_ms if isinstance(found, Recording) else next(found.blocks(), [])
            )
        except InputError as error:
            message = str(error)
        else:
            assert not np.any(values < 1 if isinstance(found, Recording) else np.isinf(values))
            return
    assert not re.search(r"\n|NoneType|has no attribute|Traceback", message)


def sample(name, folder):
    content = SAMPLES[name](folder)
    return content.encode() if isinstance(content, str) else content


def test_each_format_has_a_sample_that_it_alone_claims(tmp_path):
    modules = {form.__name__.rpartition(".")[2]: form for form in formats.known()}
    assert set(modules) - {"bids"} <= set(SAMPLES)  # BIDS is known by the file beside it.
    for name in SAMPLES:
        file = Input(sample(name, tmp_path))
        claimed = {module for module, form in modules.items() if form.claims(file)}
        assert claimed == {name.partition(",")[0]} & set(modules)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file(tmp_path, name):
    data, rng = sample(name, tmp_path), random.Random(name)
    for _ in range(ROUNDS.get(name, 40)):
        (tmp_path / "damaged").write_bytes(damaged(data, rng))
        check(tmp_path / "damaged")


def test_a_damaged_wfdb_header(tmp_path):
    write_wfdb(tmp_path, "r", {"ECG": MV, "V1": MV})
    rng = random.Random(0)
    for header in ((tmp_path / "r.hea").read_bytes(), b"a/3 2 250 7000\nr 3250\n~ 500\nr 3250\n"):
        for _ in range(80):
            (tmp_path / "a.hea").write_bytes(damaged(header, rng))
            check(tmp_path / "a")
