"""`cosen evaluate ec57`, against what bxb, epicmp and sumstats of WFDB 10.7.0 gave."""

import json

import cosen
import ec57_records
import pytest
from click.testing import CliRunner
from cosen.cli.evaluate.ec57 import command
from cosen.errors import InputError
from cosen.evaluation import af
from wfdb_files import write_record

# Beats: TP, FN, FP. Ventricular beats: TP, FN, FP, TN.
BXB = [
    [1005, 307, 307, 161, 104, 104, 1001],
    [951, 232, 298, 166, 88, 123, 921],
    [893, 301, 280, 149, 102, 102, 878],
    [878, 245, 262, 174, 96, 77, 839],
    [989, 317, 306, 186, 125, 101, 946],
    [883, 334, 255, 175, 118, 81, 826],
]
# Episodes of the reference, found; of the test, true. Seconds of the reference, the test and both.
EPICMP = {
    "af": [
        [4, 2, 2, 2, 347.703, 211.227, 127.875],
        [2, 2, 3, 3, 465.476, 384.184, 373.532],
        [3, 3, 4, 3, 396.672, 350.958, 290.753],
        [2, 2, 3, 3, 426.578, 474.727, 304.141],
        [3, 3, 3, 2, 269.208, 411.4, 200.092],
        [3, 2, 2, 2, 219.922, 225.614, 56.714],
    ],
    "vf": [
        [2, 2, 2, 2, 25.281, 54.828, 25.281],
        [3, 3, 3, 3, 58.208, 22.128, 19.004],
        [3, 2, 3, 2, 80.814, 56.889, 26.047],
        [3, 2, 3, 2, 65.242, 51.969, 32.203],
        [3, 2, 3, 2, 26.672, 40.728, 9.976],
        [3, 2, 3, 2, 50.742, 71.436, 23.325],
    ],
}
EPISODE_KEYS = "reference found detected confirmed reference_s detected_s overlap_s"


def run(*arguments):
    words = list(map(str, arguments))
    return CliRunner().invoke(command, words, standalone_mode=False, catch_exceptions=False)


def tables_of(*arguments):
    (result,) = json.loads(run(*arguments, "--json").stdout)["sets"]
    return result["tables"]


def cells(row, keys):
    return [row[key] for key in keys.split()]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    for seed in range(6):
        ec57_records.write(folder, seed)
    return folder


@pytest.fixture(scope="module")
def tables(folder):
    return tables_of(folder, "--test", "tst")


def test_beats_are_bxbs(tables):
    rows = zip(tables["beats"]["records"], tables["ventricular"]["records"], strict=True)
    assert [cells(qrs, "tp fn fp") + cells(veb, "tp fn fp tn") for qrs, veb in rows] == BXB


@pytest.mark.parametrize("table", EPICMP)
def test_episodes_are_epicmps(tables, table):
    for row, theirs in zip(tables[table]["records"], EPICMP[table], strict=True):
        assert cells(row, EPISODE_KEYS) == pytest.approx(theirs, abs=0.001)


@pytest.mark.parametrize(
    ("total", "of_beats", "of_af"),
    [
        ("gross", [76.33, 76.63, 61.50, 63.23, 9.80], [82, 88, 64, 66]),
        ("average", [76.37, 76.64, 61.58, 63.34, 9.76], [86, 90, 60, 63]),
    ],
)
def test_totals_are_sumstatss(tables, total, of_beats, of_af):
    shares = cells(tables["beats"][total], "sensitivity ppv")
    shares += cells(tables["ventricular"][total], "sensitivity ppv false_positive_rate")
    assert [round(100 * share, 2) for share in shares] == of_beats
    keys = "episode_sensitivity episode_ppv duration_sensitivity duration_ppv"
    assert [round(100 * share) for share in cells(tables["af"][total], keys)] == of_af


def test_paced_records_are_also_left_out(tables, folder):
    assert tables["beats"]["without_paced"]["gross"]["tp"] == sum(row[0] for row in BXB[1:])
    lines = [line.split() for line in run(folder, "--test", "tst").stdout.splitlines()]
    assert ["r0", "(paced)", "1005", "307", "307", "76.60", "76.60"] in lines
    assert ["Average", "76.37", "76.64"] in lines


def test_a_record_ends_where_its_header_says(tmp_path):
    """Beats stop after 10 of 15 minutes, while the reference's AF goes on."""
    beats = [(250 * second, "N") for second in range(1, 601)]
    tst = [(1, "+", b"(AFIB"), (150_000, "+", b"(N")]
    record = write_record(tmp_path, "r", "0 250 225000", atr=[tst[0], *beats], tst=tst)
    assert tables_of(record, "--test", "tst")["af"]["gross"]["duration_sensitivity"] == 0.5
    match = af.score_record(cosen.read(record), af.from_annotations("tst")).reference_episodes[0]
    assert (match.overlap_ms, match.duration_ms) == (300_000, 600_000)


def test_afdbs_duration_sensitivity_is_epicmps(data):
    """epicmp gives 96.4% over the 23 records whose headers have a length."""
    table = tables_of(data("afdb"), "--intervals")["af"]
    rows = [row for row in table["records"] if row["name"] not in ("00735", "03665")]
    overlap_s, reference_s = (sum(row[key] for row in rows) for key in ("overlap_s", "reference_s"))
    assert round(100 * overlap_s / reference_s, 1) == 96.4
    assert round(100 * table["gross"]["duration_sensitivity"], 1) == 96.5


def test_vf_that_never_ends_hides_test_beats_to_the_end(tmp_path):
    """bxb counts them as false if an earlier VF did end, as in cudb's cu19."""
    beats = [(250 * second, "N") for second in range(1, 900)]
    atr = [*beats[:400], (100_100, "["), (100_200, "]"), *beats[400:500], (125_100, "[")]
    record = write_record(tmp_path, "r", "0 250 225000", atr=atr, tst=beats)
    assert cells(tables_of(record, "--test", "tst")["beats"]["gross"], "tp fn fp") == [201, 0, 0]


def test_cosens_saved_annotations_give_its_tables(data, tmp_path):
    record = data("mitdb") / "207"
    own = tables_of(record, "--save", f"{tmp_path}/new/out/")
    assert own == tables_of(record, "--test", "cosen", "--test-folder", tmp_path / "new/out")
    assert own["beats"]["gross"]["ppv"] > 0.95
    assert own["ventricular"]["gross"]["tp"] > 0
    assert own["vf"]["gross"]["episode_sensitivity"] == 1
    assert list(tables_of(record, "--intervals")) == ["af", "vf"]


def test_a_bad_record_is_named_and_the_others_are_scored(tmp_path):
    for seed in range(3):
        ec57_records.write(tmp_path, seed)
    (tmp_path / "r0.tst").unlink()
    (tmp_path / "r1.tst").write_bytes(b"not annotations")
    outcome = run(tmp_path, "--test", "tst", "--json")
    result = json.loads(outcome.stdout)
    assert outcome.return_value == 2
    assert [row["name"] for row in result["sets"][0]["tables"]["af"]["records"]] == ["r2"]
    assert "there is no r0.tst" in result["errors"][0]
    assert "the test annotations" in result["errors"][1]
    with pytest.raises(InputError, match=r"no WFDB record with a \.ref file"):
        run(tmp_path, "--reference", "ref")


def test_supraventricular_beats_and_runs(tmp_path):
    def marks(symbols):
        return [(80_000 + 200 * i, symbol) for i, symbol in enumerate(symbols)]

    reference, test = "NVVNVVVNVVFVVVNAANNSNNNN", "NVVNVVNNVVVVVVNSSNNNNVVS"
    record = write_record(tmp_path, "r", "0 250 90000", atr=marks(reference), tst=marks(test))
    tables = tables_of(record, "--test", "tst")
    assert cells(tables["supraventricular"]["gross"], "tp fn fp") == [2, 1, 1]
    for name, counts in {
        "ventricular_couplets": [1, 1, 3, 2],
        "ventricular_short_runs": [1, 0, 0, 0],
        "ventricular_long_runs": [1, 1, 1, 1],
        "supraventricular_couplets": [1, 1, 1, 1],
    }.items():
        assert cells(tables[name]["gross"], "reference found detected confirmed") == counts
