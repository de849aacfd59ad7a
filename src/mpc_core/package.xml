<?xml version="1.0"?>
<package format="3">
  <name>mpc_core</name>
  <version>0.1.0</version>
  <description>Tasks, costs and planners of mpc-suite. It does not use ROS.</description>
  <maintainer email="maintainers@mpc-suite.invalid">mpc-suite</maintainer>
  <license>Apache-2.0</license>

  <!-- The Python dependencies come from pip: see docs/getting-started.md. -->
  <buildtool_depend>cmake</buildtool_depend>

  <export>
    <build_type>cmake</build_type>
  </export>
</package>
