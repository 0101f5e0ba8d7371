import json
import shutil
from dataclasses import replace

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

import probust_fast as pf
from probust_fast.gas.questions.report import _doubts

from ...gas.questions import star

HOSTILE = '</script><img src="x" onerror="alert(1)"><b>&amp;'
QUIET = """--headless --no-sandbox --disable-gpu --disable-quic --no-first-run --disable-sync
--disable-background-networking --disable-component-update --disable-dev-shm-usage
--no-proxy-server --window-size=1200,1400"""


def open_browser():
    browser, driver = (shutil.which(name) for name in ("chromium", "chromedriver"))
    if not (browser and driver):
        pytest.skip("the report's test needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    for flag in [*QUIET.split(), "--host-resolver-rules=MAP * ~NOTFOUND"]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


def county_with(name):
    """In place of Ashby."""
    network, history = pf.read_network("example:county"), pf.read_history("example:county-history")

    def renamed(text):
        return text.replace("Ashby", name)

    nodes = [replace(node, id=renamed(node.id)) for node in network.nodes]
    arcs = [
        replace(a, id=renamed(a.id), source=renamed(a.source), target=renamed(a.target))
        for a in network.arcs
    ]
    network = replace(network, nodes=tuple(nodes), arcs=tuple(arcs))
    history = pf.History(history.values, map(renamed, history.columns), history.dates)
    return pf.GasProblem(network, pf.fit_loads(history, network), rays=1024)


def test_the_page_in_a_browser(tmp_path):
    with open_browser() as browser:
        report = pf.make_report(
            county_with(HOSTILE), 0.9, page := tmp_path / "r.html", split="fair"
        )
        browser.get(page.as_uri())
        wait = WebDriverWait(browser, 30)
        traces = wait.until(lambda b: b.find_elements(By.CSS_SELECTOR, "#map .scatterlayer .trace"))
        assert "on 90 % of days" in browser.find_element(By.TAG_NAME, "h1").text
        assert len(browser.find_elements(By.CSS_SELECTOR, ".js-plotly-plot")) == 3

        first_exit = traces[-2].find_element(By.CSS_SELECTOR, ".point")
        webdriver.ActionChains(browser).move_to_element(first_exit).perform()
        shown = wait.until(lambda b: b.find_element(By.CSS_SELECTOR, "#map .hovertext").text)
        assert HOSTILE in shown and "Headroom" in shown

        table = browser.find_element(By.CSS_SELECTOR, '[aria-label="New capacity"]')
        table.find_elements(By.TAG_NAME, "th")[2].click()
        names = [cell.text for cell in table.find_elements(By.CSS_SELECTOR, "td:first-child")]
        assert names == sorted(report.plan.extension, key=report.plan.extension.get)

        assert browser.get_log("browser") == [] and not browser.find_elements(By.TAG_NAME, "img")
        events = (
            json.loads(entry["message"])["message"] for entry in browser.get_log("performance")
        )
        asked = {
            e["params"]["request"]["url"]
            for e in events
            if e["method"] == "Network.requestWillBeSent"
        }
        assert {url for url in asked if not url.startswith(("data:", "chrome"))} == {page.as_uri()}


def test_the_command_and_its_figures(answer, probust, tmp_path):
    flags = "example:county", "--history", "example:county-history", "--level", 0.9, "--rays", 1024
    found = answer("report", *flags, "-o", tmp_path / "r.html")
    assert found["plan"]["extension"] == answer("capacity", *flags)["extension"]
    assert found["headroom"]["headroom"] == answer("headroom", *flags)["headroom"]
    assert found["backtest"]["share"] == pytest.approx(0.9, abs=0.05)
    page = (tmp_path / "r.html").read_text()
    assert "probust report example:county --history example:county-history --level 0.9" in page
    assert "-o report.html" in probust("report", *flags, status=2).stderr


def test_a_page_that_cannot_be_written_is_refused_before_the_work(probust, tmp_path):
    shown = probust(
        "report", "missing.json", "--level", 0.9, "-o", tmp_path / "no" / "r.html", status=2
    )
    assert "r.html" in shown.stderr


def test_a_second_search_that_disagrees_with_the_plan_is_reported():
    found = pf.make_report(star.problem(rays=256), 0.8, split="equal")
    plan, twins = found.plan, found.reinforcement
    assert not _doubts(plan, replace(twins, probability=plan.probability))
    (warning,) = _doubts(plan, replace(twins, probability=0.25))
    assert "0.250" in warning
