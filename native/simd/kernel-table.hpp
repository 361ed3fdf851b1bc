// How a kernel is described to the addon, with no Node types and nothing that runs at load time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <vector>

namespace oddbeat {

enum class Type : std::uint8_t { kNumber, kCount, kBoolean, kFloat64, kFloat32, kInt32, kUint8 };

struct Parameter {
  Type type;
  bool written = false;
  // Only the progress cells may live in memory that another thread changes.
  bool shared = false;
};

struct Argument {
  void* data;
  std::size_t size;
  double number;
};

inline constexpr std::size_t kMaxParameters = 24;

struct Kernel {
  const char* name;
  std::span<const Parameter> parameters;
  bool returns_number;
  double (*call)(const Argument*);
};

// The addon turns this into a JavaScript error.
inline void require(bool condition, const char* expectation) {
  if (!condition) [[unlikely]] {
    throw std::invalid_argument(expectation);
  }
}

struct InstructionSet {
  const char* name;
  std::vector<std::span<const Kernel>> modules;
};

// Those that this CPU can run, widest first.
std::vector<InstructionSet> usable_instruction_sets();

}  // namespace oddbeat
