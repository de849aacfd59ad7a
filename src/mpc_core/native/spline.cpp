#include "spline.h"

#include <algorithm>

#include "tangent.h"

namespace mpc {
namespace {

// A time summed from steps may fall just short of the knot that it means.
constexpr double kTimeSlack = 1e-9;

struct Place {
  int knot;
  double fraction;  // of the way to the next knot; 0 where there is none
};

Place locate(const Spline& spline, double time) {
  const double* times = spline.times;
  const int knot = std::upper_bound(times, times + spline.knots, time + kTimeSlack) - times - 1;
  if (knot < 0) return {0, 0};
  if (knot == spline.knots - 1 || time - times[knot] < kTimeSlack) return {knot, 0};
  return {knot, (time - times[knot]) / (times[knot + 1] - times[knot])};
}

double slope(const Spline& spline, int knot, int column) {
  const int before = std::max(knot - 1, 0), after = std::min(knot + 1, spline.knots - 1);
  const double* values = spline.values + column;
  return (values[after * spline.width] - values[before * spline.width]) /
         (spline.times[after] - spline.times[before]);
}

void evaluate(const Spline& spline, Place place, double* out) {
  const auto [knot, s] = place;
  const double* left = spline.values + knot * spline.width;
  const double* right = left + spline.width;
  if (s == 0 || spline.kind == Interpolation::kZero) {
    std::copy(left, right, out);
  } else if (spline.kind == Interpolation::kLinear) {
    for (int i = 0; i < spline.width; ++i) out[i] = left[i] + s * (right[i] - left[i]);
  } else {  // Hermite, with slopes from the neighbouring knots
    const double span = spline.times[knot + 1] - spline.times[knot];
    for (int i = 0; i < spline.width; ++i) {
      const double bend = (1 - s) * slope(spline, knot, i) - s * slope(spline, knot + 1, i);
      out[i] = left[i] + s * s * (3 - 2 * s) * (right[i] - left[i]) + span * s * (1 - s) * bend;
    }
  }
}

}  // namespace

void Spline::at(double time, double* out) const { evaluate(*this, locate(*this, time), out); }

void Policy::control(const mjModel* m, double time, const double* state, double* scratch,
                     double* out) const {
  const Place place = locate(spline, time);
  evaluate(spline, place, out);
  if (gain_count) {
    const int n = tangent_size(m);
    const double* reference = references + (reference_count > 1 ? place.knot : 0) * state_size(m);
    double *error = scratch, *next_error = scratch + n;
    difference(m, error, reference, state);
    if (reference_count > 1 && place.fraction > 0) {
      difference(m, next_error, reference + state_size(m), state);
      for (int i = 0; i < n; ++i) error[i] += place.fraction * (next_error[i] - error[i]);
    }
    const double* gain = gains + (gain_count > 1 ? place.knot : 0) * m->nu * n;
    for (int i = 0; i < m->nu; ++i) out[i] += mju_dot(gain + i * n, error, n);
  }
  for (int i = 0; i < m->nu; ++i) {
    if (!m->actuator_ctrllimited[i]) continue;
    out[i] = std::clamp(out[i], m->actuator_ctrlrange[2 * i], m->actuator_ctrlrange[2 * i + 1]);
  }
}

}  // namespace mpc
