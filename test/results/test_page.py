"""The report in a real browser."""

import math

import numpy as np
import pytest
from support.browser import CHROMIUM, Browser
from support.cells import PAPER, benchmark_cell
from support.runs import AWKWARD_TEXTS, BUSY, compared, logged, page_data, simulated
from support.trays import FOUR_CUPS, TRAYS

from moving_demands_ros.model.events import Event
from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.results.events import read_events
from moving_demands_ros.results.folder import RunFolder
from moving_demands_ros.results.report import write_report
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.belts import scheduled_belt
from moving_demands_ros.simulation.sources import Generated, Listed

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on PATH")

UNSTEADY = {**BUSY, "belt.schedule": [8, 0.1, 9, 0, 14, 0, 16, 0.15], "arrivals.slip": 0.04}
LINE = {"planner.policy": "lookahead", "arrivals.rate": 10.0}
PICTURE = "document.querySelector('.view canvas').toDataURL()"
TIMELINE = "new Timeline(DATA.runs[0])"


def live(path):
    """One pick as a live run traces it: the tool 20 times a second, and never quite on the part."""
    folder = RunFolder(path, Cell(), judge="plant")
    for time in np.arange(0, 8, 0.05).tolist():
        x = float(np.interp(time, [5, 5.5], [0.4, 0.102]))
        folder.trace.tool(time, x, max(0.4, 0.1 * (time - 1)), 0.1 * time)
    folder.trace.route(4.0, [(1, 0.1, 0.3), (2, -0.15, 0.8)])
    folder.add(Event(1.0, "arrived", "a", 0.1, 0.0))
    folder.add(Event(5.5, "picked", "a", 0.1, 0.45))
    folder.add(Event(6.0, "arrived", "b", 0.3, 0.0))
    folder.close()
    return path


KINDS = {
    "busy": simulated,
    "paper": lambda path: simulated(path, PAPER),
    "unsteady": lambda path: simulated(path, UNSTEADY),
    "line": lambda path: simulated(path, benchmark_cell("line_group", LINE).values()),
    "trays": lambda path: simulated(path, TRAYS, Generated(12)),
    "live": live,
    "empty": lambda path: simulated(path, source=Listed([])),
    "instant": lambda path: logged(path, [Event(0.0, "arrived", "a", 0.1, 0.0)]),
    "awkward": lambda path: simulated(
        path,
        {**BUSY, "belt.frame": AWKWARD_TEXTS[1], "gripper.failure_rate": 1, "tool.pick_time": 1},
        Listed([Arrival(text, 0.1 * i, 0.4, text) for i, text in enumerate(AWKWARD_TEXTS)]),
    ),
    "comparison": lambda path: compared(path, {"tsp": 0.9, "fifo": 0.7, "nearest": 0.8}),
}


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    return {kind: write_report(make(tmp_path_factory.mktemp(kind))) for kind, make in KINDS.items()}


@pytest.fixture(scope="module")
def tab():
    with Browser() as browser:
        yield browser


@pytest.fixture
def browser(tab):
    """Every test also shows that the page raised no error and fetched nothing."""
    yield tab
    assert tab.problems() == []
    urls = [event["request"]["url"] for event in tab.events("Network.requestWillBeSent")]
    assert [url for url in urls[1:] if not url.startswith("data:")] == []


def texts(browser, selector):
    return browser.evaluate(f"[...document.querySelectorAll({selector!r})].map(n => n.textContent)")


def now(browser):
    return browser.evaluate("document.getElementById('time').valueAsNumber")


def tab_to(browser, selector):
    for _ in range(100):
        browser.press("Tab")
        if browser.evaluate(f"document.activeElement.matches({selector!r})"):
            return
    pytest.fail(f"Tab never reaches {selector}")


def log_of(report):
    return list(read_events(report.with_name("events.csv")))


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_report_fits_a_phone_and_names_its_controls(browser, reports, kind):
    browser.open(reports[kind], width=320)
    browser.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    assert browser.evaluate("document.documentElement.scrollWidth") == 320
    assert not browser.evaluate(
        "/NaN|undefined|null|Infinity/.test(document.querySelector('main').innerHTML)"
    )
    roles = {"button", "slider", "combobox", "link", "image", "DisclosureTriangle"}
    nodes = browser.call("Accessibility.getFullAXTree")["nodes"]
    names = [n["name"]["value"] for n in nodes if n["role"]["value"] in roles and not n["ignored"]]
    assert names
    assert all(names)


def test_enter_plays_and_space_pauses(browser, reports):
    browser.open(reports["busy"])
    start, picture = now(browser), browser.evaluate(PICTURE)
    tab_to(browser, "#play")
    browser.press("Enter")
    assert texts(browser, "#play") == ["Pause"]
    browser.wait_for(f"document.getElementById('time').value > {start + 0.1}")
    browser.press("Tab", " ")
    paused = now(browser)
    browser.wait_for("true")
    assert (texts(browser, "#play"), now(browser)) == (["Play"], paused)
    assert browser.evaluate(PICTURE) != picture


def test_keys_scrub_and_the_same_moment_looks_the_same(browser, reports):
    browser.open(reports["busy"])
    tab_to(browser, "#time")
    browser.press("Home", "PageUp", "ArrowRight")
    moment, picture = now(browser), browser.evaluate(PICTURE)
    assert moment == pytest.approx(5.5)
    browser.press("End")
    kinds = [event.event for event in log_of(reports["busy"])]
    counts = [80, 0, kinds.count("picked"), kinds.count("missed")]
    assert texts(browser, ".board dd") == list(map(str, counts))
    browser.press("Home", "PageUp", "ArrowRight", "ArrowRight", "ArrowLeft")
    assert browser.evaluate(PICTURE) == picture
    assert browser.evaluate("document.activeElement.ariaValueText").startswith("0:05.5 of")


def test_a_higher_speed_plays_to_the_end_and_stops(browser, reports):
    browser.open(reports["busy"])
    tab_to(browser, "#play")
    browser.press("Tab", "Tab", "End")
    assert browser.evaluate("document.activeElement.value") == "64"
    tab_to(browser, "#play")
    browser.press(" ")
    browser.wait_for("document.getElementById('play').textContent == 'Play'")
    assert now(browser) == page_data(reports["busy"])["runs"][0]["animation"]["end"]


def test_misses_can_be_visited_from_the_player_and_from_the_list(browser, reports):
    misses = [event.time for event in log_of(reports["busy"]) if event.event == "missed"]
    browser.open(reports["busy"])
    tab_to(browser, "[data-seek]")
    browser.press("Enter")
    assert now(browser) == pytest.approx(misses[0] - 1, abs=1e-3)
    assert browser.evaluate("document.activeElement.id") == "play"
    tab_to(browser, "#next-miss")
    browser.press("Enter")
    assert now(browser) == pytest.approx(misses[1] - 1, abs=1e-3)


def test_a_chart_is_read_with_the_arrow_keys(browser, reports):
    browser.open(reports["busy"])
    tab_to(browser, ".plot")
    browser.press("ArrowRight", "ArrowRight")
    series = page_data(reports["busy"])["runs"][0]["series"]
    shown = list(map(float, texts(browser, ".charts .legend b")))
    assert shown == pytest.approx([series[k][2] for k in ("arrived", "missed", "picked")], rel=0.01)
    assert f"Picked {shown[2]:g}" in browser.evaluate("document.activeElement.ariaValueText")


def test_users_text_stays_text(browser, reports):
    browser.open(reports["awkward"])
    tab_to(browser, "#time")
    browser.press("End")
    for selector in (
        ".board li span",
        ".player .legend .key",
        "details tbody th",
        ".card > * > * th",
    ):
        assert set(AWKWARD_TEXTS) <= set(texts(browser, selector))
    assert AWKWARD_TEXTS[1] in texts(browser, ".settings dd")
    assert browser.evaluate("[window.ran, document.scripts.length, document.images.length]") == [
        None,
        2,
        0,
    ]


@pytest.mark.parametrize("kind", ["busy", "paper", "unsteady", "line"])
def test_the_tool_is_drawn_on_each_part_as_it_is_picked(browser, reports, kind):
    browser.open(reports[kind])
    gaps = browser.evaluate(f"""(line => line.picked.map(([time, part]) => {{
        const [, point] = line.onBelt(time - 1e-6).find(([other]) => other === part);
        const tool = line.tools.find(({{ robot }}) => robot.name === (part.station ?? "")).at(time);
        return Math.hypot(point[0] - tool[0], point[1] - tool[1]);
    }}))({TIMELINE})""")
    assert len(gaps) > 20
    assert max(gaps) < 1e-3


def test_each_part_is_drawn_with_its_heading_and_under_the_cup_that_took_it(browser, tmp_path):
    yaws = [0.4, -2.0, 1.3, 2.8, -0.7, 0.0]
    parts = [Arrival(str(n), 0.3 * n, 0.05 + 0.04 * n).turned(yaw) for n, yaw in enumerate(yaws)]
    values = TRAYS | FOUR_CUPS | {"trays.pocket_yaw": 1.0, "belt.speed": 0.08}
    browser.open(simulated(tmp_path, values, Listed(parts)) / "report.html")
    drawn = browser.evaluate(f"""(({{ parts, tools: [tool] }}) => parts.map((part) => {{
        const cup = (time) => tool.cups(time)[part.cup];
        const gap = ([time, x, y]) => Math.hypot(cup(time)[0] - x, cup(time)[1] - y);
        return [part.yaw, part.placedYaw, gap(part.picked), gap(part.placed), part.cup];
    }}))({TIMELINE})""")
    assert np.array(drawn)[:, :4] == pytest.approx(
        np.array([(yaw, 1.0, 0, 0) for yaw in yaws]), abs=2e-3
    )
    assert len({cup for *_, cup in drawn}) > 1


def test_the_belt_stops_when_the_real_one_did_even_if_the_tool_is_idle(browser, tmp_path):
    values = {**UNSTEADY, "arrivals.slip": 0.0}
    browser.open(simulated(tmp_path, values, Listed([Arrival("a", 7.0, 0.1)])) / "report.html")
    belt, times = scheduled_belt(Cell.from_values(values)), list(range(7, 17))
    drawn = browser.evaluate(f"{times}.map(time => {TIMELINE}.travel(time))")
    assert drawn == pytest.approx([belt.travel_at(time) for time in times], abs=2e-3)


def test_the_route_rides_on_the_belt_and_loses_the_stops_that_are_done(browser, reports):
    browser.open(reports["live"])
    before, after = browser.evaluate(f"[5, 6].map(time => {TIMELINE}.tools[0].route(time))")
    assert before == [pytest.approx([1, 0.1, 0.4]), [2, -0.15, 0.8]]
    assert after == [[2, -0.15, 0.8]]
    assert browser.evaluate(f"[5, 6].map(time => {TIMELINE}.tools[0].held(time).length)") == [0, 1]


def test_pointing_at_a_part_names_it(browser, reports):
    browser.open(reports["live"])
    box = browser.box(".view canvas")
    x, y = browser.evaluate(f"""(line => {{
        const stage = new Stage(element("canvas"), line, commonBounds([line]), 1);
        stage.resize({box["width"]}, {box["height"]});
        return stage.project(...line.onBelt({now(browser)})[0][1]);
    }})({TIMELINE})""")
    browser.call("Input.dispatchMouseEvent", type="mouseMoved", x=box["x"] + x, y=box["y"] + y)
    browser.wait_for("!document.querySelector('.tip').hidden")
    assert texts(browser, ".tip") == ["a · picked at 0:05.5"]


def test_compared_policies_play_in_step(browser, reports):
    browser.open(reports["comparison"])
    assert texts(browser, ".stage h3") == ["tsp", "fifo", "nearest"]
    assert browser.box(".stage")["y"] == browser.box(".stage + .stage")["y"]
    tab_to(browser, "#time")
    browser.press("Home", *["PageUp"] * 5)
    logs = [
        log_of(reports["comparison"].parent / n / "report.html") for n in ("tsp", "fifo", "nearest")
    ]
    moment = now(browser)
    picked = [sum(e.event == "picked" and e.time <= moment for e in log) for log in logs]
    assert texts(browser, ".board dd")[2::4] == list(map(str, picked))


def test_the_drawings_follow_the_colour_scheme_and_the_window(browser, reports):
    browser.open(reports["busy"])
    picture = browser.evaluate(PICTURE)
    browser.set_dark(True)
    browser.wait_for(f"{PICTURE} != {picture!r}")
    browser.resize(400)
    browser.wait_for("document.querySelector('.view canvas').width < 400")


@pytest.mark.parametrize("dark", [False, True])
def test_text_has_the_contrast_that_wcag_asks_for(browser, reports, dark):
    def luminance(name):
        script = f"""(style => (style.color = 'var(--{name})', getComputedStyle(document.head).color
            .match(/\\d+/g).map(Number)))(document.head.style)"""
        linear = ((np.array(browser.evaluate(script)) / 255 + 0.055) / 1.055) ** 2.4
        return linear @ [0.2126, 0.7152, 0.0722] + 0.05

    browser.open(reports["empty"], dark=dark)
    assert (luminance("page") < 0.5) == dark
    pairs = [(ink, ground) for ink in ("ink", "quiet", "accent") for ground in ("page", "card")]
    for ink, ground in [*pairs, ("on-accent", "accent")]:
        assert abs(math.log(luminance(ink) / luminance(ground))) >= math.log(4.5)
