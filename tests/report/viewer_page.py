"""A report in Chromium, worked with a mouse, fingers and keys."""

import base64
import io

import browser as chromium
import numpy as np
from cosen.report.page import html
from matplotlib.image import imread
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

PLOT_LEFT, PLOT_RIGHT, FIRST_LANE_Y, LANE_PITCH = 72, 44, 183, 17
PAPER_HEAD, PX_PER_MM = 40, 4


def saved(folder, report, name="page.html"):
    (folder / name).write_text(html.page(report), "utf-8")
    return folder / name


def as_phone(browser, width=390):
    metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


class Page:
    def __init__(self, browser, path):
        self.browser = browser
        browser.get("about:blank")
        chromium.open_report(browser, path)

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def until(self, condition):
        return WebDriverWait(self.browser, 20, 0.05).until(lambda _: condition())

    def drawn(self):
        self.until(lambda: self.find("#viewer").get_attribute("data-drawn") == "true")

    def text(self, name):
        self.drawn()
        return self.find(f"#{name}").text

    def __getitem__(self, name):
        self.drawn()
        return int(self.find("#viewer").get_attribute(f"data-{name}"))

    @property
    def ecg_window(self):
        return np.array([self["ecg-from"], self["ecg-to"]])

    def reload(self):
        self.browser.refresh()
        self.drawn()

    def press(self, text):
        """The button with this action or this text."""
        self.drawn()
        path = f"//button[@data-action='{text}' or text()='{text}']"
        button = self.browser.find_element(By.XPATH, path)
        self.browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", button)
        button.click()

    def keys(self, *keys, on="paper"):
        self.drawn()
        self.find(f"#{on}").send_keys(*keys)

    def shows(self, time_ms, within_ms=0):
        self.until(lambda: abs(self["cursor"] - time_ms) <= within_ms)
        return self.text("caption")

    def point(self, canvas, time_ms, y=100):
        """Where a time lies in the window, once the canvas has been scrolled into it."""
        script = "arguments[0].scrollIntoView({block: 'center'})"
        script += "; return arguments[0].getBoundingClientRect()"
        box = self.browser.execute_script(script, self.find(f"#{canvas}"))
        left, right = (PLOT_LEFT, PLOT_RIGHT) if canvas == "chart" else (0, 0)
        window = (self["from"], self["to"]) if canvas == "chart" else self.ecg_window
        x = np.interp(time_ms, window, (box["left"] + left, box["right"] - right))
        return round(x), round(box["top"] + y)

    def drag(self, start, *through):
        """With no further points it is a click."""
        mouse = ActionChains(self.browser, duration=0).w3c_actions
        mouse.pointer_action.move_to_location(*start).pointer_down()
        for point in through:
            mouse.pointer_action.move_to_location(*point)
        mouse.pointer_action.pointer_up()
        mouse.perform()

    def touch(self, starts, ends):
        """Fingers that move in a few steps, each from its start to its end."""
        steps = [
            ("touchStart", starts),
            *(("touchMove", at) for at in np.linspace(starts, ends, 5)),
        ]
        for kind, places in [*steps, ("touchEnd", [])]:
            points = [{"id": i, "x": float(x), "y": float(y)} for i, (x, y) in enumerate(places)]
            event = {"type": kind, "touchPoints": points}
            self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", event)

    def trace(self):
        """For each pixel of the ECG between its labels, whether it has the light theme's ink."""
        self.drawn()
        address = self.browser.execute_script(
            "return arguments[0].toDataURL()", self.find("#paper")
        )
        pixels = imread(io.BytesIO(base64.b64decode(address.partition(",")[2])))[PAPER_HEAD:-16]
        return (pixels[..., 3] > 0.45) & (pixels[..., 0] < 0.6) & (pixels[..., 2] < 0.6)
