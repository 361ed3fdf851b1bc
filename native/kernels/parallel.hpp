#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>
#include <thread>
#include <vector>

namespace oddbeat::ODDBEAT_ISA {

inline constexpr std::size_t kMaxThreads = 256;

// Calls `work(task, thread)` for every task, on up to `threads` threads, the caller's being 0.
// For results to be the same on any number of threads, cut the tasks without regard to it.
template <class Work>
void parallel_for(std::size_t tasks, std::size_t threads, const Work& work) {
  threads = std::max<std::size_t>(1, std::min({threads, tasks, kMaxThreads}));
  std::atomic<std::size_t> next{0};
  std::vector<std::exception_ptr> failures(threads);
  const auto drain = [&](std::size_t thread) {
    try {
      for (std::size_t task = next++; task < tasks; task = next++) work(task, thread);
    } catch (...) {
      failures[thread] = std::current_exception();
      next = tasks;
    }
  };

  std::vector<std::thread> others;
  others.reserve(threads - 1);
  for (std::size_t thread = 1; thread < threads; ++thread) {
    try {
      others.emplace_back(drain, thread);
    } catch (const std::exception&) {
      break;  // The threads that did start share the work.
    }
  }
  drain(0);
  for (std::thread& other : others) other.join();
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

}  // namespace oddbeat::ODDBEAT_ISA
