#pragma once

#include <mujoco/mujoco.h>

#include <vector>

namespace mpc {

// MuJoCo's step for a plain mechanism (`is_plain_mechanism` in structure.py), several times faster:
//
//   v' = v + h (M + h D)^-1 (springs + B u - bias - D v)
//
// There the damping D depends on positions alone, so one factor serves every velocity and control.
// Drag is summed over subtrees, as inertia is, instead of through a Jacobian for each damper.
class Mechanism {
 public:
  explicit Mechanism(const mjModel* m);

  // Advances qpos and qvel. Stages up to `unchanged` are reused from the last call.
  void step(mjData* d, mjtStage unchanged);

 private:
  struct Damper {
    int site;
    const double* gear;
    double coefficient;
  };
  struct Drive {
    int control, dof;
    double gain;
  };

  void position_stage(mjData* d);
  void sum_drag(const mjData* d);

  const mjModel* m_;
  std::vector<Damper> dampers_;
  std::vector<Drive> drives_;
  std::vector<double> subtree_drag_, damping_;  // nbody x 6 x 6, and nv x nv
  std::vector<double> springs_, unforced_, force_;
};

}  // namespace mpc
