"""The live page in headless Chromium, on real nodes that run on simulated time."""

import io
import socket

import numpy as np
import pytest
from matplotlib.image import imread
from support.browser import CHROMIUM, Browser
from support.robots import robot_cell
from support.viewing import viewer

from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.isolation import MARK
from moving_demands_ros.nodes.records import header, record

pytestmark = [pytest.mark.live, pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")]
MARKUP = "<img src=x onerror=alert(1)>"


def text(browser, selector):
    return browser.evaluate(f"document.querySelector('{selector}').textContent")


def wait_for_text(browser, selector, words):
    browser.wait_for(f"document.querySelector('{selector}').textContent.includes({words!r})")


def picture(browser):
    """The canvas as red, green and blue, once the page has drawn it anew."""
    browser.evaluate(
        """new Promise((done) => {
          const all = WebGL2RenderingContext.prototype, { clear } = all;
          all.clear = function (bits) { all.clear = clear; this.clear(bits); done(); };
          document.querySelector("canvas").dispatchEvent(new WheelEvent("wheel"));
        })"""
    )
    return imread(io.BytesIO(browser.screenshot("canvas")))[..., :3]


def test_the_page_shows_a_cell_and_its_fault_and_reaches_nothing_else(live_cell, probe, tmp_path):
    changes = {f"classes.{MARKUP}.place": [-0.1, 0.95], "arrivals.rate": 6.0}
    cell = live_cell(robot_cell("delta", changes), namespace="line/a").start()
    with viewer(tmp_path / "log") as shown, Browser() as browser:
        probe.wait_for(lambda: shown.node("recorder", "placed") not in ("", "0"))
        probe.wait_for(
            lambda: len(shown.state["parts"]) > 2 and shown.state["stations"][0]["route"]
        )
        for name in ("plant", "demand_generator"):
            cell.kill(name)
        cell.wait_for_state("fault")
        browser.open(shown.url, width=800)
        browser.resize(800, 500)
        wait_for_text(browser, "#facts", "/line/a")

        def shows(selector, words):
            probe.run_for(0.25)  # The cell is silent but while the test waits on it.
            return words in text(browser, selector)

        probe.wait_for(lambda: shows("#state", "fault"))
        probe.wait_for(lambda: shows("#alerts", cell.status("controller")))
        probe.wait_for(lambda: shows("#counters", f"Picked{cell.count('picked')}Placed"))
        assert cell.count("picked") and "delta_3" in text(browser, "#robots")

        # Users' text stays text: a class's name, and a node's message.
        status = record("/line/a/gazebo_plant", {"ended": True})
        status.level, status.message = status.ERROR, MARKUP
        message = topics.DIAGNOSTICS.type(header=header(probe.now(), MARK), status=[status])
        publisher = probe.publisher(topics.DIAGNOSTICS)
        probe.wait_for(lambda: publisher.publish(message) or shows("#alerts", MARKUP))
        assert MARKUP in text(browser, "#labels")
        assert browser.evaluate("document.images.length") == 0

        cell.stop()
        shown.process.terminate()
        wait_for_text(browser, "#state", "offline")
        assert MARKUP in text(browser, "#alerts")  # Why a node ended outlasts the run.
        own = [event["request"]["url"] for event in browser.events("Network.requestWillBeSent")]
        assert [url for url in own if not url.startswith((shown.url, "data:"))] == []
        sources = {problem.get("entry", {}).get("source") for problem in browser.problems()}
        assert sources <= {"rendering", "network"}  # Slow without a graphics card; and offline.

        # The last state is still drawn: the blue arms over the belt, and the green bins.
        browser.evaluate("document.styleSheets[1].insertRule('#alerts { visibility: hidden }')")
        browser.evaluate("document.querySelector('canvas').style.cssText = 'filter:none;opacity:1'")
        red, green, blue = np.moveaxis(before := picture(browser), 2, 0)
        assert (blue > red + 0.25)[: len(before) // 3].sum() > 200
        assert ((green > red + 0.15) & (green > blue + 0.03)).sum() > 100
        browser.evaluate("document.querySelector('canvas').focus()")
        browser.press("ArrowLeft")
        assert (picture(browser) != before).any(axis=2).mean() > 0.05

        # Even a script that had got into the page could reach no other server.
        with socket.create_server(("127.0.0.1", 0)) as other:
            url = f"http://127.0.0.1:{other.getsockname()[1]}/"
            browser.evaluate(
                f"""Promise.allSettled([fetch("{url}", {{mode: "no-cors"}}), import("{url}a.js"),
                    Object.assign(new Image(), {{src: "{url}"}}).decode()])"""
            )
            other.setblocking(False)
            with pytest.raises(BlockingIOError):
                other.accept()
