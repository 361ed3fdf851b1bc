#include "kernels/garch-loops.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

void garch_band(span<const double> values, span<const double> variances, double unit, double sigmas,
                span<double> shocks, span<double> lower, span<double> upper) {
  const size_t size = values.size();
  require(variances.size() == size && shocks.size() == size && lower.size() == size &&
              upper.size() == size,
          "arrays as long as the values");
  for_each(0, size, [=]<class T>(T, size_t t) {
    const T centre = load<T>(&values[t]) - unit * load<T>(&shocks[t]);
    const T margin = sigmas * unit * sqrt(load<T>(&variances[t]));
    store(&shocks[t], centre);
    store(&lower[t], centre - margin);
    store(&upper[t], centre + margin);
  });
}

}  // namespace

ODDBEAT_KERNELS(garch_band, kernel<garch_band>("garchBand"));

}  // namespace oddbeat::ODDBEAT_ISA
