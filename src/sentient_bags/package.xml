<?xml version="1.0"?>
<package format="3">
  <name>sentient_bags</name>
  <version>0.2.0</version>
  <description>Record, play and import recordings.</description>
  <maintainer email="maintainers@users.noreply.sentientroom.example">The sentient-room maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>sentient_core</exec_depend>
  <exec_depend>sentient_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rosbag2_storage_mcap</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend version_gte="3.6">python3-h5py</exec_depend>
  <exec_depend version_gte="1.24">python3-numpy</exec_depend>
  <exec_depend version_gte="2.7">python3-pydantic</exec_depend>
  <exec_depend version_gte="0.11">python3-rosbags-pip</exec_depend>
  <exec_depend version_gte="1.11.1">python3-scipy</exec_depend>
  <exec_depend version_gte="6.0">python3-yaml</exec_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
