"""The report, as a file and in headless Chromium."""
import base64
import html
import io
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from pictures import pixels_of, report_data
from support import BLOCK, CAVITY, NOTCHED, curve_of, first_stage, large, shell, solve

approx = pytest.approx
NAME = '<b>&"x'
FLAGS = ("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
         "--disable-component-update --disable-sync").split()


@pytest.fixture
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    if not shutil.which("chromium") or not shutil.which("chromedriver"):
        pytest.skip("Chromium and its driver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    driver = webdriver.Chrome(service=webdriver.chrome.service.Service(shutil.which("chromedriver")), options=options)
    yield driver
    driver.quit()


def image_of(address):
    return pixels_of(io.BytesIO(base64.b64decode(address.split(",")[1])))


def check_turning(browser):
    """By keys, by the mouse and by a finger."""
    canvas = browser.find_element("id", "crack")

    def view():
        return browser.execute_async_script(
            "requestAnimationFrame(() => requestAnimationFrame(() => arguments[1](arguments[0].toDataURL())))", canvas)

    first = view()
    assert (image_of(first) @ [1, 0, -1] > 60).mean() > 0.02
    canvas.send_keys("\ue014\ue014")
    turned = view()
    canvas.send_keys("\ue011")
    assert view() == first != turned
    for pointer in ["mouse", "touch"]:
        moves = [{"type": "pointerMove", "origin": canvas, "x": x, "y": 0, "duration": 0} for x in [0, 40]]
        actions = [moves[0], {"type": "pointerDown", "button": 0}, moves[1], {"type": "pointerUp", "button": 0}]
        browser.execute("actions", {"actions": [
            {"type": "pointer", "id": pointer, "parameters": {"pointerType": pointer}, "actions": actions}]})
        assert view() == turned, pointer
        canvas.send_keys("\ue011")


@large
def test_report_in_a_browser(browser):
    curve = solve(CAVITY.replace("solid", NAME), "load.to=0.02", "load.steps=4", "output.fields=4",
                  "phase.</script><i>.young=20", "phase.</script><i>.poisson=0.2")
    summary = json.loads(shell("post --report out.html --summary --title '<b>{{data}}' out.result").stdout)
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                            {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": True})
    browser.get(Path("out.html").resolve().as_uri())

    def text(selector):
        return browser.execute_script("return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)",
                                      selector)

    def shown():
        return browser.execute_script("return [picture.src, point.getAttribute('cx'), reading.textContent]")

    assert text("h1") == ["<b>{{data}}"] and not text("b, i")
    assert text("#warnings li") == summary["warnings"] != [] and text("#assumptions li") == summary["assumptions"]
    assert float(text("[data-key=peak_force] td")[0].split()[0]) == approx(summary["peak_force"], rel=1e-4)
    last = shown()
    browser.find_element("id", "step").send_keys("\ue012")
    assert all(now != before for now, before in zip(shown(), last))
    step = report_data("out.html")["slides"][-2]["step"]
    assert f"Step {step}: displacement 0.015 mm, force {curve['force'][step]:.4g} N" == shown()[2]
    browser.find_element("id", "field").send_keys("Phase")
    assert text("#key li") == [NAME, "</script><i>"] and f"[phase {NAME}]" in text("#settings")[0]
    check_turning(browser)
    assert browser.execute_script("return document.documentElement.scrollWidth") == 360
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []


def test_report_holds_the_summary_the_fields_and_the_settings_that_reproduce_it():
    shell(f"{first_stage(NOTCHED, 'shape.notch.box=x=0..6 y=19..21')} | tree2mesh | "
          "solve --set phase.solid.young=15000 --set load.to=0.004 -o out.result")
    summary = json.loads(shell("post --report out.html --field damage --summary out.result").stdout)
    data = report_data("out.html")
    assert data["summary"].items() <= summary.items() and "peak_force" in data["summary"]
    damage = image_of(data["slides"][-1]["sheets"][0]["pictures"][0]["image"])
    assert damage.shape == (32, 24, 3) and damage[12, 6].sum() > damage[25, 6].sum() + 200
    page = Path("out.html").read_text()
    assert "solve --set phase.solid.young=15000" in page and "post --report report.html --field=damage<" in page
    Path("again.ini").write_text(html.unescape(page.split('<pre id="settings">')[1].split("</pre>")[0]))
    shell("img2tree -c again.ini | tree2mesh | solve -o again.result")
    shell("post -j 2 --report again.html --label out out.result")
    assert np.array_equal(curve_of("again.result")["force"], curve_of("out.result")["force"])
    assert report_data("again.html") == data


@large
def test_many_steps_are_thinned_but_not_the_peak_or_the_last():
    curve = solve(NOTCHED, "image.size=8 20", "load.to=0.02", "load.steps=130", "output.fields=1000")
    shell("post --report out.html out.result")
    data = report_data("out.html")
    steps = [slide["step"] for slide in data["slides"]]
    assert data["stored"] > 120 and len(steps) == 100 and np.diff(steps).max() < 8
    assert curve["force"].argmax() in steps and steps[-1] == curve["step"][-1]


def test_report_of_a_tree():
    shell(f"{first_stage(BLOCK)} | post --report out.html")
    data = report_data("out.html")
    assert [field["name"] for field in data["common"]["fields"]] == ["phase", "size"] and len(data["slides"]) == 1
