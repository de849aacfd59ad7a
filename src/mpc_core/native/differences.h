#pragma once

#include <array>
#include <vector>

#include "stepper.h"

namespace mpc {

using Pair = std::array<int, 2>;

// The points at which to evaluate a step, around z = [dq qvel act ctrl].
struct Stencil {
  struct Point {
    int first, second;  // the variables moved; -1 for none
    double shift;
    mjtStage unchanged;  // since the point before
    bool kinematic;      // the step is known, and only the probes need reading
  };

  // `pairs`: the second derivatives wanted, i <= j. Any at all need `central`.
  // `shifts`: degrees of freedom along which the whole motion only translates.
  Stencil(const mjModel* m, double step, bool central, std::vector<Pair> pairs,
          const std::vector<int>& shifts);

  int variables;
  double step;
  bool central;
  std::vector<Pair> pairs;
  std::vector<Point> points;            // the centre first, then in the order that reuses the most
  std::vector<int> ahead, behind, both;  // indices into points, by variable and by pair
};

// A cost term's derivatives in the feature columns that it reads, at each knot.
struct CostBlock {
  std::vector<int> columns;
  const double* gradient;  // knots x columns
  const double* hessian;   // knots x columns, or knots x columns x columns
  bool diagonal;
};

// Inputs and outputs along a trajectory. With n the tangent size and z the variables:
struct Expansion {
  int knots;
  const double* durations;  // knots: of the step from each
  const double* rows;       // knots x row size
  std::vector<CostBlock> blocks;
  double* next;  // knots x state size
  double* f_z;   // knots x z x n
  double* f_zz;  // knots x pairs x n
  double* y_z;   // knots x z x row size
  double* l_z;   // knots x z
  double* l_zz;  // knots x z x z
};

// One thread's workspace for expanding the step and the cost about a knot.
class Differencer {
 public:
  void expand(Stepper& stepper, const Stencil& stencil, const Expansion& expansion, size_t knot);

 private:
  void sample(Stepper& stepper, const Stencil& stencil, double duration, const double* row, double* next);
  void chain_cost(const Stencil& stencil, const Expansion& expansion, size_t knot, int width);

  std::vector<double> rows_, changes_;  // for each point: its features, and its next state's offset
  std::vector<double> next_, offset_, warm_start_, jacobian_, product_, along_gradient_;
};

}  // namespace mpc
