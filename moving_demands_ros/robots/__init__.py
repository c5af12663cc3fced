"""Kinematics, reach and calibration."""
