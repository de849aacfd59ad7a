# Builds the core three ways: in mpc-suite's wheel, in a wheel of its own, and under colcon.
cmake_minimum_required(VERSION 3.21)
project(mpc_core LANGUAGES CXX)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
add_subdirectory(native)

if(SKBUILD)
  set(package mpc_core)
  set_target_properties(_native PROPERTIES INSTALL_RPATH "$ORIGIN/../mujoco")
else()
  set(package lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages/mpc_core)
  set_target_properties(_native PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(DIRECTORY mpc_core/ DESTINATION ${package}
    PATTERN "__pycache__" EXCLUDE PATTERN "*.so" EXCLUDE)
  file(WRITE "${CMAKE_BINARY_DIR}/mpc"
    "#!/bin/sh\nexec \"${Python_EXECUTABLE}\" -P -c "
    "'import sys; from mpc_core.cli import main; sys.exit(main())' \"$@\"\n")
  install(PROGRAMS "${CMAKE_BINARY_DIR}/mpc" DESTINATION bin)
endif()

install(TARGETS _native LIBRARY DESTINATION ${package})
if(NOT SKBUILD_STATE STREQUAL "editable")  # an editable install reads the checkout
  install(DIRECTORY ../../config ../../models DESTINATION ${package}/data
    PATTERN "__pycache__" EXCLUDE)
endif()
