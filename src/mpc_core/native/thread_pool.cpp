#include "thread_pool.h"

#include <chrono>
#include <utility>

namespace mpc {
namespace {

// Waking a sleeping thread costs as much as a whole rollout of a small model, so a thread stays
// awake across the short gaps between the phases of an iteration.
template <typename Condition>
void spin_briefly(Condition done) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(250);
  while (!done() && std::chrono::steady_clock::now() < deadline) std::this_thread::yield();
}

}  // namespace

ThreadPool::ThreadPool(int size) {
  for (int worker = 1; worker < size; ++worker) threads_.emplace_back([this, worker] { serve(worker); });
}

ThreadPool::~ThreadPool() {
  {
    std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  posted_.notify_all();
  for (auto& thread : threads_) thread.join();
}

void ThreadPool::run(int count, const Job& job) {
  {
    std::lock_guard lock(mutex_);
    job_ = &job;
    count_ = count;
    unfinished_ = count;
    unclaimed_ = count;
  }
  if (count > 1) posted_.notify_all();
  drain(0);
  const auto done = [this] { return unfinished_ == 0; };
  spin_briefly(done);
  std::unique_lock lock(mutex_);
  finished_.wait(lock, done);
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void ThreadPool::serve(int worker) {
  while (true) {
    {
      std::unique_lock lock(mutex_);
      posted_.wait(lock, [this] { return stopping_ || unclaimed_ > 0; });
      if (stopping_) return;
    }
    drain(worker);
    spin_briefly([this] { return unclaimed_ > 0; });
  }
}

void ThreadPool::drain(int worker) {
  for (int left = unclaimed_; left > 0; left = unclaimed_) {
    if (!unclaimed_.compare_exchange_weak(left, left - 1)) continue;
    try {
      (*job_)(count_ - left, worker);
    } catch (...) {
      std::lock_guard lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
    }
    if (--unfinished_ == 0) {
      std::lock_guard lock(mutex_);
      finished_.notify_one();
    }
  }
}

}  // namespace mpc
