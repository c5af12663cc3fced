import ast
from collections import Counter

from support.cells import ROOT


def test_each_public_class_has_a_name_of_its_own():
    trees = (ast.parse(path.read_text()) for path in ROOT.glob("moving_demands_ros/**/*.py"))
    names = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert names["Step"] == 1
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []
