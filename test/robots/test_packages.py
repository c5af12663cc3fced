"""`$(find)` and `$(arg)` in xacro files, with and without a sourced ROS."""

import pytest
from support.robots import OTHER_ROBOTS, assert_picks, own_cell, urdf_of

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.robots.description import load_urdf

pytest.importorskip("pinocchio")
BODY = urdf_of(OTHER_ROBOTS["three-joint scara"])
INCLUDE = '<xacro:include filename="$(find parts)/body.xacro"/>'


@pytest.fixture(autouse=True)
def unsourced(monkeypatch):
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)


def package(folder, name, body=BODY):
    folder.mkdir(parents=True)
    (folder / "package.xml").write_text(f"<package><name> {name} </name></package>")
    (folder / "body.xacro").write_text(body)
    return folder


def cell_in(folder, content=INCLUDE):
    (folder / "urdf").mkdir(parents=True)
    text = f'<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">{content}</robot>'
    return own_cell(folder / "urdf", text)


def test_a_file_finds_its_own_package_whatever_the_folder_is_called(tmp_path):
    assert_picks(cell_in(package(tmp_path / "clone-main", "parts")))


@pytest.mark.parametrize(
    ("own", "other"),
    [("robot", "parts"), ("src/maker/robot", "src/vendor/arms/parts"), ("git/a/robot", "parts")],
)
def test_a_file_finds_the_packages_of_its_source_tree(own, other, tmp_path):
    (tmp_path / "git" / ".git").mkdir(parents=True)
    package(tmp_path / other, "parts")
    (package(tmp_path / "install", "parts", "<robot/>") / "COLCON_IGNORE").touch()
    assert "tool0" in load_urdf(cell_in(package(tmp_path / own, "robot")))


def test_find_works_for_yaml_files(tmp_path):
    folder = package(tmp_path / "parts", "parts")
    (folder / "sizes.yaml").write_text("name: from_yaml")
    content = """<xacro:property name="file" value="$(find parts)/sizes.yaml"/>
        <link name="${xacro.load_yaml(file)['name']}"/>"""
    assert "from_yaml" in load_urdf(cell_in(folder, content))


def test_a_sourced_package_comes_first(tmp_path, monkeypatch):
    pytest.importorskip("ament_index_python")
    share = tmp_path / "install" / "share"
    package(share / "parts", "parts", BODY.replace("finger", "installed"))
    (share / "ament_index/resource_index/packages").mkdir(parents=True)
    (share / "ament_index/resource_index/packages/parts").touch()
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(share.parent))
    assert "installed" in load_urdf(cell_in(package(tmp_path / "src" / "parts", "parts")))


def test_a_package_that_only_meshes_need_may_be_missing(tmp_path):
    mesh = '<link name="cover"><mesh filename="file://$(find looks)/a.stl"/></link>'
    assert "tool0" in load_urdf(cell_in(package(tmp_path / "parts", "parts"), INCLUDE + mesh))


@pytest.mark.parametrize("content", [INCLUDE, "${xacro.load_yaml('$(find parts)/a.yaml')}"])
def test_a_missing_package_is_named_once_with_the_place_to_put_it(content, tmp_path):
    package(tmp_path / "elsewhere", "parts")
    with pytest.raises(InputError) as refusal:
        load_urdf(cell_in(package(tmp_path / "src" / "robot", "robot"), content))
    assert str(refusal.value).count("the package parts is not") == 1
    assert f"under {tmp_path / 'src'}." in str(refusal.value)
    assert "class" not in refusal.value.problem.partition("cannot be read")[2]


def test_two_copies_of_a_package_are_not_chosen_between(tmp_path):
    for copy in ("old", "new"):
        package(tmp_path / copy, "parts")
    with pytest.raises(InputError, match=r"both .*new and .*old are the package parts"):
        load_urdf(cell_in(package(tmp_path / "robot", "robot")))


def test_a_file_in_another_encoding_says_how_to_save_it(tmp_path):
    cell = own_cell(tmp_path, BODY)
    (tmp_path / "own.urdf").write_text(BODY, encoding="utf-16")
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load_urdf(cell)


def test_a_missing_argument_names_the_setting(tmp_path):
    with pytest.raises(InputError, match=r"Add kind:=VALUE to robot\.xacro_arguments"):
        load_urdf(cell_in(tmp_path, '<link name="$(arg kind)"/>'))
