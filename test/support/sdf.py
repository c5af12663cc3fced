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


def moved(model, pose, link, point, offsets):
    """Where a point in a `<pose>`'s frame on a link is, once the joints have moved from home."""
    point = (placement(model, pose) @ [*point, 1])[:3]
    while (joint := model.find(f"joint[child='{link}']")).get("name") != "anchor":
        frame = placement(model, model.find(f"link[@name='{link}']/pose"))
        axis = frame[:3, :3] @ np.array(joint.findtext("axis/xyz").split(), dtype=float)
        motion = axis * offsets[int(joint.get("name").removeprefix("joint_"))]
        if joint.get("type") == "prismatic":
            point = point + motion
        else:
            point = frame[:3, 3] + Rotation.from_rotvec(motion).apply(point - frame[:3, 3])
        link = joint.findtext("parent")
    return point
