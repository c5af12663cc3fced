"""The processor time that the live page costs: each process of `cell`, without it and with it."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.request import urlopen

from moving_demands_ros.view.address import free_port, page_url

SPAN = 10.0  # s


def busy_seconds(parent):
    """The processor time so far of each of its children, by name."""
    used = {}
    for pid in Path(f"/proc/{parent}/task/{parent}/children").read_text().split():
        name = Path(f"/proc/{pid}/cmdline").read_text().split("\0")[3]
        ticks = Path(f"/proc/{pid}/stat").read_text().split()[13:15]
        used[name] = sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")
    return used


def measure(out, port):
    flags = ["--view", f"--port={port}"] if port else []
    command = [sys.executable, "-m", "moving_demands_ros", "cell", f"--out={out}", *flags]
    summary = out / "summary.json"
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as cell:
        while not (summary.exists() and json.loads(summary.read_text())["picked"]):
            assert cell.poll() is None, "The cell has ended."
            time.sleep(0.2)
        before, end, sizes = busy_seconds(cell.pid), time.monotonic() + SPAN, []
        if port:
            with urlopen(page_url(port) + "states") as states:
                while time.monotonic() < end:
                    sizes.append(len(states.readline() + states.readline()))
        time.sleep(max(end - time.monotonic(), 0))
        after = busy_seconds(cell.pid)
        cell.terminate()
    print(*(f"{name} {(after[name] - before[name]) / SPAN:.1%}" for name in after), sep=", ")
    if port:
        print(f"{len(sizes) / SPAN:.0f} states and {sum(sizes) / SPAN / 1000:.0f} kB a second")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder, "without"), None)
        measure(Path(folder, "with"), free_port(""))
