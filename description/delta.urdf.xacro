<?xml version="1.0"?>
<!-- A delta robot. An arm is level at 0, and goes down as its angle grows.
     URDF has no closed chains, so the platform hangs from the first forearm alone, and whatever
     moves this model must set the elbows and the wrist too. ros2_control needs only the arms. -->
<robot name="delta" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="common.xacro"/>

  <xacro:arg name="base_radius" default="0.2"/>
  <xacro:arg name="upper_arm" default="0.35"/>
  <xacro:arg name="forearm" default="0.8"/>
  <xacro:arg name="platform_radius" default="0.045"/>
  <xacro:arg name="lower" default="-0.8"/>
  <xacro:arg name="upper" default="1.75"/>
  <xacro:arg name="speed" default="20"/>
  <xacro:property name="radius" value="$(arg base_radius)"/>
  <xacro:property name="length" value="$(arg upper_arm)"/>
  <xacro:property name="forearm" value="$(arg forearm)"/>
  <xacro:property name="platform" value="$(arg platform_radius)"/>

  <link name="base_link">
    <xacro:tube radius="${radius}" length="0.08" xyz="0 0 0.04"/>
    <xacro:solid mass="100" x="${2 * radius}" y="${2 * radius}" z="0.08" xyz="0 0 0.04"/>
  </link>

  <xacro:macro name="passive" params="name parent child xyz:='0 0 0' along">
    <joint name="${name}" type="continuous">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${xyz}"/>
      <axis xyz="${along}"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="knuckle" params="name">
    <link name="${name}">
      <xacro:tube radius="0.014" length="0.06" rpy="${pi / 2} 0 0" colour="steel"/>
      <xacro:solid mass="0.05" x="0.028" y="0.06" z="0.028"/>
    </link>
  </xacro:macro>

  <xacro:macro name="arm" params="n">
    <xacro:property name="angle" value="${(n - 1) * 2 * pi / 3}"/>
    <link name="upper_arm_${n}">
      <xacro:box size="${length} 0.04 0.04" xyz="${length / 2} 0 0" colour="accent"/>
      <xacro:solid mass="1" x="${length}" y="0.04" z="0.04" xyz="${length / 2} 0 0"/>
    </link>
    <xacro:knuckle name="elbow_${n}"/>
    <link name="forearm_${n}">
      <xacro:tube radius="0.008" length="${forearm}" xyz="${forearm / 2} 0 0" rpy="0 ${pi / 2} 0"/>
      <xacro:solid mass="0.3" x="${forearm}" y="0.016" z="0.016" xyz="${forearm / 2} 0 0"/>
    </link>
    <xacro:axis name="delta_${n}" parent="base_link" child="upper_arm_${n}"
                xyz="${radius * cos(angle)} ${radius * sin(angle)} 0" rpy="0 0 ${angle}" along="0 1 0"
                lower="$(arg lower)" upper="$(arg upper)" speed="$(arg speed)" effort="500"/>
    <xacro:passive name="elbow_pitch_${n}" parent="upper_arm_${n}" child="elbow_${n}"
                   xyz="${length} 0 0" along="0 1 0"/>
    <xacro:passive name="elbow_swing_${n}" parent="elbow_${n}" child="forearm_${n}" along="0 0 1"/>
  </xacro:macro>
  <xacro:arm n="1"/>
  <xacro:arm n="2"/>
  <xacro:arm n="3"/>

  <xacro:knuckle name="wrist"/>
  <link name="platform">
    <xacro:tube radius="${platform}" length="0.016" xyz="${-platform} 0 0" colour="accent"/>
    <xacro:solid mass="0.4" x="${2 * platform}" y="${2 * platform}" z="0.016" xyz="${-platform} 0 0"/>
  </link>
  <xacro:passive name="wrist_swing" parent="forearm_1" child="wrist" xyz="${forearm} 0 0" along="0 0 1"/>
  <xacro:passive name="wrist_pitch" parent="wrist" child="platform" along="0 1 0"/>
  <xacro:tool robot="delta" parent="platform" xyz="${-platform} 0 0"/>

  <xacro:mock_control joints="delta_1 delta_2 delta_3 ${'delta_turn' if turns else ''}"/>
</robot>
