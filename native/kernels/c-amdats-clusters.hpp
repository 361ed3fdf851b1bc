// The running sums and the fitted shape of every cluster. `Dims` is 0 where it is not known early.
#pragma once

#include <algorithm>
#include <vector>

#include "kernels/huge-pages.hpp"
#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {

template <size_t Dims>
class Clusters {
 public:
  struct Members {
    std::int32_t size = 0;
    // The first and last sample that it has ever held.
    std::int32_t first = INT32_MAX;
    std::int32_t last = 0;
    // Whether it has gained or lost a sample since it was fitted.
    bool touched = false;
  };

  std::vector<Members> members;

  Clusters(span<const double> points, size_t length, size_t cluster_size)
      : members((length + cluster_size - 1) / cluster_size),
        points_(points.data()),
        length_(length),
        dims_(points.size() / length),
        workspace_(members.size() * (2 * pitch() + dims_)),
        shapes_(workspace_.data()),
        sums_(shapes_ + members.size() * pitch()),
        anchors_(sums_ + members.size() * pitch()),
        factor_(dims_ * dims_) {}

  [[nodiscard]] size_t dims() const { return Dims > 0 ? Dims : dims_; }
  [[nodiscard]] double time(size_t cluster) const { return shapes_[cluster * pitch()]; }
  [[nodiscard]] double time_weight(size_t cluster) const {
    return shapes_[cluster * pitch() + dims()];
  }

  // Gives a cluster its first samples.
  void start(size_t cluster, size_t from, size_t to) {
    for (size_t i = 0; i < dims(); ++i)
      anchors_[cluster * dims() + i] = points_[i * length_ + from];
    tally(cluster, from, to, 1);
  }

  // Adds the samples `from..to` with a `sign` of 1, and removes them with -1.
  void tally(size_t cluster, size_t from, size_t to, int sign) {
    const double* const anchor = &anchors_[cluster * dims()];
    double* const sums = &sums_[cluster * pitch()];
    double* product = sums + dims();
    for (size_t i = 0; i < dims(); ++i) {
      for (size_t j = 0; j <= i; ++j, ++product) {
        double sum = sums[i];
        double products = *product;
        for (size_t at = from; at < to; ++at) {
          const double gap = sign * (points_[i * length_ + at] - anchor[i]);
          sum += gap;
          products += gap * (points_[j * length_ + at] - anchor[j]);
        }
        *product = products;
        if (j == i) sums[i] = sum;
      }
    }
    Members& own = members[cluster];
    own.size += sign * static_cast<std::int32_t>(to - from);
    own.first = std::min(own.first, static_cast<std::int32_t>(from));
    own.last = std::max(own.last, static_cast<std::int32_t>(to - 1));
    own.touched = true;
  }

  // `euclidean_weight` is that of time in the Euclidean distance, or 0 for the Mahalanobis one.
  void fit(size_t cluster, double euclidean_weight) {
    const double* const sums = &sums_[cluster * pitch()];
    double* const shape = &shapes_[cluster * pitch()];
    const double size = members[cluster].size;
    const double freedom = size > 1 ? size - 1 : 1;
    for (size_t i = 0, row = dims(); i < dims(); row += ++i) {
      const double shift = sums[i] / size;
      shape[i] = anchors_[cluster * dims() + i] + shift;
      if (euclidean_weight > 0) {
        shape[row + i] = i == 0 ? euclidean_weight : 1;
        continue;
      }
      // One row of the covariance's Cholesky factor, then that row of its inverse.
      double* const factor = &factor_[i * dims()];
      const double ridge = i == 0 ? kTimeRidge : kValueRidge;
      for (size_t j = 0; j <= i; ++j) {
        double rest = (sums[row + j] - shift * sums[j]) / freedom;
        for (size_t k = 0; k < j; ++k) rest -= factor[k] * factor_[j * dims() + k];
        factor[j] = j < i ? rest * factor_[j * dims() + j] : 1 / sqrt(max(rest, 0.0) + ridge);
      }
      shape[row + i] = factor[i];
      for (size_t j = 0; j < i; ++j) {
        double sum = 0;
        for (size_t k = j; k < i; ++k) sum -= factor[k] * shape[dims() + k * (k + 1) / 2 + j];
        shape[row + j] = sum * factor[i];
      }
    }
  }

  // Writes each cluster's size, followed by its mean in each column.
  void summarise(span<double> summaries) const {
    require(summaries.size() == members.size() * dims(), "a summary for each cluster");
    for (size_t cluster = 0, at = 0; cluster < members.size(); ++cluster) {
      const double size = members[cluster].size;
      summaries[at++] = size;
      for (size_t i = 1; i < dims(); ++i) {
        const double anchor = anchors_[cluster * dims() + i];
        summaries[at++] = size > 0 ? anchor + sums_[cluster * pitch() + i] / size : 0;
      }
    }
  }

  // The squared distance to the samples at `point`, whose coordinates are `stride` apart.
  template <class T>
  T distance(size_t cluster, const double* point, size_t stride) const {
    const double* const centroid = &shapes_[cluster * pitch()];
    const double* weight = centroid + dims();
    T total{};
    for (size_t i = 0; i < dims(); ++i) {
      T whitened = *weight++ * (load<T>(point) - centroid[0]);
      for (size_t j = 1; j <= i; ++j) {
        whitened += *weight++ * (load<T>(point + j * stride) - centroid[j]);
      }
      total = i == 0 ? whitened * whitened : total + whitened * whitened;
    }
    return total;
  }

 private:
  // Added to the variances: that of a time rounded to a step, and a trace of a value's.
  static constexpr double kTimeRidge = 1.0 / 12;
  static constexpr double kValueRidge = 1e-6;

  [[nodiscard]] size_t pitch() const { return dims() * (dims() + 3) / 2; }

  const double* points_;
  size_t length_, dims_;
  Workspace workspace_;
  // Per cluster: the centroid, then the rows of the lower triangular matrix that whitens.
  double* shapes_;
  // Laid out alike: sums and sums of products, about its anchor.
  double* sums_;
  // The first sample that each started with, copied so that a fit need not read the samples.
  double* anchors_;
  std::vector<double> factor_;
};

}  // namespace oddbeat::ODDBEAT_ISA
