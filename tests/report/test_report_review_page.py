"""Editing in the page, in Chromium, through to the totals that its file gives."""

import json

import cosen
import numpy as np
import pytest
from cosen.report.model import Report
from report_samples import HOSTILE, IRREGULAR, STEADY
from selenium.webdriver import Keys
from test_report_ecg import FS_HZ, lead
from viewer_page import Page, saved

NOTE = HOSTILE.replace("\x1b", "") + "</script>"


@pytest.fixture(scope="module")
def recording():
    """AF from 48 s to 96 s after the first beat, and a fast supraventricular run from 144 s."""
    x = STEADY * 5 + IRREGULAR * 5 + STEADY * 5 + [360] * 20 + STEADY * 5
    return cosen.ecg.from_samples(lead(x), FS_HZ, "it's mine")


def report_of(recording, edits=None):
    return Report(recording, cosen.analyze(recording, "holter12", edits=edits), "the test")


@pytest.fixture
def page(browser, recording, tmp_path):
    behaviour = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
    return Page(browser, saved(tmp_path, report_of(recording)))


def download(page, folder):
    path = folder / "it's mine.edits.json"
    page.press("Save edits")
    page.until(lambda: path.exists() and path.stat().st_size)
    return path


def test_each_kind_of_edit_reaches_the_totals(page, recording, tmp_path):
    assert not page.find("#stale").is_displayed()
    page.press("Not AF")  # it opens on the AF episode
    assert """--edits='it'"'"'s mine.edits.json'""" in page.text("stale")
    page.find("#edit-list input").send_keys(NOTE)
    page.press("Next")
    page.press("Reject")
    assert page.text("finding") == "Fast run (2 of 3): rejected"
    links = [page.find(f"#runs a[data-title^={name}]") for name in ("Fast", "Supraventricular")]
    assert [link.get_attribute("class") for link in links] == ["reject", ""]
    page.keys(Keys.PAGE_UP, Keys.PAGE_UP, "y")  # a finding that is out of view cannot be judged
    page.keys(Keys.HOME, ".", ".", ".", "v", ".", Keys.DELETE)
    page.drag(page.point("paper", 4400))
    page.press("Add")
    page.press("S")
    assert page.text("beat").startswith("S at")
    page.press("Calipers")
    page.drag(page.point("chart", 20_000), page.point("chart", 30_000))
    page.press("Noise")
    assert page.text("saved") == "7 edits, not yet saved to a file"

    path = download(page, tmp_path)
    assert page.text("saved") == "7 edits, saved"
    result = report_of(recording, path).analysis
    corrected, automatic = result.review.recording, result.review.automatic
    assert (len(automatic.episodes), len(automatic.findings.fast_runs)) == (1, 1)
    assert (result.episodes, result.findings.fast_runs, result.review.warnings) == ([], [], ())
    assert result.gap_ms - automatic.gap_ms == pytest.approx(10_800, abs=900)
    assert corrected.intervals_ms[:6] == pytest.approx([800, 800, 1600, 800, 400, 400], abs=12)
    assert "".join(corrected.symbols[[1, 4]]) == "VS"
    assert result.review.edits[0].note == NOTE

    again = Page(page.browser, saved(tmp_path, Report(recording, result, ""), "again.html"))
    assert (again.text("saved"), again.find("#stale").is_displayed()) == ("7 edits, saved", False)
    assert again["beats"] == result.intervals
    assert NOTE in again.find("#review").get_attribute("textContent")
    again.press("Undo")
    assert again.find("#stale").is_displayed()


def test_undo_and_unsaved_work_across_a_reload_and_a_new_page(page, recording, tmp_path):
    beats = page["beats"]
    page.keys(Keys.DELETE, ".", Keys.DELETE, Keys.CONTROL, "z")
    assert page["beats"] == beats - 1
    path = download(page, tmp_path)
    page.press("Redo")
    page.reload()
    assert (page["beats"], page.text("saved")) == (beats - 2, "2 edits, not yet saved to a file")
    page = Page(page.browser, saved(tmp_path, report_of(recording, path)))
    assert (page["beats"], page.find("#stale").is_displayed()) == (beats - 2, True)
    page.press("Undo")
    assert not page.find("#stale").is_displayed()
    page.press("Remove")
    assert page["beats"] == beats


def test_the_page_opens_its_own_file_and_refuses_anothers(page, recording, tmp_path):
    def said(name, fingerprint, label):
        edit = {"kind": "rhythm", "label": label, "start_ms": 0, "end_ms": 9000}
        content = {"format_version": 1, "fingerprint": fingerprint, "edits": [edit]}
        (tmp_path / name).write_text(json.dumps(content))
        page.find("#edits-file").send_keys(str(tmp_path / name))
        return page.until(lambda: name in page.text("said") and page.text("said"))

    other = cosen.review.fingerprint(cosen.Recording("x", np.array(STEADY), "test"))
    assert "made for another recording" in said("a.json", other, "af")
    assert "edit 1 is not understood" in said("b.json", None, "flutter")
    assert page.text("saved") == "No edits"
    assert said("c.json", cosen.review.fingerprint(recording), "af") == "Opened c.json."
    assert "Marked as AF, 9 s" in page.text("edit-list")
