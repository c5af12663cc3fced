"""The nodes that this package installs."""

NODES = {
    "demand_generator": "generator:GeneratorNode",
    "planner": "planner:PlannerNode",
    "controller": "controller:ControllerNode",
    "plant": "plant:PlantNode",
    "gazebo_plant": "gazebo_plant:GazeboPlantNode",
    "recorder": "recorder:RecorderNode",
    "bag_recorder": "bag_recorder:BagRecorderNode",
    "frames": "frames:FramesNode",
}
"""Each executable's module in `nodes`, and its class."""
