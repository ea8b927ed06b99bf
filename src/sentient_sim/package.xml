<?xml version="1.0"?>
<package format="3">
  <name>sentient_sim</name>
  <version>0.2.0</version>
  <description>One simulated body that drives every simulated sensor.</description>
  <maintainer email="maintainers@users.noreply.sentientroom.example">The sentient-room maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>sentient_core</exec_depend>
  <exec_depend version_gte="0.58">python3-numba</exec_depend>
  <exec_depend version_gte="1.24">python3-numpy</exec_depend>
  <exec_depend version_gte="4.8.0.76">python3-opencv</exec_depend>
  <exec_depend version_gte="1.11.1">python3-scipy</exec_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
