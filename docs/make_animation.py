"""Films the report of a simulated run as docs/images/cell.gif. It needs Chromium on PATH.

./run python docs/make_animation.py
"""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image

from moving_demands_ros.results.folder import REPORT
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.record import simulate_into
from moving_demands_ros.simulation.sources import Generated

DOCS = Path(__file__).resolve().parent
sys.path.append(str(DOCS.parent / "test"))

from support.browser import CHROMIUM, Browser  # noqa: E402

CELL = Cell.from_values(
    {
        "planner.policy": "lookahead",
        "arrivals.rate": 1.6,
        "classes.bolt.share": 0.5,
        "classes.bolt.place": [-0.12, 0.65],
        "classes.nut.share": 0.5,
        "place.x": -0.12,
        "place.y": 0.95,
    }
)
START, SECONDS, FRAMES_A_SECOND = 40, 8, 20
STYLE = """
    body { --slat: var(--belt) } /* Moving slats would double the size. */
    .controls, .board { display: none }
    .stage { display: block }
    .player, .stages { border: 0; border-radius: 0 }
    .legend { justify-content: center }
"""


def film(report: Path) -> list[Image.Image]:
    """The player at each moment, without its controls."""
    frames = []
    with Browser() as browser:
        browser.open(report, width=800, dark=True)
        browser.evaluate(f"document.querySelector('style').append(`{STYLE}`)")
        browser.resize(768, height=1200)
        browser.wait_for("document.querySelector('.view canvas').width == 720")
        for frame in range(SECONDS * FRAMES_A_SECOND):
            moment = START + frame / FRAMES_A_SECOND
            browser.evaluate(f"time.value = {moment}; time.dispatchEvent(new Event('input'))")
            frames.append(Image.open(io.BytesIO(browser.screenshot(".player"))).convert("RGB"))
    return frames


def save(frames: list[Image.Image], path: Path) -> None:
    """With one palette and no dithering, a frame need only hold what changed."""
    samples, (width, height) = frames[::20], frames[0].size
    sheet = Image.new("RGB", (width, height * len(samples)))
    for index, sample in enumerate(samples):
        sheet.paste(sample, (0, index * height))
    palette = sheet.quantize(40, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(
        path,
        save_all=True,
        append_images=rest,
        duration=1000 // FRAMES_A_SECOND,
        loop=0,
        optimize=True,
    )


if __name__ == "__main__":
    if CHROMIUM is None:
        sys.exit("Chromium is not on PATH.")
    with tempfile.TemporaryDirectory() as folder:
        simulate_into(Path(folder), CELL, Generated(200))
        save(film(Path(folder, REPORT)), DOCS / "images" / "cell.gif")
