#pragma once

#include <mutex>
#include <vector>

#include "differences.h"
#include "spline.h"
#include "stepper.h"
#include "thread_pool.h"

namespace mpc {

// After `seconds` no more rollouts begin, but for the first `least`.
struct Cutoff {
  double seconds;
  int least;
};

// Batches of MuJoCo steps on threads. No result depends on which thread took which job.
class Dynamics {
 public:
  Dynamics(const mjModel* model, const std::vector<Probe>& probes, bool plain, int threads);

  const mjModel* model() const { return steppers_[0].model(); }
  int row_size() const { return steppers_[0].row_size(); }

  void set_mocap(const double* positions, const double* quaternions);

  // `count` policies that differ in their knot values, which lie one after another.
  // times: steps + 1. rows: count x (steps + 1) x row size.
  // A diverged rollout repeats its last sound row. One that is cut off counts as diverged, and is NaN.
  void rollout(const Policy& first, int count, const double* state, const double* times, int steps,
               double* rows, bool* diverged, Cutoff cutoff);

  // Fills in the probes of each row and, if `next` is given, the state one step later.
  void evaluate(int count, double* rows, double* next);

  void differentiate(const Stencil& stencil, const Expansion& expansion);

 private:
  std::mutex in_use_;
  std::vector<Stepper> steppers_;
  std::vector<Differencer> differencers_;
  ThreadPool pool_;
};

}  // namespace mpc
