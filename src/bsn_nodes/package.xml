<?xml version="1.0"?>
<package format="3">
  <name>bsn_nodes</name>
  <version>0.2.0</version>
  <description>Motion transcripts from body-worn motes, and motion primitives from shoes.</description>
  <maintainer email="maintainers@users.noreply.sentientroom.example">The sentient-room maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>sentient_core</exec_depend>
  <exec_depend>sentient_msgs</exec_depend>
  <exec_depend version_gte="0.58">python3-numba</exec_depend>
  <exec_depend version_gte="1.24">python3-numpy</exec_depend>
  <exec_depend version_gte="2.7">python3-pydantic</exec_depend>
  <exec_depend version_gte="1.11.1">python3-scipy</exec_depend>
  <exec_depend version_gte="1.3">python3-sklearn</exec_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
