<?xml version="1.0"?>
<!-- A four-axis SCARA with 0.8 m of reach and 0.2 m of stroke. It copies no particular product. -->
<robot name="scara" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="common.xacro"/>

  <xacro:property name="inner" value="0.425"/>
  <xacro:property name="outer" value="0.375"/>
  <xacro:property name="column" value="0.25"/>

  <link name="base_link">
    <xacro:box size="0.2 0.2 0.02" xyz="0 0 0.01" colour="steel"/>
    <xacro:tube radius="0.08" length="${column}" xyz="0 0 ${column/2}"/>
    <xacro:solid mass="12" x="0.16" y="0.16" z="${column}" xyz="0 0 ${column/2}"/>
  </link>
  <link name="inner_arm">
    <xacro:tube radius="0.07" length="0.07" xyz="0 0 0.035" colour="accent"/>
    <xacro:box size="${inner} 0.1 0.06" xyz="${inner/2} 0 0.035"/>
    <xacro:tube radius="0.06" length="0.07" xyz="${inner} 0 0.035" colour="accent"/>
    <xacro:solid mass="5" x="${inner}" y="0.1" z="0.06" xyz="${inner/2} 0 0.035"/>
  </link>
  <link name="outer_arm">
    <xacro:tube radius="0.06" length="0.09" xyz="0 0 0.045" colour="accent"/>
    <xacro:box size="${outer} 0.09 0.08" xyz="${outer/2} 0 0.045"/>
    <xacro:tube radius="0.05" length="0.09" xyz="${outer} 0 0.045" colour="accent"/>
    <xacro:solid mass="5" x="${outer}" y="0.09" z="0.08" xyz="${outer/2} 0 0.045"/>
  </link>
  <link name="quill">
    <xacro:tube radius="0.01" length="0.42" xyz="0 0 0.22" colour="steel"/>
    <xacro:solid mass="0.8" x="0.02" y="0.02" z="0.42" xyz="0 0 0.22"/>
  </link>
  <link name="flange">
    <xacro:tube radius="0.02" length="0.01" xyz="0 0 0.005" colour="steel"/>
    <xacro:solid mass="0.2" x="0.04" y="0.04" z="0.01" xyz="0 0 0.005"/>
  </link>

  <xacro:axis name="scara_shoulder" parent="base_link" child="inner_arm" xyz="0 0 ${column}"
              lower="${radians(-135)}" upper="${radians(135)}" speed="${radians(360)}" effort="300"/>
  <xacro:axis name="scara_elbow" parent="inner_arm" child="outer_arm" xyz="${inner} 0 0.07"
              lower="${radians(-150)}" upper="${radians(150)}" speed="${radians(540)}" effort="150"/>
  <!-- At 0 the quill is fully down, and the flange level with the base. -->
  <xacro:axis name="scara_quill" type="prismatic" parent="outer_arm" child="quill"
              xyz="${outer} 0 ${-column - 0.07}" lower="0" upper="0.2" speed="1.5" effort="300"/>
  <xacro:axis name="scara_wrist" parent="quill" child="flange"
              lower="${-2*pi}" upper="${2*pi}" speed="${radians(1500)}" effort="20"/>
  <xacro:frame name="tool0" parent="flange" rpy="${pi} 0 0"/>

  <xacro:mock_control joints="scara_shoulder scara_elbow scara_quill scara_wrist"/>
</robot>
