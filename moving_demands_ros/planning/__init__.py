"""The live planner without ROS."""
