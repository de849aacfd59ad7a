cmake_minimum_required(VERSION 3.21)
project(mpc_ros NONE)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
ament_python_install_package(${PROJECT_NAME})

file(WRITE "${CMAKE_BINARY_DIR}/mpc-node"
  "#!/bin/sh\nexec \"${Python3_EXECUTABLE}\" -P -m mpc_ros.entry \"$@\"\n")
install(PROGRAMS "${CMAKE_BINARY_DIR}/mpc-node" DESTINATION bin)
include(install_nodes.cmake)

ament_package()
