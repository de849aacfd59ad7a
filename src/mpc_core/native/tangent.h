#pragma once

#include <mujoco/mujoco.h>

namespace mpc {

// A state is [qpos qvel act]. Differences of states are [dq qvel act], with dq of size nv.
inline int state_size(const mjModel* m) { return m->nq + m->nv + m->na; }
inline int tangent_size(const mjModel* m) { return 2 * m->nv + m->na; }

// out = to - from
inline void difference(const mjModel* m, double* out, const double* from, const double* to) {
  const int nq = m->nq, nv = m->nv;
  if (nq == nv) {
    for (int i = 0; i < nq; ++i) out[i] = to[i] - from[i];
  } else {
    mj_differentiatePos(m, out, 1, from, to);
  }
  for (int i = 0; i < nv + m->na; ++i) out[nv + i] = to[nq + i] - from[nq + i];
}

}  // namespace mpc
