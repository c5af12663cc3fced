"""Fixtures and settings for all tests."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import joblib
import pytest
from hypothesis import HealthCheck, settings

# `colcon test` runs in the source tree, which a plain build leaves uncompiled. Test its install.
ROOT = Path(__file__).resolve().parents[1]
if not any(ROOT.glob(f"moving_demands_ros/*/*{sysconfig.get_config_var('EXT_SUFFIX')}")):
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != ROOT]
    os.environ["PYTHONSAFEPATH"] = "1"

from moving_demands_ros.nodes import namespaces  # noqa: E402

os.environ.update(namespaces.LOCAL)
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Each worker has one core.
for name in namespaces.OUTWARD:
    os.environ.pop(name, None)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("support.physics", "support.live", "support.loop")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One for each core that this process may use, and one more, as live tests often wait."""
    return min(joblib.cpu_count() + 1, 8)


def pytest_collection_modifyitems(items):
    """The long tests go first. One worker then runs cells while the others compute."""
    items.sort(key=lambda item: item.get_closest_marker("live") is None)


@pytest.fixture
def domain(monkeypatch, tmp_path):
    """A ROS domain that no other test is using, set in this process's environment."""
    from support.live import private_domain

    with private_domain() as number:
        monkeypatch.setenv("ROS_DOMAIN_ID", str(number))
        monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "ros_log"))
        yield number


@pytest.fixture
def probe(domain):
    """The test's own node."""
    from support.live import Probe

    with Probe() as node:
        yield node


@pytest.fixture
def live_cell(probe, tmp_path):
    """Makes `LiveCell`s, and ends their nodes after the test."""
    from support.live import LiveCell

    cells = []

    def make(cell, **options):
        cells.append(LiveCell(cell, tmp_path / f"run{len(cells)}", probe, **options))
        return cells[-1]

    yield make
    for cell in cells:
        cell.close()


@pytest.fixture
def saved(tmp_path):
    """Writes bytes, or text as UTF-8, to saved.txt."""

    def save(contents):
        path = tmp_path / "saved.txt"
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return path

    return save


@pytest.fixture
def clone(tmp_path):
    """A git repository of the files in this checkout, committed or not."""
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("needs a git checkout")
    copy = tmp_path / "src" / "moving_demands_ros"
    for name in subprocess.check_output(
        ["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT, text=True
    ).splitlines():
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], [*author, "commit", "-m", "Copy"]):
        subprocess.check_output(["git", *step], cwd=copy, stderr=subprocess.STDOUT)
    return copy
