"""The chart and the ECG, with a real mouse, fingers and keyboard in Chromium."""

import datetime as dt

import cosen
import numpy as np
import pytest
import wfdb
from cosen.report.model import Report
from cosen.report.page import excerpts, viewer
from report_samples import HOSTILE, IRREGULAR, STEADY, make_report
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select
from test_report_ecg import FS_HZ, lead
from viewer_page import FIRST_LANE_Y, LANE_PITCH, PX_PER_MM, Page, as_phone, saved

DAY_MS = 86_400_000
PAUSE_AT_MS = 9 * DAY_MS
ROW_PX = 160  # of each of two leads


@pytest.fixture(scope="module")
def fortnight_file(tmp_path_factory):
    x = np.full(14 * DAY_MS // 800, 800)
    x[108_000 : 108_000 + 1200] = IRREGULAR * 100
    x = np.insert(x, PAUSE_AT_MS // 800, 4000)
    rhythms = [("N", 9), ("</script>" + HOSTILE, len(x) - 9)]
    report = make_report(x, HOSTILE, rhythms, {"therapy": 0}, start=dt.datetime(2024, 3, 1))
    return saved(tmp_path_factory.mktemp("fortnight"), report)


@pytest.fixture
def fortnight(browser, fortnight_file):
    return Page(browser, fortnight_file)


@pytest.fixture(scope="module")
def two_leads(tmp_path_factory):
    """Annotated beats, then a minute of waves with none. The second lead is half as tall."""
    folder, x = tmp_path_factory.mktemp("leads"), STEADY * 10 + IRREGULAR * 5 + STEADY * 10
    first = np.append(lead(x, 9000), 0.5 * np.sin(np.arange(60 * FS_HZ) / 8))
    signals = {"sig_name": ["II", "V1"], "p_signal": np.column_stack((first, -first / 2))}
    wfdb.wrsamp("r", FS_HZ, ["mV"] * 2, fmt=["16"] * 2, write_dir=str(folder), **signals)
    beats = np.cumsum([9000, *x]) * FS_HZ // 1000
    wfdb.wrann("r", "atr", beats, ["N"] * len(beats), write_dir=str(folder))
    recording = cosen.read(folder / "r.atr")
    return saved(folder, Report(recording, cosen.analyze(recording, "holter12"), "the test"))


@pytest.fixture
def ecg(browser, two_leads):
    """It opens on the onset of AF, at 96 s."""
    return Page(browser, two_leads)


def height_mm(trace):
    """Of the waves, away from the labels."""
    return np.ptp(np.flatnonzero(trace[:, 120:].any(axis=1))) / PX_PER_MM


def test_from_two_weeks_to_single_beats_and_back(fortnight):
    assert (fortnight["beats"], fortnight.text("span")[:7]) == (1_512_001, "14 days")
    assert not fortnight.find("#tachogram").is_displayed()
    for _ in range(10):
        fortnight.press("in")
    assert fortnight["beats"] <= 3
    assert fortnight["from"] <= DAY_MS <= fortnight["to"]  # it opened on the gravest finding
    assert fortnight.ecg_window.tolist() == [fortnight["from"], fortnight["to"]]
    fortnight.press("all")
    assert (fortnight["from"], fortnight["to"]) == (0, 14 * DAY_MS + 4000)
    assert fortnight.text("scales").startswith("25 mm/s")


def test_dragging_the_wheel_and_the_keys_move_the_chart_and_the_ecg_with_it(fortnight):
    fortnight.drag(fortnight.point("chart", 2 * DAY_MS), fortnight.point("chart", 4 * DAY_MS))
    assert [fortnight["from"] / DAY_MS, fortnight["to"] / DAY_MS] == pytest.approx([2, 4], abs=0.03)
    assert fortnight["ecg-from"] / DAY_MS == pytest.approx(3, abs=0.03)
    fortnight.keys(Keys.RIGHT, on="chart")
    assert [fortnight["from"] / DAY_MS, fortnight["ecg-from"] / DAY_MS] == pytest.approx(
        [3, 4], abs=0.05
    )
    before_ms = fortnight["to"] - fortnight["from"]
    wheel = ScrollOrigin.from_element(fortnight.find("#chart"))
    ActionChains(fortnight.browser).scroll_from_origin(wheel, 0, -100).perform()
    fortnight.until(lambda: fortnight["to"] - fortnight["from"] < before_ms)


def test_a_click_on_a_finding_or_its_mark_shows_its_beats(fortnight):
    fortnight.find("#overview a[data-title='Possible pause']").click()
    assert fortnight.shows(PAUSE_AT_MS) == "Possible pause, 2024-03-10, 00:00:00"
    assert fortnight["to"] - fortnight["from"] == 44_000
    assert "the recording has no ECG" in fortnight.text("scales")
    fortnight.press("all")
    fortnight.drag(fortnight.point("chart", DAY_MS, FIRST_LANE_Y))
    assert fortnight.shows(DAY_MS) == "AF episode, 2024-03-02, 00:00:00"
    fortnight.press("all")
    fortnight.drag(fortnight.point("chart", PAUSE_AT_MS, FIRST_LANE_Y + LANE_PITCH))
    assert fortnight.shows(PAUSE_AT_MS).startswith("Pause")


def test_focus_follows_a_jump_and_the_address_moves_the_view(ecg, browser, two_leads):
    browser.get(f"{two_leads.as_uri()}#at-30000-0")  # as if pasted
    assert ecg.shows(30_000) == "00:00:39"  # the first beat is 9 s into the record
    link = ecg.find("#episodes a")
    link.send_keys(Keys.ENTER)
    assert ecg.shows(96_000) == "AF episode, 00:01:45"
    assert browser.switch_to.active_element == ecg.find("#paper")
    browser.back()
    ecg.shows(30_000)
    assert browser.switch_to.active_element == link
    browser.forward()
    ecg.shows(96_000)
    browser.get(f"{two_leads.as_uri()}#at--5000-0")
    ecg.reload()
    assert ecg.shows(-5000) == "00:00:04"


def test_the_ecg_moves_by_mouse_and_keys_in_step_with_the_chart(ecg):
    ecg.press("in")
    window, chart_ms = ecg.ecg_window, ecg["from"]
    ecg.drag(ecg.point("paper", 99_000), ecg.point("paper", 97_000))
    assert [*ecg.ecg_window - window, ecg["from"] - chart_ms] == pytest.approx([2000] * 3, abs=15)
    window, chart_ms = ecg.ecg_window, ecg["to"] - ecg["from"]
    ecg.keys(Keys.PAGE_UP)
    assert window - ecg.ecg_window == pytest.approx([0.9 * np.ptp(window)] * 2, abs=1)
    ecg.keys("+")
    assert ecg.text("scales").startswith("50 mm/s")
    assert ecg["to"] - ecg["from"] == pytest.approx(chart_ms / 2, abs=1)
    wheel = ScrollOrigin.from_element(ecg.find("#paper"))
    ActionChains(ecg.browser).scroll_from_origin(wheel, 0, 100).perform()
    ecg.until(lambda: ecg.text("scales").startswith("25 mm/s"))


def test_the_ecg_moves_by_touch(browser, two_leads):
    as_phone(browser)
    page = Page(browser, two_leads)
    window, (x, y) = page.ecg_window, page.point("paper", 97_000)
    page.touch([(x, y)], [(x - 100, y)])
    page.until(lambda: np.allclose(page.ecg_window - window, 1000, atol=15))
    page.touch([(x - 30, y), (x + 30, y)], [(x - 60, y), (x + 60, y)])
    page.until(lambda: page.text("scales").startswith("50 mm/s"))


def test_both_leads_are_drawn_to_scale_and_the_gain_stays(ecg):
    ecg.drag(ecg.point("chart", 50_000))
    trace, window = ecg.trace(), ecg.ecg_window
    assert ecg.text("scales") == "25 mm/s, 10 mm/mV"
    assert [height_mm(trace[:ROW_PX]), height_mm(trace[ROW_PX:])] == pytest.approx([15, 7.5], abs=1)
    peaks_ms = window[0] + 10 * np.flatnonzero(trace[70, 120:]) + 1200  # 10 ms to the pixel
    assert len(np.unique(np.rint(peaks_ms / 800))) >= 10
    assert np.abs(peaks_ms - 800 * np.rint(peaks_ms / 800)).max() <= 30

    Select(ecg.find("#gain")).select_by_value("5")
    ecg.keys(Keys.HOME, Keys.PAGE_DOWN)
    assert height_mm(ecg.trace()[:ROW_PX]) == pytest.approx(7.5, abs=1)
    ecg.reload()
    assert ecg.text("scales") == "25 mm/s, 5 mm/mV"
    ecg.keys(Keys.UP, Keys.UP)
    assert ecg.text("scales") == "25 mm/s, 20 mm/mV"


def test_the_ecg_reaches_from_the_first_sample_to_the_last(ecg):
    ecg.keys(Keys.HOME)
    assert ecg["ecg-from"] == -9000
    ecg.keys(Keys.END)
    assert ecg["ecg-to"] == 240_000 + 1000 + 60_000
    trace = ecg.trace()[:ROW_PX]
    assert height_mm(trace) == pytest.approx(10, abs=1)
    assert trace[:, -5].any()


def test_calipers_measure_time_and_height(ecg):
    ecg.press("Calipers")
    ecg.drag(ecg.point("paper", 94_000, 140), ecg.point("paper", 94_800, 80))
    assert ecg.text("measurement") == "800 ms, 75 bpm, 1.50 mV"
    ecg.drag(ecg.point("paper", 94_800, 80), ecg.point("paper", 95_000, 140))  # one leg
    assert ecg.text("measurement") == "1000 ms, 60 bpm"
    ecg.keys(Keys.ESCAPE, "[", ".", "]")
    assert ecg.text("measurement") == f"{IRREGULAR[0]} ms, 115 bpm"


def test_every_finding_has_its_strip_when_the_ecg_does_not_fit(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(excerpts, "_MOST_TILES", 5)
    monkeypatch.setattr(viewer, "_MOST_ECG_BYTES", 1)
    x = (STEADY * 6 + IRREGULAR * 4 + STEADY * 6 + [360] * 20) * 5 + STEADY * 30
    recording = cosen.ecg.from_samples(lead(x), FS_HZ)
    report = Report(recording, cosen.analyze(recording, "holter12"), "the test")
    starts_ms = [one.start_ms for one in (*report.analysis.findings.all, *report.analysis.episodes)]
    page = Page(browser, saved(tmp_path, report))
    page.keys(Keys.END, Keys.PAGE_UP)
    assert "holds no ECG here" in page.text("scales")
    assert len(starts_ms) >= 10
    for start_ms in sorted(starts_ms, reverse=True):
        page.keys("k")
        page.shows(start_ms)
        assert page.trace()[:, 100:750].any(axis=0).mean() > 0.9  # from 2 s before to 5 s after
