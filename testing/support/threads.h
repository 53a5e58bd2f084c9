// Threads for tests.
#ifndef TARN_TESTING_SUPPORT_THREADS_H_
#define TARN_TESTING_SUPPORT_THREADS_H_

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace tarn_testing {

// Runs `work(0)` to `work(count - 1)` in threads that all exist at once, and waits for them.
inline void InThreads(size_t count, const std::function<void(size_t)> &work) {
  std::atomic<size_t> started{0};
  std::vector<std::thread> threads;
  for (size_t i = 0; i < count; i++) {
    threads.emplace_back([&, i] {
      started.fetch_add(1, std::memory_order_relaxed);
      while (started.load(std::memory_order_relaxed) < count) std::this_thread::yield();
      work(i);
    });
  }
  for (std::thread &thread : threads) thread.join();
}

// A thread that lives on, idle, between the jobs that it is given.
class Worker {
 public:
  ~Worker() {
    Run([this] { done_ = true; });
    thread_.join();
  }

  // Returns when the job is done.
  void Run(std::function<void()> job) {
    std::unique_lock<std::mutex> lock(mutex_);
    job_ = std::move(job);
    changed_.notify_all();
    changed_.wait(lock, [this] { return !job_; });
  }

 private:
  void Serve() {
    std::unique_lock<std::mutex> lock(mutex_);
    while (!done_) {
      changed_.wait(lock, [this] { return static_cast<bool>(job_); });
      job_();
      job_ = nullptr;
      changed_.notify_all();
    }
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::function<void()> job_;
  bool done_ = false;
  std::thread thread_{[this] { Serve(); }};
};

}  // namespace tarn_testing

#endif  // TARN_TESTING_SUPPORT_THREADS_H_
