"""Fixtures for the tests of users' files."""

import pytest


@pytest.fixture
def saved(tmp_path):
    """Writes bytes, or text as UTF-8, to saved.txt."""

    def save(contents):
        path = tmp_path / "saved.txt"
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return path

    return save
