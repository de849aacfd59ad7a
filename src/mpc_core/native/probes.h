#pragma once

#include <mujoco/mujoco.h>

#include <array>
#include <vector>

namespace mpc {

// In the order of `ProbeKind` in features.py.
enum class ProbeKind { kPoint, kAxis, kQuaternion, kVelocity, kSpin, kCom, kComVelocity, kSensor };

// A quantity read from mjData, in the world frame.
struct Probe {
  ProbeKind kind;
  int id;                       // of the body, or of the sensor
  std::array<double, 4> local;  // a point, direction or quaternion in the body's frame
};

int probe_size(const mjModel* m, const Probe& probe);
void read_probes(const mjModel* m, const mjData* d, const std::vector<Probe>& probes, double* out);

}  // namespace mpc
