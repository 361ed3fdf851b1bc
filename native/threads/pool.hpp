// The threads that help kernels. They are started when first needed, shared by all calls, and never
// keep the process alive.
#pragma once

#include <cstddef>

namespace oddbeat {

inline constexpr std::size_t kMaxThreads = 256;

using Share = void (*)(const void* job, std::size_t thread) noexcept;

// Runs `share(job, 0)` here, and `share(job, 1)` and so on in up to `helpers` other threads. It
// waits only for those that have begun by the time that its own has ended, so that on a busy
// machine a call is not held up by a thread that has yet to get a core.
void share_work(std::size_t helpers, Share share, const void* job);

// Each JavaScript thread that loads the addon holds the pool. The last to let go ends its threads,
// as their code may then be unloaded.
void hold_pool();
void release_pool();

}  // namespace oddbeat
