<?xml version="1.0"?>
<!--
  A six-axis arm with the Denavit-Hartenberg parameters, masses, limits and joint names that
  Universal Robots publishes for the UR5e. base_link, base and tool0 lie where they do on that robot.
  Shapes and inertias are plain approximations.
-->
<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="common.xacro"/>

  <xacro:property name="d1" value="0.1625"/>
  <xacro:property name="a2" value="-0.425"/>
  <xacro:property name="a3" value="-0.3922"/>
  <xacro:property name="d4" value="0.1333"/>
  <xacro:property name="d5" value="0.0997"/>
  <xacro:property name="d6" value="0.0996"/>

  <xacro:macro name="turn" params="name parent child xyz rpy:='0 0 0' limit:=${2*pi} effort">
    <xacro:axis name="${name}" parent="${parent}" child="${child}" xyz="${xyz}" rpy="${rpy}"
                lower="${-limit}" upper="${limit}" speed="${pi}" effort="${effort}"/>
  </xacro:macro>

  <link name="base_link">
    <xacro:tube radius="0.075" length="0.1" xyz="0 0 0.05" colour="steel"/>
    <xacro:solid mass="4" x="0.15" y="0.15" z="0.1" xyz="0 0 0.05"/>
  </link>
  <link name="shoulder_link">
    <xacro:tube radius="0.06" length="0.135" colour="accent"/>
    <xacro:solid mass="3.761" x="0.12" y="0.12" z="0.135"/>
  </link>
  <link name="upper_arm_link">
    <xacro:tube radius="0.06" length="0.15" xyz="0 0 0.13" colour="accent"/>
    <xacro:tube radius="0.045" length="${-a2}" xyz="${a2/2} 0 0.138" rpy="0 ${pi/2} 0"/>
    <xacro:tube radius="0.06" length="0.15" xyz="${a2} 0 0.13" colour="accent"/>
    <xacro:solid mass="8.058" x="${-a2}" y="0.1" z="0.1" xyz="${a2/2} 0 0.138"/>
  </link>
  <link name="forearm_link">
    <xacro:tube radius="0.055" length="0.1" xyz="0 0 0.007" colour="accent"/>
    <xacro:tube radius="0.036" length="${-a3}" xyz="${a3/2} 0 0.007" rpy="0 ${pi/2} 0"/>
    <xacro:tube radius="0.04" length="0.13" xyz="${a3} 0 0.025" colour="accent"/>
    <xacro:solid mass="2.846" x="${-a3}" y="0.07" z="0.07" xyz="${a3/2} 0 0.007"/>
  </link>
  <link name="wrist_1_link">
    <xacro:tube radius="0.04" length="0.11" rpy="${pi/2} 0 0"/>
    <xacro:solid mass="1.37" x="0.08" y="0.11" z="0.08"/>
  </link>
  <link name="wrist_2_link">
    <xacro:tube radius="0.04" length="0.11" rpy="${pi/2} 0 0" colour="accent"/>
    <xacro:solid mass="1.3" x="0.08" y="0.11" z="0.08"/>
  </link>
  <link name="wrist_3_link">
    <xacro:tube radius="0.032" length="0.046" xyz="0 0 -0.023" colour="steel"/>
    <xacro:solid mass="0.365" x="0.064" y="0.064" z="0.046" xyz="0 0 -0.023"/>
  </link>

  <!-- The robot's own controller measures in `base`, which is base_link turned half a turn. -->
  <xacro:frame name="base" parent="base_link" rpy="0 0 ${pi}"/>
  <xacro:turn name="shoulder_pan_joint" parent="base_link" child="shoulder_link"
              xyz="0 0 ${d1}" rpy="0 0 ${pi}" effort="150"/>
  <xacro:turn name="shoulder_lift_joint" parent="shoulder_link" child="upper_arm_link"
              xyz="0 0 0" rpy="${pi/2} 0 0" effort="150"/>
  <!-- The forearm meets the shoulder before the elbow has used its published full turn. -->
  <xacro:turn name="elbow_joint" parent="upper_arm_link" child="forearm_link"
              xyz="${a2} 0 0" limit="${pi}" effort="150"/>
  <xacro:turn name="wrist_1_joint" parent="forearm_link" child="wrist_1_link"
              xyz="${a3} 0 ${d4}" effort="28"/>
  <xacro:turn name="wrist_2_joint" parent="wrist_1_link" child="wrist_2_link"
              xyz="0 ${-d5} 0" rpy="${pi/2} 0 0" effort="28"/>
  <xacro:turn name="wrist_3_joint" parent="wrist_2_link" child="wrist_3_link"
              xyz="0 ${d6} 0" rpy="${-pi/2} 0 0" effort="28"/>
  <xacro:frame name="tool0" parent="wrist_3_link"/>

  <xacro:mock_control joints="shoulder_pan_joint shoulder_lift_joint elbow_joint
                              wrist_1_joint wrist_2_joint wrist_3_joint"/>
</robot>
