// Twin of lib/kernels/ts/gram-schmidt.ts, with the same bits.
#include <array>

#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr size_t kSums = 8;

double dot(span<const double> left, span<const double> right) {
  std::array<Doubles, kSums / kLanes> sums{};
  size_t i = 0;
  for (; i + kSums <= right.size(); i += kSums) {
    for (size_t k = 0; k < sums.size(); ++k) {
      sums[k] += load(&left[i + k * kLanes]) * load(&right[i + k * kLanes]);
    }
  }
  double sum = 0;
  for (size_t k = 0; k < kSums; ++k) sum += sums[k / kLanes][k % kLanes];
  for (; i < right.size(); ++i) sum += left[i] * right[i];
  return sum;
}

double remove_components(span<const double> basis, size_t count, span<double> vector,
                         span<double> components) {
  const size_t length = vector.size();
  require(count <= components.size(), "room for each component");
  require(length == 0 || count <= basis.size() / length, "so many directions in the basis");
  for (size_t k = 0; k < count; ++k) {
    const span<const double> direction = basis.subspan(k * length, length);
    const double component = dot(direction, vector);
    size_t i = 0;
    for (; i + kLanes <= length; i += kLanes) {
      store(&vector[i], load(&vector[i]) - component * load(&direction[i]));
    }
    for (; i < length; ++i) vector[i] -= component * direction[i];
    components[k] = component;
  }
  return dot(vector, vector);
}

}  // namespace

ODDBEAT_KERNELS(gram_schmidt, kernel<remove_components>("removeComponents"));

}  // namespace oddbeat::ODDBEAT_ISA
