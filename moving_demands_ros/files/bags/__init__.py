"""Reads and writes rosbag2 bags, without ROS."""

from moving_demands_ros.files.bags.opening import open_bag
from moving_demands_ros.files.bags.source import BagSource

__all__ = ["BagSource", "open_bag"]
