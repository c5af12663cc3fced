"""Where the cell's frame joins a tf tree."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.poses import pose_matrix, quaternion_of
from moving_demands_ros.robots.mounting import mount

BASE = pose_matrix([0.7, 0.6, -0.2, 0.0, 0.1, math.pi])


@pytest.mark.parametrize(
    ("parents", "ends"),
    [
        ({}, ("cell", "base")),
        ({"arm": "base", "camera": "cell", "cell": "hall"}, ("cell", "base")),
        ({"base": "world", "camera": "cell"}, ("base", "cell")),
        ({"base": "world", "world": "base"}, ("base", "cell")),
    ],
)
def test_no_frame_gets_a_second_parent(parents, ends):
    parent, child, pose = mount("cell", "base", BASE, parents)
    assert (parent, child) == ends
    np.testing.assert_allclose(pose if child == "base" else np.linalg.inv(pose), BASE, atol=1e-12)


@pytest.mark.parametrize("parents", [{"base": "cell"}, {"base": "world", "cell": "world"}])
def test_frames_that_a_user_has_joined_are_left_alone(parents):
    assert mount("cell", "base", BASE, parents) is None


def test_frames_that_both_have_a_parent_are_refused():
    with pytest.raises(InputError, match="hall and world"):
        mount("cell", "base", BASE, {"base": "world", "cell": "hall"})


@given(st.lists(st.sampled_from([0, math.pi]) | st.floats(-4, 4), min_size=3, max_size=3))
def test_a_quaternion_is_of_the_same_rotation(angles):
    pose = pose_matrix([0, 0, 0, *angles])
    rotation = Rotation.from_quat(quaternion_of(pose)).as_matrix()
    np.testing.assert_allclose(rotation, pose[:3, :3], atol=1e-12)
