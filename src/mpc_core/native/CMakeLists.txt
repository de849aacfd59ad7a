cmake_minimum_required(VERSION 3.21)
project(mpc_native CXX)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Threads REQUIRED)

function(python_package_dir package result)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
      "import importlib.util as u; print(list(u.find_spec('${package}').submodule_search_locations)[0])"
    OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed ERROR_QUIET)
  if(failed)
    message(FATAL_ERROR "${Python_EXECUTABLE} has no ${package}. Install it with pip.")
  endif()
  set(${result} "${folder}" PARENT_SCOPE)
endfunction()

python_package_dir(nanobind NANOBIND_DIR)
python_package_dir(mujoco MUJOCO_DIR)
find_package(nanobind CONFIG REQUIRED PATHS "${NANOBIND_DIR}/cmake" NO_DEFAULT_PATH)
file(GLOB MUJOCO_LIBRARY "${MUJOCO_DIR}/libmujoco.so.*" "${MUJOCO_DIR}/libmujoco.*.dylib")

nanobind_add_module(_native NOMINSIZE
  backward_pass.cpp differences.cpp dynamics.cpp keep_awake.cpp mechanism.cpp module.cpp
  mujoco_errors.cpp probes.cpp spline.cpp stepper.cpp thread_pool.cpp)
target_compile_features(_native PRIVATE cxx_std_17)
target_include_directories(_native SYSTEM PRIVATE "${MUJOCO_DIR}/include")
target_link_libraries(_native PRIVATE ${MUJOCO_LIBRARY} Threads::Threads)
