// SPDX-License-Identifier: GPL-3.0-or-later
// Eight lanes each transform every eighth value. Transforms of size 8 then join them.
#include "dsp/burst_fft.h"

#include <algorithm>
#include <cstring>
#include <map>
#include <utility>
#include <vector>

#include "dsp/burst_loops.h"

namespace gr::polarcm {
namespace {

using namespace dsp;
using Complex = std::complex<float>;

constexpr std::size_t kLanes = 8;

struct alignas(32) Pack {
  Eight re, im;
};

POLARCM_INLINE Pack operator+(const Pack& a, const Pack& b) { return {a.re + b.re, a.im + b.im}; }
POLARCM_INLINE Pack operator-(const Pack& a, const Pack& b) { return {a.re - b.re, a.im - b.im}; }
POLARCM_INLINE Pack operator*(const Pack& a, const Pack& b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
POLARCM_INLINE Pack operator*(const Pack& a, Complex b) {
  return {a.re * b.real() - a.im * b.imag(), a.re * b.imag() + a.im * b.real()};
}

struct Tables {
  explicit Tables(std::size_t size)
      : roots(size), joints(size / kLanes), work(2 * size / kLanes), padded(size) {
    for (std::size_t i = 0; i < size; ++i) {
      roots[i] = Complex(std::polar(1.0, -kTwoPi * static_cast<double>(i) / size));
    }
    for (std::size_t i = 0; i < size; ++i) {
      const Complex root = roots[i / kLanes * (i % kLanes)];
      joints[i / kLanes].re[i % kLanes] = root.real();
      joints[i / kLanes].im[i % kLanes] = root.imag();
    }
  }

  std::vector<Complex> roots;
  std::vector<Pack> joints, work;
  std::vector<Complex> padded;
};

// Stockham's passes for `stride` interleaved transforms of size n. `x` then points to the result.
POLARCM_INLINE void passes(std::size_t n, std::size_t stride, const std::vector<Complex>& roots,
                           Pack*& x, Pack*& y) {
  for (; n >= 4; n /= 4, stride *= 4, std::swap(x, y)) {
    const std::size_t quarter = n / 4 * stride, step = roots.size() / n;
    for (std::size_t p = 0; p < n / 4; ++p) {
      const Complex w1 = roots[p * step], w2 = roots[2 * p * step], w3 = roots[3 * p * step];
      const Pack* in = x + stride * p;
      Pack* out = y + 4 * stride * p;
      for (std::size_t q = 0; q < stride; ++q) {
        const Pack sum = in[q] + in[q + 2 * quarter], rest = in[q] - in[q + 2 * quarter];
        const Pack odd_sum = in[q + quarter] + in[q + 3 * quarter];
        const Pack odd_rest = in[q + quarter] - in[q + 3 * quarter];
        const Pack turned{odd_rest.im, -odd_rest.re};
        out[q] = sum + odd_sum;
        out[q + stride] = (rest + turned) * w1;
        out[q + 2 * stride] = (sum - odd_sum) * w2;
        out[q + 3 * stride] = (rest - turned) * w3;
      }
    }
  }
  for (std::size_t q = 0; n == 2 && q < stride; ++q) {
    const Pack sum = x[q] + x[q + stride];
    x[q + stride] = x[q] - x[q + stride];
    x[q] = sum;
  }
}

// The even and the odd ones of 16 floats.
POLARCM_INLINE Pack unzip(const Eight& a, const Eight& b) {
  return {Eight{a[0], a[2], a[4], a[6], b[0], b[2], b[4], b[6]},
          Eight{a[1], a[3], a[5], a[7], b[1], b[3], b[5], b[7]}};
}

// Three rounds of that transpose eight packs.
POLARCM_INLINE void unzip_all(const Pack* in, Pack* out, std::size_t stride) {
  for (std::size_t i = 0; i < kLanes / 2; ++i) {
    const Pack re = unzip(in[2 * i].re, in[2 * i + 1].re),
               im = unzip(in[2 * i].im, in[2 * i + 1].im);
    out[i * stride] = {re.re, im.re};
    out[(i + kLanes / 2) * stride] = {re.im, im.im};
  }
}

POLARCM_INLINE void run(const Complex* values, const Transform& transform, Tables& tables,
                        Complex* out) {
  const std::size_t n = transform.size / kLanes;
  Pack *x = tables.work.data(), *y = x + n;
  // The inverse is the conjugate of the transform of the conjugate.
  const float sign = transform.is_inverse ? -1.0f : 1.0f;
  for (std::size_t i = 0; i < n; ++i) {
    Eight low, high;
    std::memcpy(&low, values + kLanes * i, sizeof low);
    std::memcpy(&high, values + kLanes * i + kLanes / 2, sizeof high);
    const Pack parts = unzip(low, high);
    x[i] = {parts.re * transform.scale, parts.im * (sign * transform.scale)};
  }
  passes(n, 1, tables.roots, x, y);
  for (std::size_t first = 0; first < n; first += kLanes) {
    Pack a[kLanes], b[kLanes];
    for (std::size_t i = 0; i < kLanes; ++i) a[i] = x[first + i] * tables.joints[first + i];
    unzip_all(a, b, 1);
    unzip_all(b, a, 1);
    unzip_all(a, y + first / kLanes, n / kLanes);
  }
  passes(kLanes, n / kLanes, tables.roots, y, x);
  for (std::size_t i = 0; i < n; ++i) {
    const Eight re = y[i].re, im = y[i].im * sign;
    const Eight low{re[0], im[0], re[1], im[1], re[2], im[2], re[3], im[3]};
    const Eight high{re[4], im[4], re[5], im[5], re[6], im[6], re[7], im[7]};
    std::memcpy(static_cast<void*>(out + kLanes * i), &low, sizeof low);
    std::memcpy(static_cast<void*>(out + kLanes * i + kLanes / 2), &high, sizeof high);
  }
}

POLARCM_AVX2 void run_avx2(const Complex* values, const Transform& transform, Tables& tables,
                           Complex* out) {
  run(values, transform, tables, out);
}

}  // namespace

void fourier(const Complex* values, std::size_t count, const Transform& transform, Complex* out) {
  thread_local std::map<std::size_t, Tables> kept;
  Tables& tables = kept.try_emplace(transform.size, transform.size).first->second;
  if (count < transform.size) {
    std::fill(std::copy_n(values, count, tables.padded.begin()), tables.padded.end(), Complex());
    values = tables.padded.data();
  }
  if (has_avx2()) return run_avx2(values, transform, tables, out);
  run(values, transform, tables, out);
}

}  // namespace gr::polarcm
