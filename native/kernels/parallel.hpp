#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>
#include <vector>

#include "threads/pool.hpp"

namespace oddbeat::ODDBEAT_ISA {

// Calls `work(task, thread)` for every task, on up to `threads` threads, the caller's being 0.
// For results to be the same on any number of threads, cut the tasks without regard to it.
template <class Work>
void parallel_for(std::size_t tasks, std::size_t threads, const Work& work) {
  threads = std::max<std::size_t>(1, std::min({threads, tasks, kMaxThreads}));
  std::atomic<std::size_t> next{0};
  std::vector<std::exception_ptr> failures(threads);
  const auto drain = [&](std::size_t thread) noexcept {
    try {
      for (std::size_t task = next++; task < tasks; task = next++) work(task, thread);
    } catch (...) {
      failures[thread] = std::current_exception();
      next = tasks;
    }
  };
  const Share share = [](const void* job, std::size_t thread) noexcept {
    (*static_cast<decltype(drain)*>(job))(thread);
  };
  share_work(threads - 1, share, &drain);
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

// Enough rows of a cheap pass to pay for waking a thread.
inline constexpr std::size_t kRowsPerTask = 1 << 16;

// Calls `work(from, to)` for each run of kRowsPerTask rows.
template <class Work>
void parallel_rows(std::size_t rows, std::size_t threads, const Work& work) {
  const std::size_t tasks = (rows + kRowsPerTask - 1) / kRowsPerTask;
  threads = std::max<std::size_t>(1, std::min({threads, tasks, kMaxThreads}));
  // Each thread begins in a share of its own, or two would wait for the same new page of memory.
  const std::size_t share = (tasks + threads - 1) / threads;
  parallel_for(share * threads, threads, [&](std::size_t task, std::size_t) {
    const std::size_t from = (task % threads * share + task / threads) * kRowsPerTask;
    if (from < rows) work(from, std::min(rows, from + kRowsPerTask));
  });
}

}  // namespace oddbeat::ODDBEAT_ISA
