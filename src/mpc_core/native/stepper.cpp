#include "stepper.h"

#include <algorithm>

#include "tangent.h"

// Exported by the library but absent from its headers. The build pins MuJoCo's exact version.
extern "C" {
void mj_stepSkip(const mjModel* m, mjData* d, int skipstage, int skipsensor);
}

namespace mpc {

Stepper::Stepper(const mjModel* model, std::vector<Probe> probes, bool plain)
    : source_(model), m_(std::make_unique<mjModel>(*model)), d_(nullptr, mj_deleteData),
      probes_(std::move(probes)) {
  catch_errors([this] { d_.reset(mj_makeData(m_.get())); });
  row_size_ = probe_start_ = state_size(m_.get()) + m_->nu;
  for (const Probe& probe : probes_) {
    const bool sensor = probe.kind == ProbeKind::kSensor;
    if (probe.id < 0 || probe.id >= (sensor ? m_->nsensor : m_->nbody)) {
      throw std::invalid_argument("a probe names a body or sensor that the model lacks");
    }
    row_size_ += probe_size(m_.get(), probe);
    reads_sensors_ |= sensor;
  }
  if (plain && !reads_sensors_) mechanism_.emplace(m_.get());
}

void Stepper::guarded(const std::function<void()>& work) {
  m_->opt = source_->opt;
  try {
    catch_errors(work);
  } catch (const MujocoError&) {
    d_->pstack = d_->pbase = 0;  // frames that the jump left open
    throw;
  }
}

void Stepper::load(double time, const double* row) {
  d_->time = time;
  std::copy_n(row, m_->nq, d_->qpos);
  std::copy_n(row + m_->nq, m_->nv, d_->qvel);
  std::copy_n(row + m_->nq + m_->nv, m_->na, d_->act);
  std::copy_n(row + state_size(m_.get()), m_->nu, d_->ctrl);
}

void Stepper::observe(double time, double* row) {
  mjData* d = data();
  load(time, row);
  if (reads_sensors_) {
    mj_forward(m_.get(), d);
  } else {
    mj_kinematics(m_.get(), d);
    mj_comPos(m_.get(), d);
    mj_comVel(m_.get(), d);
  }
  read_probes(m_.get(), d, probes_, row + probe_start_);
}

void Stepper::step(double time, double duration, double* row, double* next, mjtStage unchanged) {
  mjData* d = data();
  m_->opt.timestep = duration;
  if (m_->opt.integrator == mjINT_RK4) {  // it leaves the poses of its last substep behind
    observe(time, row);
    mj_stepSkip(m_.get(), d, mjSTAGE_NONE, 1);
  } else {  // the others leave those from before the step
    load(time, row);
    mechanism_ ? mechanism_->step(d, unchanged) : mj_stepSkip(m_.get(), d, unchanged, !reads_sensors_);
    read_probes(m_.get(), d, probes_, row + probe_start_);
  }
  std::copy_n(d->qpos, m_->nq, next);
  std::copy_n(d->qvel, m_->nv, next + m_->nq);
  std::copy_n(d->act, m_->na, next + m_->nq + m_->nv);
}

}  // namespace mpc
