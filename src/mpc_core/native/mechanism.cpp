#include "mechanism.h"

#include <algorithm>

namespace mpc {

Mechanism::Mechanism(const mjModel* m)
    : m_(m), subtree_drag_(36 * m->nbody), damping_(m->nv * m->nv), springs_(m->nv), unforced_(m->nv),
      force_(m->nv) {
  for (int i = 0; i < m->nactuator; ++i) {
    const int target = m->actuator_trnid[2 * i];
    const double *gear = m->actuator_gear + 6 * m->actuator_outadr[i], *gain = m->actuator_gainprm + mjNGAIN * i;
    if (m->actuator_ctrlnum[i] == 0) {  // gain holds the resistance and the motor constant
      dampers_.push_back({target, gear, gain[1] * gain[1] / gain[0]});
      continue;
    }
    const int dofs = m->jnt_type[target] == mjJNT_BALL ? 3 : 1;
    for (int k = 0; k < dofs; ++k) {
      if (gear[k]) drives_.push_back({m->actuator_ctrladr[i], m->jnt_dofadr[target] + k, gain[0] * gear[k]});
    }
  }
}

// Each damper adds c w w', where w is its unit wrench [torque, force] about the tree's centre.
void Mechanism::sum_drag(const mjData* d) {
  std::fill(subtree_drag_.begin(), subtree_drag_.end(), 0.0);
  for (const Damper& damper : dampers_) {
    const int body = m_->site_bodyid[damper.site];
    const double *frame = d->site_xmat + 9 * damper.site, *gear = damper.gear;
    double w[6], arm[3];
    for (int i = 0; i < 3; ++i) {
      const double* row = frame + 3 * i;
      w[i] = row[0] * gear[3] + row[1] * gear[4] + row[2] * gear[5];
      w[3 + i] = row[0] * gear[0] + row[1] * gear[1] + row[2] * gear[2];
      arm[i] = d->site_xpos[3 * damper.site + i] - d->subtree_com[3 * m_->body_rootid[body] + i];
    }
    w[0] += arm[1] * w[5] - arm[2] * w[4];
    w[1] += arm[2] * w[3] - arm[0] * w[5];
    w[2] += arm[0] * w[4] - arm[1] * w[3];
    double* drag = &subtree_drag_[36 * body];
    for (int i = 0; i < 6; ++i) {
      const double scaled = damper.coefficient * w[i];
      for (int j = 0; j < 6; ++j) drag[6 * i + j] += scaled * w[j];
    }
  }
  for (int body = m_->nbody - 1; body > 0; --body) {
    mju_addTo(&subtree_drag_[36 * m_->body_parentid[body]], &subtree_drag_[36 * body], 36);
  }
  const int nv = m_->nv;
  for (int i = 0; i < nv; ++i) {
    const double* drag = &subtree_drag_[36 * m_->dof_bodyid[i]];
    double wrench[6] = {};
    for (int a = 0; a < 6; ++a) {
      for (int b = 0; b < 6; ++b) wrench[b] += d->cdof[6 * i + a] * drag[6 * a + b];
    }
    for (int j = i; j >= 0; j = m_->dof_parentid[j]) {
      double sum = 0;
      for (int a = 0; a < 6; ++a) sum += wrench[a] * d->cdof[6 * j + a];
      damping_[i * nv + j] = damping_[j * nv + i] = sum;
    }
  }
}

void Mechanism::position_stage(mjData* d) {
  mj_kinematics(m_, d);
  mj_comPos(m_, d);
  mj_makeM(m_, d);
  mj_passive(m_, d);
  mju_sub(springs_.data(), d->qfrc_passive, d->qfrc_damper, m_->nv);
  sum_drag(d);

  // Euler takes only the joints' own damping implicitly.
  const double h = m_->opt.timestep, drag_step = m_->opt.integrator == mjINT_EULER ? 0 : h;
  for (int i = 0; i < m_->nv; ++i) {
    const int first = m_->M_rowadr[i], diagonal = first + m_->M_rownnz[i] - 1;
    for (int k = first; k <= diagonal; ++k) d->M[k] += drag_step * damping_[i * m_->nv + m_->M_colind[k]];
    d->M[diagonal] += h * m_->dof_damping[i];
    damping_[i * m_->nv + i] += m_->dof_damping[i];
  }
  mj_factorM(m_, d);
}

void Mechanism::step(mjData* d, mjtStage unchanged) {
  const int nv = m_->nv;
  if (unchanged < mjSTAGE_POS) position_stage(d);
  if (unchanged < mjSTAGE_VEL) {
    mj_comVel(m_, d);
    mj_rne(m_, d, 0, d->qfrc_bias);
    mju_mulMatVec(unforced_.data(), damping_.data(), d->qvel, nv, nv);
    for (int i = 0; i < nv; ++i) unforced_[i] = springs_[i] - d->qfrc_bias[i] - unforced_[i];
  }
  std::copy(unforced_.begin(), unforced_.end(), force_.begin());
  for (const Drive& drive : drives_) force_[drive.dof] += drive.gain * d->ctrl[drive.control];
  mj_solveM(m_, d, d->qacc, force_.data(), 1);
  for (int i = 0; i < nv; ++i) d->qvel[i] += m_->opt.timestep * d->qacc[i];
  mj_integratePos(m_, d->qpos, d->qvel, m_->opt.timestep);
}

}  // namespace mpc
