#include "dynamics.h"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "tangent.h"

namespace mpc {
namespace {

constexpr double kDivergedMagnitude = 1e7;
// MuJoCo may fail on a state that is blowing up before it passes the bound above.
constexpr double kWildSpeed = 1e3;

bool within(const double* values, int count, double bound) {
  return std::all_of(values, values + count, [bound](double x) { return std::abs(x) < bound; });
}

// Returns whether the rollout diverged.
bool roll_out(Stepper& stepper, const Policy& policy, const double* state, const double* times, int steps,
              double* rows) {
  const mjModel* m = stepper.model();
  const int width = stepper.row_size(), size = state_size(m);
  std::vector<double> scratch(2 * tangent_size(m));
  std::copy_n(state, size, rows);
  std::fill(rows + size, rows + width, 0.0);
  mju_zero(stepper.data()->qacc_warmstart, m->nv);
  int done = 0;
  try {
    stepper.guarded([&] {
      for (; done <= steps; ++done) {
        double* row = rows + done * width;
        const double time = times[done];
        if (!within(row, size, kDivergedMagnitude)) return;
        policy.control(m, time, row, scratch.data(), row + size);
        if (!within(row + size, m->nu, kDivergedMagnitude)) return;
        done < steps ? stepper.step(time, times[done + 1] - time, row, row + width) : stepper.observe(time, row);
      }
    });
  } catch (const MujocoError&) {
    if (within(rows + done * width + m->nq, m->nv, kWildSpeed)) throw;
  }
  for (int k = std::max(done, 1); k <= steps; ++k) {
    std::copy_n(rows + (k - 1) * width, width, rows + k * width);
  }
  return done <= steps;
}

}  // namespace

Dynamics::Dynamics(const mjModel* model, const std::vector<Probe>& probes, bool plain, int threads)
    : differencers_(threads), pool_(threads) {
  for (int i = 0; i < threads; ++i) steppers_.emplace_back(model, probes, plain);
}

void Dynamics::set_mocap(const double* positions, const double* quaternions) {
  std::lock_guard lock(in_use_);
  for (Stepper& stepper : steppers_) {
    mju_copy(stepper.data()->mocap_pos, positions, 3 * model()->nmocap);
    mju_copy(stepper.data()->mocap_quat, quaternions, 4 * model()->nmocap);
  }
}

void Dynamics::rollout(const Policy& first, int count, const double* state, const double* times, int steps,
                       double* rows, bool* diverged, Cutoff cutoff) {
  std::lock_guard lock(in_use_);
  const auto started = std::chrono::steady_clock::now();
  pool_.run(count, [&](size_t index, int worker) {
    Policy policy = first;
    policy.spline.values += index * first.spline.knots * first.spline.width;
    double* own_rows = rows + index * (steps + 1) * row_size();
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - started;
    const bool cut = static_cast<int>(index) >= cutoff.least && spent.count() > cutoff.seconds;
    if (cut) std::fill_n(own_rows, (steps + 1) * row_size(), NAN);
    diverged[index] = cut || roll_out(steppers_[worker], policy, state, times, steps, own_rows);
  });
}

void Dynamics::evaluate(int count, double* rows, double* next) {
  std::lock_guard lock(in_use_);
  pool_.run(count, [&](size_t index, int worker) {
    Stepper& stepper = steppers_[worker];
    double* row = rows + index * row_size();
    mju_zero(stepper.data()->qacc_warmstart, model()->nv);
    stepper.guarded([&] {
      next ? stepper.step(0, model()->opt.timestep, row, next + index * state_size(model()))
           : stepper.observe(0, row);
    });
  });
}

void Dynamics::differentiate(const Stencil& stencil, const Expansion& expansion) {
  std::lock_guard lock(in_use_);
  pool_.run(expansion.knots, [&](int knot, int worker) {
    differencers_[worker].expand(steppers_[worker], stencil, expansion, knot);
  });
}

}  // namespace mpc
