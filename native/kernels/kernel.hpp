// Derives a kernel's table entry from its C++ signature. Each kernel file ends with
// ODDBEAT_KERNELS.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>
#include <utility>

#include "kernels/progress.hpp"
#include "simd/kernel-table.hpp"

namespace oddbeat::ODDBEAT_ISA {

using std::size_t;
using std::span;

// Reads a count or position that is kept in a state array, which may come from a damaged snapshot.
inline size_t index_below(double stored, size_t limit) {
  require(stored >= 0 && stored < static_cast<double>(limit), "a stored index within its array");
  return static_cast<size_t>(stored);
}

namespace binding {

template <class T>
struct Convert;

template <>
struct Convert<double> {
  static constexpr Parameter kParameter{Type::kNumber};
  static double from(const Argument& argument) { return argument.number; }
};

template <>
struct Convert<size_t> {
  static constexpr Parameter kParameter{Type::kCount};
  static size_t from(const Argument& argument) { return static_cast<size_t>(argument.number); }
};

template <>
struct Convert<bool> {
  static constexpr Parameter kParameter{Type::kBoolean};
  static bool from(const Argument& argument) { return argument.number != 0; }
};

template <class Element>
constexpr Type array_type() {
  if constexpr (std::is_same_v<Element, double>) {
    return Type::kFloat64;
  } else if constexpr (std::is_same_v<Element, float>) {
    return Type::kFloat32;
  } else if constexpr (std::is_same_v<Element, std::int32_t>) {
    return Type::kInt32;
  } else {
    static_assert(std::is_same_v<Element, std::uint8_t>);
    return Type::kUint8;
  }
}

template <class Element>
struct Convert<span<Element>> {
  static constexpr Parameter kParameter{array_type<std::remove_const_t<Element>>(),
                                        !std::is_const_v<Element>};
  static span<Element> from(const Argument& argument) {
    return {static_cast<Element*>(argument.data), argument.size};
  }
};

template <>
struct Convert<Progress> {
  static constexpr Parameter kParameter{Type::kInt32, true, true};
  static Progress from(const Argument& argument) {
    return Progress(Convert<span<std::int32_t>>::from(argument));
  }
};

template <auto Function>
struct Entry;

template <class Result, class... Parameters, Result (*Function)(Parameters...)>
struct Entry<Function> {
  static_assert(sizeof...(Parameters) <= kMaxParameters);
  static constexpr bool kReturnsNumber = !std::is_void_v<Result>;
  static constexpr std::array<Parameter, sizeof...(Parameters)> kParameters{
      Convert<Parameters>::kParameter...};

  static double call(const Argument* arguments) {
    return [&]<size_t... Index>(std::index_sequence<Index...>) {
      if constexpr (kReturnsNumber) {
        return static_cast<double>(Function(Convert<Parameters>::from(arguments[Index])...));
      } else {
        Function(Convert<Parameters>::from(arguments[Index])...);
        return 0.0;
      }
    }(std::index_sequence_for<Parameters...>{});
  }
};

}  // namespace binding

template <auto Function>
constexpr Kernel kernel(const char* name) {
  using Entry = binding::Entry<Function>;
  return {name, Entry::kParameters, Entry::kReturnsNumber, Entry::call};
}

}  // namespace oddbeat::ODDBEAT_ISA

// `module` is the file's name, with underscores for hyphens.
#define ODDBEAT_KERNELS(module, ...)                       \
  static constexpr std::array module##_table{__VA_ARGS__}; \
  extern constinit const std::span<const Kernel> module##_kernels { module##_table }
