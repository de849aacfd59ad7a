#pragma once

#include <mujoco/mujoco.h>

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "mechanism.h"
#include "mujoco_errors.h"
#include "probes.h"

namespace mpc {

// One thread's mjData, seen as a function from a state and a control to the next state.
// A feature row is [qpos qvel act ctrl probes].
class Stepper {
 public:
  Stepper(const mjModel* model, std::vector<Probe> probes, bool plain);

  const mjModel* model() const { return source_; }
  mjData* data() { return d_.get(); }
  int row_size() const { return row_size_; }

  // `catch_errors`, leaving the mjData fit for use.
  void guarded(const std::function<void()>& work);

  // Both take the state and the control from `row`, and fill in its probes.
  void observe(double time, double* row);
  // Stages up to `unchanged` are reused from the last call.
  void step(double time, double duration, double* row, double* next,
            mjtStage unchanged = mjSTAGE_NONE);

 private:
  void load(double time, const double* row);

  const mjModel* source_;
  std::unique_ptr<mjModel> m_;  // shares the arrays of `source_`, and has a time step of its own
  std::unique_ptr<mjData, decltype(&mj_deleteData)> d_;
  std::vector<Probe> probes_;
  int probe_start_, row_size_;
  bool reads_sensors_ = false;
  std::optional<Mechanism> mechanism_;
};

}  // namespace mpc
