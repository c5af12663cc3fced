"""Decides which part on a conveyor to pick next, and drives the tool there."""

from moving_demands_ros.routing.shortest import Route, shortest_route

__all__ = ["Route", "shortest_route"]
