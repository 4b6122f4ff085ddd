"""`cosen analyze` on a cohort goes on where an interrupted run stopped."""

import numpy as np
import pytest
from cosen.cli import analyze


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A folder of five recordings, the names that were read, and those that interrupt."""
    (folder := tmp_path / "study").mkdir()
    for number in range(5):
        np.savetxt(folder / f"{number}.txt", np.arange(300) % (9 + 70 * number) + 700, "%d")
    seen, fatal, read = [], {"3.txt"}, analyze.read_best

    def watched(path, *settings, **options):
        if path.name in fatal:
            raise KeyboardInterrupt
        seen.append(path.name)
        return read(path, *settings, **options)

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(analyze, "read_best", watched)
    monkeypatch.setattr("cosen._util.batch.cores", lambda: 1)
    return folder, seen, fatal


def test_the_same_command_does_only_the_rest_and_leaves_nothing_behind(cosen, study, tmp_path):
    folder, seen, fatal = study
    command = "analyze", folder, "--json", "--csv", tmp_path / "all.csv"
    assert cosen(*command)[0] != 0
    fatal.clear()
    status, resumed, err = cosen(*command)
    table = (tmp_path / "all.csv").read_text()
    assert (status, seen) == (0, [f"{number}.txt" for number in range(5)])
    assert "3 of 5 recordings" in err
    assert not list((tmp_path / "cache").rglob("*.done"))
    assert cosen(*command) == (0, resumed, "")
    assert (len(seen), (tmp_path / "all.csv").read_text()) == (10, table)


def test_a_lost_output_or_another_setting_is_worked_out_again(cosen, study, tmp_path):
    folder, seen, fatal = study
    command = "analyze", folder, "--annotations", f"{tmp_path}/marks/"
    cosen(*command)
    (tmp_path / "marks" / "1.af").unlink()
    seen.clear()
    cosen(*command, "--detector", "icd9")
    assert seen == ["0.txt", "1.txt", "2.txt"]

    (tmp_path / "marks" / "1.af").unlink()
    seen.clear()
    fatal.clear()
    assert cosen(*command)[0] == 0
    assert seen == ["0.txt", "1.txt", "2.txt", "3.txt", "4.txt"]
