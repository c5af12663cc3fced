"""Reads poses out of SDF."""

import numpy as np
from scipy.spatial.transform import Rotation


def placement(model, pose):
    """A `<pose>` as a (4, 4) transform in the world."""
    numbers = [float(word) for word in pose.text.split()]
    turn = Rotation.from_quat if len(numbers) == 7 else lambda a: Rotation.from_euler("xyz", a)
    transform = np.eye(4)
    transform[:3, :3], transform[:3, 3] = turn(numbers[3:]).as_matrix(), numbers[:3]
    if frame := pose.get("relative_to"):
        return placement(model, model.find(f"*[@name='{frame}']/pose")) @ transform
    return transform
