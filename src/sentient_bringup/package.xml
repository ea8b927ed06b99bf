<?xml version="1.0"?>
<package format="3">
  <name>sentient_bringup</name>
  <version>0.2.0</version>
  <description>From a room file to a graph.</description>
  <maintainer email="maintainers@users.noreply.sentientroom.example">The sentient-room maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>bsn_nodes</exec_depend>
  <exec_depend>floor_driver</exec_depend>
  <exec_depend>fusion</exec_depend>
  <exec_depend>imu_glasses</exec_depend>
  <exec_depend>recognition</exec_depend>
  <exec_depend>sentient_automation</exec_depend>
  <exec_depend>sentient_bags</exec_depend>
  <exec_depend>sentient_core</exec_depend>
  <exec_depend>sentient_msgs</exec_depend>
  <exec_depend>sentient_sim</exec_depend>
  <exec_depend>sentient_viz</exec_depend>
  <exec_depend>visual_hull</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>rviz2</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend version_gte="1.24">python3-numpy</exec_depend>
  <exec_depend version_gte="2.7">python3-pydantic</exec_depend>
  <exec_depend version_gte="13.7">python3-rich</exec_depend>
  <exec_depend version_gte="6.0">python3-yaml</exec_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
