import re
import subprocess

import pytest
from support.cells import ROOT

# As a path, and as pathlib builds one from a folder above.
BESIDE_THE_CLONE = re.compile(rb"""\.\./shared|\bparent(s\[\d+\])? / ["']shared["'/]""")


def test_no_tracked_file_names_a_shared_folder_beside_the_clone():
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    names = subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, text=True).split("\0")
    files = [ROOT / name for name in names if (ROOT / name).is_file()]
    assert ROOT / "README.md" in files
    assert [str(file) for file in files if BESIDE_THE_CLONE.search(file.read_bytes())] == []
