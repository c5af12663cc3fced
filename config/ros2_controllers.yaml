# A ros2_control configuration that suits the controller's stream, here for a UR5e's joints.
controller_manager:
  ros__parameters:
    update_rate: 250
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    joint_trajectory_controller:
      type: joint_trajectory_controller/JointTrajectoryController

joint_trajectory_controller:
  ros__parameters:
    joints:
      - shoulder_pan_joint
      - shoulder_lift_joint
      - elbow_joint
      - wrist_1_joint
      - wrist_2_joint
      - wrist_3_joint
    command_interfaces: [position]
    state_interfaces: [position, velocity]
    interpolation_method: splines
    # Each message continues the last command, not the measured state.
    interpolate_from_desired_state: true
    # Each message starts at its stamp. Since ROS 2 Lyrical the default is to start it on arrival.
    allow_trajectory_replacement: false
    # Every message ends at rest; let the controller refuse one that does not.
    allow_nonzero_velocity_at_trajectory_end: false
    allow_partial_joints_goal: false
