#include "simd/kernel-table.hpp"

#include "kernel-modules.hpp"

#if defined(__x86_64__)
#include <cpuid.h>
#endif

#define ODDBEAT_DECLARE(module) extern const std::span<const Kernel> module##_kernels;
#define ODDBEAT_LIST(module) module##_kernels,
#define ODDBEAT_MODULES_OF(isa)                           \
  namespace isa {                                         \
  ODDBEAT_FOR_EACH_MODULE(ODDBEAT_DECLARE)                \
  static std::vector<std::span<const Kernel>> modules() { \
    return {ODDBEAT_FOR_EACH_MODULE(ODDBEAT_LIST)};       \
  }                                                       \
  }

namespace oddbeat {

ODDBEAT_MODULES_OF(baseline)

#if defined(__x86_64__)

ODDBEAT_MODULES_OF(avx2)
ODDBEAT_MODULES_OF(avx512)

namespace {

constexpr bool has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

struct Features {
  bool avx2 = false;
  bool avx512 = false;
};

// CPUID is read directly because not every cross compiler's runtime has __builtin_cpu_supports.
Features read_features() {
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  if (!__get_cpuid(1, &eax, &ebx, &ecx, &edx)) return {};
  if (!has_all(ecx, bit_OSXSAVE | bit_AVX | bit_FMA)) return {};
  if (!__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx)) return {};

  // The operating system must also save the wide registers.
  constexpr unsigned kYmmState = 0x06;
  constexpr unsigned kZmmState = 0xe6;
  unsigned saved = 0;
  __asm__("xgetbv" : "=a"(saved), "=d"(edx) : "c"(0));

  const bool avx2 = has_all(saved, kYmmState) && has_all(ebx, bit_AVX2);
  const unsigned avx512_parts = bit_AVX512F | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL;
  return {avx2, avx2 && has_all(saved, kZmmState) && has_all(ebx, avx512_parts)};
}

}  // namespace

std::vector<InstructionSet> usable_instruction_sets() {
  const Features features = read_features();
  std::vector<InstructionSet> sets;
  if (features.avx512) sets.push_back({"avx512", avx512::modules()});
  if (features.avx2) sets.push_back({"avx2", avx2::modules()});
  sets.push_back({"baseline", baseline::modules()});
  return sets;
}

#elif defined(__aarch64__)

std::vector<InstructionSet> usable_instruction_sets() { return {{"neon", baseline::modules()}}; }

#else

std::vector<InstructionSet> usable_instruction_sets() {
  return {{"baseline", baseline::modules()}};
}

#endif

}  // namespace oddbeat
