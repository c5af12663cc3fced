import pytest


@pytest.fixture
def opened(tmp_path):
    """Writes messages to a new bag, and opens it."""
    from support.bags import write_bag
    from support.replays import CELL

    from moving_demands_ros.files.bags import open_bag

    def open_new(messages, cell=CELL, **options):
        path = tmp_path / f"bag{len(list(tmp_path.iterdir()))}"
        return open_bag(write_bag(path, messages), cell, **options)

    return open_new
