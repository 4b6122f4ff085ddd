import browser as chromium
import pytest


@pytest.fixture(scope="module")
def driver(tool):
    tool("chromium"), tool("chromedriver")
    with chromium.start() as started:
        yield started


@pytest.fixture
def browser(driver):
    """Each test starts at a desktop's size with nothing stored, and may log no error."""
    yield driver
    driver.execute_script("try { localStorage.clear() } catch {}")
    driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {})
    assert driver.get_log("browser") == []
