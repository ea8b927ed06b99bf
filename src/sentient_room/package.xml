<?xml version="1.0"?>
<package format="3">
  <name>sentient_room</name>
  <version>0.2.0</version>
  <description>What users call: the Python API and the command line.</description>
  <maintainer email="maintainers@users.noreply.sentientroom.example">The sentient-room maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>bsn_nodes</exec_depend>
  <exec_depend>floor_driver</exec_depend>
  <exec_depend>fusion</exec_depend>
  <exec_depend>recognition</exec_depend>
  <exec_depend>sentient_automation</exec_depend>
  <exec_depend>sentient_bags</exec_depend>
  <exec_depend>sentient_bringup</exec_depend>
  <exec_depend>sentient_core</exec_depend>
  <exec_depend>sentient_msgs</exec_depend>
  <exec_depend>sentient_sim</exec_depend>
  <exec_depend>sentient_viz</exec_depend>
  <exec_depend>visual_hull</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend version_gte="1.24">python3-numpy</exec_depend>
  <exec_depend version_gte="4.8.0.76">python3-opencv</exec_depend>
  <exec_depend version_gte="13.7">python3-rich</exec_depend>
  <exec_depend version_gte="1.11.1">python3-scipy</exec_depend>
  <exec_depend version_gte="3.5">python3-serial</exec_depend>
  <exec_depend version_gte="0.16">python3-typer</exec_depend>
  <exec_depend version_gte="6.0">python3-yaml</exec_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
