<?xml version="1.0"?>
<!-- Macros that the shipped robots share. SI units. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- mock_hardware:=true adds a ros2_control block; start:="0 0.5 ..." is where its joints begin. -->
  <xacro:arg name="mock_hardware" default="false"/>
  <xacro:arg name="start" default=""/>

  <material name="shell"><color rgba="0.80 0.82 0.84 1"/></material>
  <material name="accent"><color rgba="0.20 0.45 0.70 1"/></material>
  <material name="steel"><color rgba="0.30 0.32 0.35 1"/></material>

  <xacro:macro name="box" params="size xyz:='0 0 0' colour:=shell">
    <visual>
      <origin xyz="${xyz}"/>
      <geometry><box size="${size}"/></geometry>
      <material name="${colour}"/>
    </visual>
  </xacro:macro>

  <xacro:macro name="tube" params="radius length xyz:='0 0 0' rpy:='0 0 0' colour:=shell">
    <visual>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><cylinder radius="${radius}" length="${length}"/></geometry>
      <material name="${colour}"/>
    </visual>
  </xacro:macro>

  <!-- The inertia of a solid box with sides x, y and z. -->
  <xacro:macro name="solid" params="mass x y z xyz:='0 0 0'">
    <inertial>
      <origin xyz="${xyz}"/>
      <mass value="${mass}"/>
      <inertia ixx="${mass * (y*y + z*z) / 12}" iyy="${mass * (x*x + z*z) / 12}"
               izz="${mass * (x*x + y*y) / 12}" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </xacro:macro>

  <xacro:macro name="axis" params="name type:=revolute parent child xyz:='0 0 0' rpy:='0 0 0'
                                   along:='0 0 1' lower upper speed effort">
    <joint name="${name}" type="${type}">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <axis xyz="${along}"/>
      <limit lower="${lower}" upper="${upper}" velocity="${speed}" effort="${effort}"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="frame" params="name parent xyz:='0 0 0' rpy:='0 0 0'">
    <link name="${name}"/>
    <joint name="${parent}-${name}" type="fixed">
      <parent link="${parent}"/>
      <child link="${name}"/>
      <origin xyz="${xyz}" rpy="${rpy}"/>
    </joint>
  </xacro:macro>

  <!-- tool0, which points down. With a turn_speed (rad/s), the joint ROBOT_turn carries it. -->
  <xacro:arg name="turn_speed" default="0"/>
  <xacro:arg name="turn_range" default="3.4"/>
  <xacro:property name="turn_speed" value="$(arg turn_speed)"/>
  <xacro:property name="turns" value="${turn_speed > 0}"/>
  <xacro:macro name="tool" params="robot parent xyz:='0 0 0'">
    <xacro:if value="${turns}">
      <xacro:property name="turn_range" value="$(arg turn_range)"/>
      <link name="turntable">
        <xacro:box size="0.05 0.014 0.006" xyz="0 0 0.003" colour="steel"/>
        <xacro:solid mass="0.1" x="0.05" y="0.014" z="0.006"/>
      </link>
      <xacro:axis name="${robot}_turn" parent="${parent}" child="turntable" xyz="${xyz}"
                  lower="${-turn_range}" upper="${turn_range}" speed="$(arg turn_speed)" effort="10"/>
      <xacro:frame name="tool0" parent="turntable" rpy="${pi} 0 0"/>
    </xacro:if>
    <xacro:unless value="${turns}">
      <xacro:frame name="tool0" parent="${parent}" xyz="${xyz}" rpy="${pi} 0 0"/>
    </xacro:unless>
  </xacro:macro>

  <xacro:macro name="mock_joints" params="names start">
    <xacro:if value="${len(names) > 0}">
      <joint name="${names[0]}">
        <command_interface name="position"/>
        <state_interface name="position">
          <param name="initial_value">${start[0] if start else 0}</param>
        </state_interface>
        <state_interface name="velocity"/>
      </joint>
      <xacro:mock_joints names="${names[1:]}" start="${start[1:]}"/>
    </xacro:if>
  </xacro:macro>

  <xacro:macro name="mock_control" params="joints">
    <xacro:if value="$(arg mock_hardware)">
      <xacro:property name="start" value="$(arg start)"/>
      <ros2_control name="mock" type="system">
        <hardware>
          <plugin>mock_components/GenericSystem</plugin>
          <param name="calculate_dynamics">true</param>
        </hardware>
        <xacro:mock_joints names="${joints.split()}" start="${str(start).split()}"/>
      </ros2_control>
    </xacro:if>
  </xacro:macro>
</robot>
