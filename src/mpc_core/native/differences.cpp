#include "differences.h"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "tangent.h"

namespace mpc {
namespace {

// What a point moves among the variables below `end`. Points that agree on it share those stages.
std::tuple<int, int, double> moved_below(const Stencil::Point& point, int end) {
  if (point.first < 0 || point.first >= end) return {-1, -1, 0};
  return {point.first, point.second < end ? point.second : -1, point.shift};
}

}  // namespace

Stencil::Stencil(const mjModel* m, double step, bool central, std::vector<Pair> wanted,
                 const std::vector<int>& shifts)
    : variables(tangent_size(m) + m->nu), step(step), central(central), pairs(std::move(wanted)) {
  std::vector<Point> unsorted;
  const auto add = [&](int first, int second, double shift) {
    const bool kinematic = second < 0 && std::count(shifts.begin(), shifts.end(), first);
    unsorted.push_back({first, second, shift, mjSTAGE_NONE, kinematic});
    return static_cast<int>(unsorted.size()) - 1;
  };
  add(-1, -1, 0);
  for (int i = 0; i < variables; ++i) {
    ahead.push_back(add(i, -1, step));
    behind.push_back(central ? add(i, -1, -step) : 0);
  }
  for (const auto [i, j] : pairs) {
    if (!central || i < 0 || i > j || j >= variables) throw std::invalid_argument("bad pair");
    both.push_back(i == j ? 0 : add(i, j, step));
  }

  const int nv = m->nv;
  const auto key = [&](int index) {
    const Point& point = unsorted[index];
    return std::tuple(point.kinematic, moved_below(point, nv), moved_below(point, 2 * nv), index);
  };
  std::vector<int> order(unsorted.size()), place(unsorted.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int a, int b) { return key(a) < key(b); });
  for (int index : order) {
    Point point = unsorted[index];
    if (!points.empty() && moved_below(point, nv) == moved_below(points.back(), nv)) {
      const bool same_velocity = moved_below(point, 2 * nv) == moved_below(points.back(), 2 * nv);
      point.unchanged = same_velocity ? mjSTAGE_VEL : mjSTAGE_POS;
    }
    place[index] = points.size();
    points.push_back(point);
  }
  for (auto* indices : {&ahead, &behind, &both}) {
    for (int& index : *indices) index = place[index];
  }
}

void Differencer::sample(Stepper& stepper, const Stencil& stencil, double duration, const double* row,
                         double* next) {
  const mjModel* m = stepper.model();
  mjData* d = stepper.data();
  const int nq = m->nq, nv = m->nv, n = tangent_size(m), width = stepper.row_size();

  // Every point starts the constraint solver from the centre's solution, the centre included.
  std::copy_n(row, width, rows_.data());
  mju_zero(d->qacc_warmstart, nv);
  stepper.step(0, duration, rows_.data(), next);
  mju_copy(warm_start_.data(), d->qacc_warmstart, nv);
  if (d->nefc) stepper.step(0, duration, rows_.data(), next, mjSTAGE_VEL);
  std::fill_n(changes_.data(), n, 0.0);

  for (size_t index = 1; index < stencil.points.size(); ++index) {
    const Stencil::Point& point = stencil.points[index];
    double *moved = rows_.data() + index * width, *change = changes_.data() + index * n;
    std::copy_n(row, width, moved);
    if (point.unchanged != mjSTAGE_NONE) {
      std::copy_n(moved - width, nq, moved);
    } else if (point.first < nv) {
      std::fill(offset_.begin(), offset_.end(), 0.0);
      for (int i : {point.first, point.second}) {
        if (0 <= i && i < nv) offset_[i] = 1;
      }
      mj_integratePos(m, moved, offset_.data(), point.shift);
    }
    for (int i : {point.first, point.second}) {
      if (i >= nv) moved[nq - nv + i] += point.shift;
    }
    if (point.kinematic) {
      stepper.observe(0, moved);
      std::fill_n(change, n, 0.0);
      change[point.first] = point.shift;
    } else {
      std::copy_n(warm_start_.data(), nv, d->qacc_warmstart);
      stepper.step(0, duration, moved, next_.data(), point.unchanged);
      difference(m, change, next, next_.data());
    }
  }
}

void Differencer::expand(Stepper& stepper, const Stencil& stencil, const Expansion& expansion,
                         size_t knot) {
  const mjModel* m = stepper.model();
  const int n = tangent_size(m), nz = stencil.variables, width = stepper.row_size();
  rows_.resize(stencil.points.size() * width);
  changes_.resize(stencil.points.size() * n);
  next_.resize(state_size(m));
  offset_.resize(m->nv);
  warm_start_.resize(m->nv);
  stepper.guarded([&] {
    sample(stepper, stencil, expansion.durations[knot], expansion.rows + knot * width,
           expansion.next + knot * state_size(m));
  });

  const auto first_derivatives = [&](const std::vector<double>& values, int size, double* out) {
    const double scale = (stencil.central ? 0.5 : 1.0) / stencil.step;
    for (int i = 0; i < nz; ++i) {
      const double *ahead = &values[stencil.ahead[i] * size], *behind = &values[stencil.behind[i] * size];
      for (int c = 0; c < size; ++c) *out++ = (ahead[c] - behind[c]) * scale;
    }
  };
  first_derivatives(changes_, n, expansion.f_z + knot * nz * n);
  first_derivatives(rows_, width, expansion.y_z + knot * nz * width);

  const double scale = 1 / (stencil.step * stencil.step);
  double* out = expansion.f_zz + knot * stencil.pairs.size() * n;
  for (size_t p = 0; p < stencil.pairs.size(); ++p) {
    const auto [i, j] = stencil.pairs[p];
    const double* first = &changes_[stencil.ahead[i] * n];
    const double* second = &changes_[(i == j ? stencil.behind[j] : stencil.ahead[j]) * n];
    const double* both = &changes_[stencil.both[p] * n];
    const double factor = i == j ? -scale : scale;
    for (int c = 0; c < n; ++c) *out++ = (both[c] - first[c] - second[c]) * factor;
  }
  chain_cost(stencil, expansion, knot, width);
}

// l_z = y_z l_y, and l_zz = y_z l_yy y_z' + l_y . y_zz over the stencil's pairs.
void Differencer::chain_cost(const Stencil& stencil, const Expansion& expansion, size_t knot, int width) {
  const int nz = stencil.variables;
  const double* y_z = expansion.y_z + knot * nz * width;
  double *l_z = expansion.l_z + knot * nz, *l_zz = expansion.l_zz + knot * nz * nz;
  std::fill_n(l_z, nz, 0.0);
  std::fill_n(l_zz, nz * nz, 0.0);
  along_gradient_.assign(stencil.pairs.empty() ? 0 : stencil.points.size(), 0.0);

  for (const CostBlock& block : expansion.blocks) {
    const int count = block.columns.size();
    const double* gradient = block.gradient + knot * count;
    const double* hessian = block.hessian + knot * count * (block.diagonal ? 1 : count);
    jacobian_.resize(count * nz);
    for (int c = 0; c < count; ++c) {
      const int column = block.columns[c];
      for (int i = 0; i < nz; ++i) jacobian_[c * nz + i] = y_z[i * width + column];
      for (int i = 0; i < nz; ++i) l_z[i] += gradient[c] * jacobian_[c * nz + i];
      for (size_t point = 0; point < along_gradient_.size(); ++point) {
        along_gradient_[point] += gradient[c] * (rows_[point * width + column] - rows_[column]);
      }
    }
    product_.resize(count * nz);
    if (block.diagonal) {
      for (int c = 0; c < count; ++c) mju_scl(&product_[c * nz], &jacobian_[c * nz], hessian[c], nz);
    } else {
      mju_mulMatMat(product_.data(), hessian, jacobian_.data(), count, count, nz);
    }
    for (int c = 0; c < count; ++c) {
      for (int i = 0; i < nz; ++i) {
        const double slope = jacobian_[c * nz + i];
        if (slope != 0) mju_addToScl(l_zz + i * nz, &product_[c * nz], slope, nz);
      }
    }
  }

  const double scale = 1 / (stencil.step * stencil.step);
  for (size_t p = 0; p < stencil.pairs.size(); ++p) {
    const auto [i, j] = stencil.pairs[p];
    const double first = along_gradient_[stencil.ahead[i]];
    if (i == j) {
      l_zz[i * nz + i] += (first + along_gradient_[stencil.behind[i]]) * scale;
    } else {
      const double mixed = along_gradient_[stencil.both[p]] - first - along_gradient_[stencil.ahead[j]];
      l_zz[i * nz + j] += mixed * scale;
      l_zz[j * nz + i] += mixed * scale;
    }
  }
}

}  // namespace mpc
