#include "threads/pool.hpp"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace oddbeat {
namespace {

// Waking a thread takes about as long, and kernels often follow each other closely.
constexpr std::chrono::microseconds kSpin{50};

template <class Condition>
void spin_until(const Condition& holds) {
  const auto deadline = std::chrono::steady_clock::now() + kSpin;
  while (!holds() && std::chrono::steady_clock::now() < deadline) {
  }
}

struct Offer {
  Share share;
  const void* job;
  std::size_t seats;
  std::size_t taken = 0;
  std::atomic<std::size_t> working{0};
};

class Pool {
 public:
  void run(Offer& offer) {
    post(offer);
    offer.share(offer.job, 0);
    std::unique_lock lock(mutex_);
    open_seats_ -= offer.seats - offer.taken;
    std::erase(offers_, &offer);
    const auto is_done = [&] { return offer.working == 0; };
    lock.unlock();
    spin_until(is_done);
    lock.lock();
    finished_.wait(lock, is_done);
  }

  void hold() {
    const std::scoped_lock lock(lifetime_);
    ++holders_;
  }

  void release() {
    const std::scoped_lock lock(lifetime_);
    if (--holders_ > 0) return;
    set_stopping(true);
    offered_.notify_all();
    for (std::thread& helper : helpers_) helper.join();
    helpers_.clear();
    set_stopping(false);
  }

 private:
  void set_stopping(bool stopping) {
    const std::scoped_lock lock(mutex_);
    stopping_ = stopping;
  }

  void post(Offer& offer) {
    {
      const std::scoped_lock lock(mutex_);
      offers_.push_back(&offer);
      open_seats_ += offer.seats;
      try {
        while (helpers_.size() < busy_ + open_seats_ && helpers_.size() < kMaxThreads) {
          helpers_.emplace_back([this] { help(); });
        }
      } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch)
        // The threads that there are share the work.
      }
    }
    for (std::size_t seat = 0; seat < offer.seats; ++seat) offered_.notify_one();
  }

  void help() {
    for (;;) {
      spin_until([&] { return open_seats_ > 0; });
      std::unique_lock lock(mutex_);
      offered_.wait(lock, [&] { return stopping_ || open_seats_ > 0; });
      if (stopping_) return;
      Offer& offer = *offers_.front();
      const std::size_t thread = ++offer.taken;
      if (offer.taken == offer.seats) offers_.erase(offers_.begin());
      --open_seats_;
      ++busy_;
      ++offer.working;
      lock.unlock();
      offer.share(offer.job, thread);
      lock.lock();
      --busy_;
      if (--offer.working == 0) finished_.notify_all();
    }
  }

  std::mutex mutex_;
  std::condition_variable offered_;
  std::condition_variable finished_;
  // Those that have a seat left.
  std::vector<Offer*> offers_;
  std::atomic<std::size_t> open_seats_{0};
  std::size_t busy_ = 0;
  bool stopping_ = false;
  std::vector<std::thread> helpers_;
  std::mutex lifetime_;
  std::size_t holders_ = 0;
};

// Never destroyed, as the process may exit while its threads wait.
Pool& pool() {
  static Pool* const instance = new Pool;
  return *instance;
}

}  // namespace

void share_work(std::size_t helpers, Share share, const void* job) {
  Offer offer{share, job, helpers};
  if (helpers == 0) return share(job, 0);
  pool().run(offer);
}

void hold_pool() { pool().hold(); }
void release_pool() { pool().release(); }

}  // namespace oddbeat
