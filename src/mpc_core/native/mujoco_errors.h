#pragma once

#include <functional>
#include <stdexcept>

namespace mpc {

struct MujocoError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Runs `work`, muting MuJoCo's warnings and turning its errors, which would end the process, into
// a MujocoError. An error leaves `work` by longjmp, so nothing inside it may own memory.
void catch_errors(const std::function<void()>& work);

}  // namespace mpc
