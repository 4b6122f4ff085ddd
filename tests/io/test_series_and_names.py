"""What a notebook passes: a Series, timedeltas, one folder, or a name under the data folder."""

import datetime as dt

import cosen
import numpy as np
import pandas as pd
import pytest
from cosen import InputError
from cosen.analysis import Label
from cosen.io import find
from cosen.reading import unpack
from text_files import RR

SERIES = {
    "numbers": lambda x: pd.Series(x, dtype=float),
    "nullable": lambda x: pd.Series(x, dtype="Int64"),
    "objects": lambda x: pd.Series(x, dtype=object),
    "timedeltas": lambda x: pd.to_timedelta(pd.Series(x), unit="ms"),
    "masked": lambda x: np.ma.masked_invalid(np.array(x, dtype=float)),
    "numpy timedeltas": lambda x: np.array(x, dtype="timedelta64[ms]").astype("timedelta64[ns]"),
}


@pytest.mark.parametrize("make", SERIES.values(), ids=SERIES)
def test_a_missing_value_is_a_gap_in_its_place(make):
    assert unpack(make(RR))[0].tolist() == RR
    result = cosen.analyze(make([None, *RR, None, None, *RR]))
    assert np.flatnonzero(result.labels == Label.GAP).tolist() == [0, len(RR) + 1, len(RR) + 2]
    assert result.intervals_ms[-len(RR) :].tolist() == RR
    assert not len(result.findings.pauses)


def test_a_list_of_timedeltas():
    assert unpack([dt.timedelta(milliseconds=ms) for ms in RR])[0].tolist() == RR


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (pd.Series([np.nan, 800, -3]), r"index 2 \(-3.0\) is not positive"),
        (pd.Series([np.nan] * 9), "every interval is missing"),
        (pd.Series([np.nan, 0.8, 0.81]), "look like seconds"),
        (pd.Series(["800", "810"]), "must be numbers"),
        (pd.DataFrame({"a": RR, "b": RR}), "one flat list"),
        ([800, np.nan], "not finite"),
    ],
    ids=range(6),
)
def test_bad_values_are_named(values, cause):
    with pytest.raises(InputError, match=cause):
        cosen.analyze(values)


def test_names_are_found_here_first_and_then_under_the_data_folder(tmp_path, monkeypatch):
    stored, own = tmp_path / "data/set/a.txt", tmp_path / "work/set/a.txt"
    for path in (stored, own):
        path.parent.mkdir(parents=True)
    stored.write_text("\n".join(map(str, RR)))
    monkeypatch.setenv("COSEN_DATA", str(tmp_path / "data"))
    monkeypatch.chdir(tmp_path)
    assert find("set") == find(stored.parent) == find(["set/a.txt"]) == [stored]
    assert cosen.read("set/a.txt").path == stored

    monkeypatch.chdir(tmp_path / "work")
    own.write_text("800\n810\n")
    assert cosen.read("set/a.txt").intervals_ms.tolist() == [800, 810]
    with pytest.raises(InputError, match=r"^set/b\.txt: there is no such file"):
        cosen.read("set/b.txt")
