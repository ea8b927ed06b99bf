<?xml version="1.0"?>
<package format="3">
  <name>sentient_core</name>
  <version>0.2.0</version>
  <description>Stages and their hosts, stream timing, table reading and model files.</description>
  <maintainer email="maintainers@users.noreply.sentientroom.example">The sentient-room maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>sentient_msgs</exec_depend>
  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>cv_bridge</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend version_gte="0.58">python3-numba</exec_depend>
  <exec_depend version_gte="1.24">python3-numpy</exec_depend>
  <exec_depend version_gte="4.8.0.76">python3-opencv</exec_depend>
  <exec_depend version_gte="1.6">python3-paho-mqtt</exec_depend>
  <exec_depend version_gte="2.7">python3-pydantic</exec_depend>
  <exec_depend version_gte="3.5">python3-serial</exec_depend>
  <exec_depend version_gte="6.0">python3-yaml</exec_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
