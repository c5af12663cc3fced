<?xml version="1.0"?>
<!-- A Cartesian gantry. Its root is the cell's origin, and its joints read the tool's x, y and z. -->
<robot name="gantry" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="common.xacro"/>

  <!-- The ends of each slide (m), and their top speed (m/s). -->
  <xacro:arg name="x_min" default="-0.25"/>
  <xacro:arg name="x_max" default="0.9"/>
  <xacro:arg name="y_min" default="0.3"/>
  <xacro:arg name="y_max" default="1.3"/>
  <xacro:arg name="z_min" default="-0.002"/>
  <xacro:arg name="z_max" default="0.3"/>
  <xacro:arg name="speed" default="1.0"/>
  <xacro:property name="x0" value="$(arg x_min)"/>
  <xacro:property name="x1" value="$(arg x_max)"/>
  <xacro:property name="y0" value="$(arg y_min)"/>
  <xacro:property name="y1" value="$(arg y_max)"/>
  <xacro:property name="z1" value="$(arg z_max)"/>
  <xacro:property name="top" value="${z1 + 0.15}"/>
  <xacro:property name="ground" value="-0.75"/>
  <xacro:property name="clear" value="0.15"/>

  <xacro:macro name="portal" params="y">
    <xacro:box size="${x1 - x0 + 2*clear + 0.06} 0.06 0.06" xyz="${(x0 + x1)/2} ${y} ${top}"/>
    <xacro:box size="0.05 0.05 ${top - ground}" xyz="${x0 - clear} ${y} ${(top + ground)/2}"/>
    <xacro:box size="0.05 0.05 ${top - ground}" xyz="${x1 + clear} ${y} ${(top + ground)/2}"/>
  </xacro:macro>

  <link name="base_link">
    <xacro:portal y="${y0 - clear}"/>
    <xacro:portal y="${y1 + clear}"/>
    <xacro:solid mass="60" x="${x1 - x0}" y="${y1 - y0}" z="${top - ground}"
                 xyz="${(x0 + x1)/2} ${(y0 + y1)/2} 0"/>
  </link>
  <link name="bridge">
    <xacro:box size="0.06 ${y1 - y0 + 2*clear + 0.06} 0.06"
               xyz="0.06 ${(y0 + y1)/2} ${top + 0.06}" colour="accent"/>
    <xacro:solid mass="8" x="0.06" y="${y1 - y0}" z="0.06" xyz="0.06 ${(y0 + y1)/2} ${top + 0.06}"/>
  </link>
  <link name="carriage">
    <xacro:box size="0.13 0.1 0.1" xyz="0.035 0 ${top + 0.06}" colour="steel"/>
    <xacro:solid mass="3" x="0.13" y="0.1" z="0.1" xyz="0.035 0 ${top + 0.06}"/>
  </link>
  <link name="quill">
    <xacro:tube radius="0.012" length="${top + 0.13}" xyz="0 0 ${(top + 0.13)/2}"/>
    <xacro:solid mass="1" x="0.024" y="0.024" z="${top}" xyz="0 0 ${top/2}"/>
  </link>

  <xacro:axis name="gantry_x" type="prismatic" parent="base_link" child="bridge" along="1 0 0"
              lower="${x0}" upper="${x1}" speed="$(arg speed)" effort="5000"/>
  <xacro:axis name="gantry_y" type="prismatic" parent="bridge" child="carriage" along="0 1 0"
              lower="${y0}" upper="${y1}" speed="$(arg speed)" effort="2000"/>
  <xacro:axis name="gantry_z" type="prismatic" parent="carriage" child="quill"
              lower="$(arg z_min)" upper="${z1}" speed="$(arg speed)" effort="500"/>
  <xacro:tool robot="gantry" parent="quill"/>

  <xacro:mock_control joints="gantry_x gantry_y gantry_z ${'gantry_turn' if turns else ''}"/>
</robot>
