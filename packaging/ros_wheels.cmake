# Adjusts an interface package's build to the ROS wheels. Pass it as CMAKE_PROJECT_INCLUDE.
# With a normal ROS install it does nothing.
find_package(ament_cmake_core QUIET)
get_filename_component(_ros_prefix "${ament_cmake_core_DIR}/../../.." ABSOLUTE)
file(GLOB _ros_wheel "${_ros_prefix}/lib/python3*/site-packages/ros_ament_cmake_core-*.dist-info")
if(NOT _ros_wheel)
  return()
endif()

# The wheels have no setup script to source.
if("$ENV{AMENT_PREFIX_PATH}" STREQUAL "")
  set(ENV{AMENT_PREFIX_PATH} "${_ros_prefix}")
else()
  set(ENV{AMENT_PREFIX_PATH} "$ENV{AMENT_PREFIX_PATH}:${_ros_prefix}")
endif()

# There is no wheel of rclcpp, so nothing could use the C++ interfaces, which are half the build.
function(_drop_cpp_generators variable access value)
  if(access STREQUAL "MODIFIED_ACCESS")
    list(FILTER value EXCLUDE REGEX "_cpp:")
    set(${variable} "${value}" PARENT_SCOPE)
  endif()
endfunction()
variable_watch(AMENT_EXTENSIONS_rosidl_generate_idl_interfaces _drop_cpp_generators)

function(_adjust_targets)
  # The wheels export include paths of the machine that they were built on.
  get_directory_property(imported IMPORTED_TARGETS)
  list(FILTER imported INCLUDE REGEX "__rosidl_generator_py$")
  foreach(target IN LISTS imported)
    set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")
  endforeach()

  # Generated code is many small files under the same large headers: parse those once a library.
  get_directory_property(own BUILDSYSTEM_TARGETS)
  list(FILTER own INCLUDE REGEX "__rosidl_(generator_py|typesupport_(fastrtps_)?c)$")
  foreach(target IN LISTS own)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    target_compile_options(${target} PRIVATE -w)
  endforeach()
endfunction()
cmake_language(DEFER CALL _adjust_targets)
