# Adjusts an interface package's build to the ROS wheels. Pass it as CMAKE_PROJECT_INCLUDE.
function(_adjust_to_ros_wheels)
  # The wheels export include paths of the machine that they were built on.
  get_directory_property(imported IMPORTED_TARGETS)
  list(FILTER imported INCLUDE REGEX "__rosidl_generator_py$")
  foreach(target IN LISTS imported)
    set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")
  endforeach()

  # Generated type supports are small files under large headers: compile each library as one.
  get_directory_property(own BUILDSYSTEM_TARGETS)
  list(FILTER own INCLUDE REGEX "__rosidl_typesupport_(c|cpp|introspection_cpp|fastrtps_cpp)$")
  foreach(target IN LISTS own)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endforeach()
endfunction()

cmake_language(DEFER CALL _adjust_to_ros_wheels)
