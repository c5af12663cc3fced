<?xml version="1.0"?>
<!-- A delta robot's base and its three driven arms, which is all that ros2_control needs.
     URDF has no closed chains, so the forearms and the platform are left out.
     An arm is level at 0, and goes down as its angle grows. -->
<robot name="delta" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="common.xacro"/>

  <xacro:arg name="base_radius" default="0.2"/>
  <xacro:arg name="upper_arm" default="0.35"/>
  <xacro:arg name="lower" default="-0.8"/>
  <xacro:arg name="upper" default="1.75"/>
  <xacro:arg name="speed" default="20"/>
  <xacro:property name="radius" value="$(arg base_radius)"/>
  <xacro:property name="length" value="$(arg upper_arm)"/>

  <link name="base_link">
    <xacro:tube radius="${radius}" length="0.08" xyz="0 0 0.04"/>
    <xacro:solid mass="100" x="${2 * radius}" y="${2 * radius}" z="0.08" xyz="0 0 0.04"/>
  </link>

  <xacro:macro name="driven_arm" params="number">
    <xacro:property name="angle" value="${(number - 1) * 2 * pi / 3}"/>
    <link name="upper_arm_${number}">
      <xacro:box size="${length} 0.04 0.04" xyz="${length / 2} 0 0" colour="accent"/>
      <xacro:solid mass="1" x="${length}" y="0.04" z="0.04" xyz="${length / 2} 0 0"/>
    </link>
    <xacro:axis name="delta_${number}" parent="base_link" child="upper_arm_${number}"
                xyz="${radius * cos(angle)} ${radius * sin(angle)} 0" rpy="0 0 ${angle}" along="0 1 0"
                lower="$(arg lower)" upper="$(arg upper)" speed="$(arg speed)" effort="500"/>
  </xacro:macro>
  <xacro:driven_arm number="1"/>
  <xacro:driven_arm number="2"/>
  <xacro:driven_arm number="3"/>

  <xacro:mock_control joints="delta_1 delta_2 delta_3"/>
</robot>
