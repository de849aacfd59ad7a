#include "mujoco_errors.h"

#include <mujoco/mujoco.h>

#include <csetjmp>
#include <cstdio>

// The hook that MuJoCo's own Python bindings use. The build pins MuJoCo's exact version.
extern "C" mjfLogHandler _mjPRIVATE_setTlsLogHandler(mjfLogHandler handler);

namespace mpc {
namespace {

thread_local std::jmp_buf* escape;
thread_local char error_text[sizeof(mjLogMessage::subject)];

void escape_on_error(const mjLogMessage* message) {
  if (message->level != mjLOG_ERROR) return;
  std::snprintf(error_text, sizeof(error_text), "%s", message->subject);
  std::longjmp(*escape, 1);
}

}  // namespace

void catch_errors(const std::function<void()>& work) {
  std::jmp_buf here;
  escape = &here;
  const mjfLogHandler previous = _mjPRIVATE_setTlsLogHandler(escape_on_error);
  if (setjmp(here)) {
    _mjPRIVATE_setTlsLogHandler(previous);
    throw MujocoError(error_text);
  }
  work();
  _mjPRIVATE_setTlsLogHandler(previous);
}

}  // namespace mpc
