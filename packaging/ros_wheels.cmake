# Adjusts an interface package's build to the ROS wheels. Pass it as CMAKE_PROJECT_INCLUDE.
function(_adjust_to_ros_wheels)
  # The wheels export include paths of the machine that they were built on.
  get_directory_property(imported IMPORTED_TARGETS)
  list(FILTER imported INCLUDE REGEX "__rosidl_generator_py$")
  foreach(target IN LISTS imported)
    set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")
  endforeach()

  # Generated type supports are many small files under the same large headers. Parsing those once
  # for each library takes minutes off an install.
  get_directory_property(own BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS own)
    if(target MATCHES "__rosidl_typesupport_(c|cpp|fastrtps_c|fastrtps_cpp)$")
      set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
      target_compile_options(${target} PRIVATE -Wno-redundant-decls)
    elseif(target MATCHES "__rosidl_typesupport_introspection_cpp$")  # does not compile as one
      target_precompile_headers(${target} PRIVATE <algorithm> <array> <memory> <string> <vector>)
    elseif(target MATCHES "__rosidl_generator_py$")
      target_precompile_headers(${target} PRIVATE <Python.h>)
    endif()
  endforeach()
endfunction()

cmake_language(DEFER CALL _adjust_to_ros_wheels)
