"""The pages on a phone, in the dark and on paper, and the cohort's table."""

import io
import re

import cosen
import numpy as np
import pytest
from cosen.report.model import Report
from cosen.report.page import html
from matplotlib.image import imread
from report_samples import IRREGULAR, STEADY, make_report, run_analyze, save
from selenium.webdriver.common.by import By
from test_report_ecg import FS_HZ, lead
from viewer_page import Page, as_phone, saved

A4_TEXT_PX = round((210 - 2 * 14) / 25.4 * 96)
SHOCKED = [800] * 100 + [300] * 60

# Each piece of text that is displayed: its size as drawn, in points, and its right edge.
TEXTS = """
const walker = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT);
const found = [], range = document.createRange();
while (walker.nextNode()) {
  const node = walker.currentNode, parent = node.parentElement;
  if (!node.data.trim() || !parent.checkVisibility() || parent.closest("title, option")) continue;
  range.selectNode(node);
  const px = parseFloat(getComputedStyle(parent).fontSize) * (parent.getScreenCTM?.().a ?? 1);
  const right = parent.closest("svg.ecg") ? 0 : range.getBoundingClientRect().right;
  found.push({text: node.data.trim(), points: 0.75 * px, right});
}
return found;"""


@pytest.fixture(scope="module")
def ecg_file(tmp_path_factory):
    x = STEADY * 5 + IRREGULAR * 5 + STEADY * 10 + [280] * 120 + STEADY * 8
    recording = cosen.ecg.from_samples(lead(x), FS_HZ)
    analysis = cosen.analyze(recording, "holter12", timeout_s=1, timeout_for="all", charge_ms=1000)
    return saved(tmp_path_factory.mktemp("ecg"), Report(recording, analysis, "the test"))


@pytest.fixture(scope="module")
def ten_hours(tmp_path_factory):
    x = np.array(SHOCKED * 40 + (STEADY * 300 + IRREGULAR * 75) * 10)
    report = make_report(x[np.cumsum(x) <= 36_000_000], settings={"trend": 1})
    return report, saved(tmp_path_factory.mktemp("hours"), report)


def as_paper(browser):
    metrics = {"width": A4_TEXT_PX, "height": 900, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})


@pytest.mark.parametrize("width", [360, 700])
def test_nothing_is_cut_off_on_a_phone(browser, ecg_file, ten_hours, width):
    as_phone(browser, width)
    for path in (ecg_file, ten_hours[1]):
        Page(browser, path)
        texts = browser.execute_script(TEXTS)
        assert any("shock 1" in one["text"] for one in texts)
        assert [one for one in texts if one["right"] > width] == []
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    bars = [
        b.rect for b in browser.find_elements(By.CSS_SELECTOR, "#hours .af") if b.is_displayed()
    ]
    assert len(bars) == 10
    assert bars[-1]["x"] + bars[-1]["width"] <= width


@pytest.mark.parametrize("forced", [False, True])
def test_the_dark_theme_has_a_light_trace_on_dark_paper(browser, ecg_file, forced):
    scheme = {"name": "prefers-color-scheme", "value": "light" if forced else "dark"}
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [scheme]})
    browser.execute_cdp_cmd("Emulation.setAutoDarkModeOverride", {"enabled": forced})
    try:
        page = Page(browser, ecg_file)
        for selector in ("#paper", "#chart", "svg.ecg", "#poincare svg"):
            grey = imread(io.BytesIO(page.find(selector).screenshot_as_png))[..., :3].mean(axis=2)
            assert np.median(grey) < 0.2
            assert np.mean(grey > 0.55) > 0.002
    finally:
        browser.execute_cdp_cmd("Emulation.setAutoDarkModeOverride", {})


def test_print_has_every_shock_once_and_no_type_under_7_points(browser, ecg_file, ten_hours):
    report, long_file = ten_hours
    for path in (ecg_file, long_file):
        as_paper(browser)
        browser.get(path.as_uri())
        texts = browser.execute_script(TEXTS)
        assert [one for one in texts if one["points"] < 7] == []
    shocks = [event for event in report.icd_events if event.kind == "shock"]
    assert len(report.icd_events) > 100
    assert [one["text"] for one in texts].count("shock") == len(shocks) >= 40


def test_a_printed_strip_has_a_line_for_each_millimetre(browser, ecg_file):
    page = Page(browser, ecg_file)
    as_paper(browser)
    grid = page.find("svg.ecg .grid-fine")
    assert grid.rect["width"] / 96 * 25.4 == pytest.approx(180, abs=0.3)
    assert grid.get_attribute("d").count("v") == 181


@pytest.fixture
def cohort(browser, capsys, tmp_path):
    for name, x in {
        "a-quiet": STEADY * 20,
        "b-af": STEADY * 5 + IRREGULAR * 20,
        "c-pauses": (STEADY * 5 + [3500]) * 10 + STEADY * 5,
        "d-shocked": SHOCKED + STEADY * 20 + [4000] + STEADY,
    }.items():
        save(tmp_path / "in" / f"{name}.txt", x)
    assert run_analyze(capsys, tmp_path / "in", "--html", f"{tmp_path}/out/").status == 0
    browser.get((tmp_path / "out" / "index.html").as_uri())
    return lambda: "".join(e.text[0] for e in browser.find_elements(By.CSS_SELECTOR, "td.name"))


def test_the_cohort_opens_with_the_urgent_and_sorts_by_any_column(browser, cohort):
    def sort(heading):
        browser.find_element(By.XPATH, f"//th/button[text()='{heading}']").click()
        return cohort()

    assert cohort() == "dbca"
    assert (sort("Recording"), sort("Recording")) == ("abcd", "dcba")
    assert (sort("Pauses"), sort("Longest pause"), sort("Longest pause")) == (
        "cdba",
        "dcba",
        "cdba",
    )
    assert (sort("Length"), sort("AF burden")[0], sort("Gravest finding")) == ("cdba", "b", "dbca")
    assert len(browser.find_elements(By.CSS_SELECTOR, "th:not(:has(button))")) == 0


def test_a_report_links_back_to_its_cohort_which_fits_a_phone(browser, cohort):
    as_phone(browser)
    browser.find_element(By.LINK_TEXT, "b-af.txt").click()
    browser.find_element(By.PARTIAL_LINK_TEXT, "All recordings").click()
    assert cohort() == "dbca"
    assert max(one["right"] for one in browser.execute_script(TEXTS)) <= 390
    assert not re.search("All recordings", html.page(make_report(STEADY * 9)))
