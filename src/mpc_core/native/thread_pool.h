#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace mpc {

// Shares numbered jobs between the calling thread (worker 0) and `size - 1` others.
class ThreadPool {
 public:
  using Job = std::function<void(int index, int worker)>;

  explicit ThreadPool(int size);
  ~ThreadPool();

  // Returns when all are done. Rethrows the first exception of any job.
  void run(int count, const Job& job);

 private:
  void serve(int worker);
  void drain(int worker);

  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable posted_, finished_;
  const Job* job_ = nullptr;
  std::exception_ptr failure_;
  std::atomic<int> unclaimed_{0}, unfinished_{0};
  int count_ = 0;
  std::atomic<bool> stopping_{false};
};

}  // namespace mpc
