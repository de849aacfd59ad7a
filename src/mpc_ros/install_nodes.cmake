# Installs the executables and launch files under `prefix`, for colcon and for the wheel alike.
file(GLOB modules "${CMAKE_CURRENT_LIST_DIR}/mpc_ros/nodes/[a-z]*.py")
foreach(module IN LISTS modules)
  get_filename_component(node "${module}" NAME_WE)
  file(WRITE "${CMAKE_BINARY_DIR}/nodes/${node}"
    "#!/bin/sh\nexec \"\${0%/*}/../../bin/mpc-node\" ${node} \"$@\"\n")
  install(PROGRAMS "${CMAKE_BINARY_DIR}/nodes/${node}" DESTINATION "${prefix}lib/mpc_ros")
endforeach()

install(DIRECTORY "${CMAKE_CURRENT_LIST_DIR}/../../launch" DESTINATION "${prefix}share/mpc_ros"
  PATTERN "__pycache__" EXCLUDE)
