"""The cell in Gazebo Harmonic: its world, its bridge and its plant. Nothing here imports ROS."""
