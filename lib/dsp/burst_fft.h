// SPDX-License-Identifier: GPL-3.0-or-later
// Short Fourier transforms. A burst needs a dozen, where a library's call costs more than its work.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::polarcm {

constexpr std::size_t kLeastTransform = 64, kMostTransform = 1 << 14;

// `size` is a power of two within those limits.
struct Transform {
  std::size_t size;
  bool is_inverse;
  float scale;  // of the plain sum
};

// Writes the transform of `count` values, which are cut or filled with zeros to its size.
void fourier(const std::complex<float>* values, std::size_t count, const Transform& transform,
             std::complex<float>* out);

}  // namespace gr::polarcm
