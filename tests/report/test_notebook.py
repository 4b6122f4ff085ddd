"""Results as pandas tables and matplotlib charts."""

import subprocess
import sys

import cosen
import pytest
from cosen.errors import InputError
from matplotlib.figure import Figure
from report_samples import STEADY, save
from test_report_ecg import FS_HZ, lead
from test_report_edits import PAROXYSM, edited, rhythm


def test_each_table_agrees_with_the_result():
    result = cosen.analyze(PAROXYSM, "holter12")
    beats = result.to_frame()
    assert beats.interval_ms.tolist() == PAROXYSM
    assert beats.groupby("label", observed=True).interval_ms.sum().to_dict() == {
        "not_af": 288_000,
        "af": 96_000,
        "gap": 4000,
    }
    assert beats.time_ms[beats.af].max() == 192_000
    for rows in ("hours", "days", "episodes", "recordings"):
        assert result.to_frame(rows).af_ms.tolist() == [96_000]
    assert result.to_frame("findings").values.tolist() == [["pause", 288_000, 4000, 1, 15.0]]
    assert cosen.analyze(STEADY * 9).to_frame("episodes").shape == (0, 3)
    with pytest.raises(InputError, match="rows must be one of intervals, hours"):
        result.to_frame("beat")


def test_a_cohort_is_one_table_with_names_and_errors(tmp_path):
    ecg = cosen.ecg.from_samples(lead(STEADY * 5), FS_HZ, "ecg")
    paths = [tmp_path / "lost.txt", save(tmp_path / "a.txt", PAROXYSM)]
    results = cosen.analyze_many([*paths, ecg, STEADY * 9], detector="holter12")
    table = results.to_frame().set_index("name")
    assert table.index.tolist() == ["lost.txt", "a.txt", "ecg", "3"]
    assert table.loc["a.txt", ["af_burden", "pauses", "longest_pause_ms"]].tolist() == [
        0.25,
        1,
        4000,
    ]
    assert table.ventricular_beats.isna().tolist() == [True, True, False, True]
    assert (table.pauses.dtype, table.af_burden.dtype) == ("Int64", "float64")
    assert table.error.notna().tolist() == [True, False, False, False]
    assert results.to_frame("episodes").name.tolist() == ["a.txt"]
    results.reverse()
    assert [label.get_text() for label in results.plot(Figure().gca()).get_yticklabels()][:2] == [
        "3",
        "ecg",
    ]
    reviewed = cosen.to_frame([edited(PAROXYSM, rhythm("not_af", 0, 999_000))])
    assert reviewed[["af_burden", "automatic_af_burden", "edits"]].values.tolist() == [[0, 0.25, 1]]


def test_the_plot_shades_af_where_it_is():
    ax = cosen.analyze(PAROXYSM, "holter12").plot(Figure().gca())
    (box,) = ax.collections[0].get_paths()
    assert box.get_extents().intervalx * 60 == pytest.approx([96, 192])
    assert [text.get_text() for text in ax.get_legend().texts] == ["AF", "not analysed", "pause"]
    assert len(ax.lines[0].get_xdata()) == len(PAROXYSM) - 1


def test_without_pandas_the_rest_works_and_the_error_says_what_to_install():
    code = "import sys; sys.modules['pandas'] = None; import cosen"
    code += "; cosen.analyze_many([[800] * 99]).to_frame()"
    error = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "SetupError: this needs the Python package pandas: install cosen's 'notebook'" in error
