"""The time and disk space that the first command takes in a fresh clone, beside another commit's.

python3 benchmarks/first_run.py [COMMIT]
"""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMMANDS = {"simulate": [], "cell": ["--duration", "1"]}


def first_run(commit: str, command: str) -> tuple[float, int]:
    """Seconds, with nothing in pip's cache, and megabytes."""
    with tempfile.TemporaryDirectory() as clone:
        subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "-q", commit], cwd=clone, check=True)
        began = time.monotonic()
        subprocess.run(
            ["./run", command, *COMMANDS[command]],
            cwd=clone,
            env=os.environ | {"PIP_NO_CACHE_DIR": "1"},
            stdout=subprocess.DEVNULL,
            check=True,
        )
        seconds = time.monotonic() - began
        return seconds, int(subprocess.check_output(["du", "-sm", ".venv"], cwd=clone).split()[0])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="9a60946")
    other = parser.parse_args().commit
    for name in COMMANDS:
        (then, was), (now, size) = first_run(other, name), first_run("HEAD", name)
        print(f"{name}: {now:.0f} s and {size} MB, {now / then:.2f} of {then:.0f} s and {was} MB")
