// SPDX-License-Identifier: GPL-3.0-or-later
// Plain loops, shaped so that the compiler vectorises them.
#include "dsp/burst_filter.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <vector>

#include "dsp/burst_loops.h"

namespace gr::polarcm {
namespace {

using namespace dsp;
using Index = std::int64_t;

constexpr Index kRun = 64;         // samples that share one phasor in double precision
constexpr Index kTile = 2048;      // samples mixed at a time, which then stay in the first cache
constexpr int kFractionBits = 32;  // of a time within a tile

// exp(-2 pi j f n), a run of samples at a time.
class Oscillator {
 public:
  explicit Oscillator(double cycles_per_sample) : cycles_per_sample_(cycles_per_sample) {
    const std::complex<double> turn = at(1);
    for (Index i = 0; i < kRun; ++i, run_turn_ = times(run_turn_, turn)) {
      ramp_re_[i] = static_cast<float>(run_turn_.real());
      ramp_im_[i] = static_cast<float>(run_turn_.imag());
    }
  }

  void seek(Index n) { phasor_ = at(n); }

  // Multiplies the next run, or its first `count` values, which lie `kStride` floats apart.
  template <int kStride>
  POLARCM_INLINE void turn(float* __restrict re, float* __restrict im, Index count) {
    const auto base_re = static_cast<float>(phasor_.real());
    const auto base_im = static_cast<float>(phasor_.imag());
    for (Index i = 0; i < count; ++i) {
      const float c = base_re * ramp_re_[i] - base_im * ramp_im_[i];
      const float s = base_re * ramp_im_[i] + base_im * ramp_re_[i];
      const float a = re[kStride * i], b = im[kStride * i];
      re[kStride * i] = a * c - b * s;
      im[kStride * i] = a * s + b * c;
    }
    phasor_ = times(phasor_, run_turn_);
  }

 private:
  std::complex<double> at(Index n) const {
    const double cycles = cycles_per_sample_ * static_cast<double>(n);
    return std::polar(1.0, -kTwoPi * (cycles - std::floor(cycles)));
  }

  double cycles_per_sample_;
  std::complex<double> phasor_ = 1.0, run_turn_ = 1.0;
  float ramp_re_[kRun], ramp_im_[kRun];
};

// Splits samples into I and Q without their DC, and with zero for the damaged ones.
POLARCM_INLINE void clean(const float* __restrict in, std::complex<float> dc, float* __restrict re,
                          float* __restrict im, Index count) {
  for (Index i = 0; i < count; ++i) {
    const float a = in[2 * i] - dc.real(), b = in[2 * i + 1] - dc.imag();
    const bool whole = (std::fabs(a) <= kLargestSample) & (std::fabs(b) <= kLargestSample);
    re[i] = whole ? a : 0.0f;
    im[i] = whole ? b : 0.0f;
  }
}

// Where the taps and the samples of one output start.
struct Operands {
  const float *taps, *re, *im;
};

// Two outputs, whose sums hide each other's latency. Compilers do not reorder a sum of floats, so
// its eight lanes are spelled out. A `kTaps` other than 0 unrolls the loop.
template <class Lanes, std::size_t kTaps>
POLARCM_INLINE Four two_dots(const Operands (&operands)[2], std::size_t n_taps) {
  constexpr std::size_t kWidth = sizeof(Lanes) / sizeof(float), kParts = kTapMultiple / kWidth;
  Lanes sums[4][kParts] = {};
#pragma GCC unroll 8
  for (std::size_t i = 0; i < (kTaps ? kTaps : n_taps); i += kTapMultiple) {
    for (std::size_t k = 0; k < 2; ++k) {
      for (std::size_t part = 0; part < kParts; ++part) {
        Lanes tap, a, b;
        std::memcpy(&tap, operands[k].taps + i + part * kWidth, sizeof tap);
        std::memcpy(&a, operands[k].re + i + part * kWidth, sizeof a);
        std::memcpy(&b, operands[k].im + i + part * kWidth, sizeof b);
        sums[2 * k][part] += tap * a;
        sums[2 * k + 1][part] += tap * b;
      }
    }
  }
  Four halves[4];
  for (std::size_t k = 0; k < 4; ++k) {
    const Lanes low = sums[k][0], high = sums[k][kParts - 1];
    constexpr std::size_t i = kWidth - 4;
    halves[k] =
        Four{low[0], low[1], low[2], low[3]} + Four{high[i], high[i + 1], high[i + 2], high[i + 3]};
  }
  const auto [a, b, c, d] = halves;
  const Four first = Four{a[0], b[0], a[1], b[1]} + Four{a[2], b[2], a[3], b[3]};
  const Four second = Four{c[0], d[0], c[1], d[1]} + Four{c[2], d[2], c[3], d[3]};
  return Four{first[0], first[1], second[0], second[1]} +
         Four{first[2], first[3], second[2], second[3]};
}

// `count` outputs from a tile, at times with `kFractionBits`.
template <class Lanes, std::size_t kTaps>
POLARCM_INLINE void filter_tile(const FilterBank& bank, const float* re, const float* im,
                                std::uint64_t time, std::uint64_t step, std::complex<float>* out,
                                Index count) {
  const auto at = [&](std::uint64_t when) {
    const std::uint64_t n = when >> kFractionBits, fraction = when - (n << kFractionBits);
    const std::uint64_t row = fraction * bank.n_phases >> kFractionBits;
    return Operands{bank.taps + row * (kTaps ? kTaps : bank.n_taps), re + n, im + n};
  };
  for (Index i = 0; i < count; i += 2, time += 2 * step) {
    const bool is_pair = i + 1 < count;
    const Four found = two_dots<Lanes, kTaps>({at(time), at(time + is_pair * step)}, bank.n_taps);
    if (is_pair) {
      std::memcpy(static_cast<void*>(out + i), &found, sizeof found);
    } else {
      out[i] = {found[0], found[1]};
    }
  }
}

template <class Lanes>
POLARCM_INLINE void filter_tiles(const std::complex<float>* samples, Index n_samples,
                                 const FilterBank bank, const FilterPlan plan,
                                 std::complex<float>* out, Index n_out) {
  const auto fixed = [](double time) {
    return static_cast<std::uint64_t>(std::ldexp(time, kFractionBits) + 0.5);
  };
  const std::uint64_t step = fixed(plan.step);
  const Index per_tile = static_cast<Index>(kTile / std::max(plan.step, 1.0)) + 1;
  // Half a row later, so that truncation picks the nearest row.
  const double start = plan.start + 0.5 / static_cast<double>(bank.n_phases);
  Oscillator oscillator(plan.cycles_per_sample);
  thread_local std::vector<float> tile;
  for (Index done = 0; done < n_out; done += per_tile) {
    const Index count = std::min(per_tile, n_out - done);
    const double first_time = start + plan.step * static_cast<double>(done);
    const Index first =
        static_cast<Index>(std::floor(first_time)) - static_cast<Index>(bank.centre);
    const std::uint64_t time = fixed(first_time - std::floor(first_time));
    const auto size =
        static_cast<Index>(((time + step * (count - 1)) >> kFractionBits) + bank.n_taps);
    if (first < 0 || first + size > n_samples) tile.clear();  // which brings zeros for the rest
    tile.resize(2 * size);
    float *re = tile.data(), *im = re + size;

    const Index begin = std::max<Index>(first, 0), end = std::min(first + size, n_samples);
    oscillator.seek(begin);
    for (Index n = begin; n < end; n += kRun) {
      const Index run = std::min(kRun, end - n), place = n - first;
      clean(reinterpret_cast<const float*>(samples + n), plan.dc, re + place, im + place, run);
      if (plan.cycles_per_sample != 0.0) oscillator.turn<1>(re + place, im + place, run);
    }
    if (bank.n_taps == 1 && bank.n_phases == 1 && plan.step == 1.0) {
      const float tap = bank.taps[0];
      for (Index i = 0; i < count; ++i) out[done + i] = {tap * re[i], tap * im[i]};
    } else if (bank.n_taps == 64) {
      filter_tile<Lanes, 64>(bank, re, im, time, step, out + done, count);
    } else if (bank.n_taps == 32) {
      filter_tile<Lanes, 32>(bank, re, im, time, step, out + done, count);
    } else {
      filter_tile<Lanes, 0>(bank, re, im, time, step, out + done, count);
    }
  }
}

POLARCM_AVX2 void filter_avx2(const std::complex<float>* samples, Index n_samples,
                              const FilterBank& bank, const FilterPlan& plan,
                              std::complex<float>* out, Index n_out) {
  filter_tiles<Eight>(samples, n_samples, bank, plan, out, n_out);
}

POLARCM_INLINE void mix_runs(std::complex<float>* values, std::size_t count, double cycles) {
  Oscillator oscillator(cycles);
  for (std::size_t n = 0; n < count; n += kRun) {
    float* run = reinterpret_cast<float*>(values + n);
    oscillator.turn<2>(run, run + 1, std::min<Index>(kRun, count - n));
  }
}

POLARCM_AVX2 void mix_avx2(std::complex<float>* values, std::size_t count, double cycles) {
  mix_runs(values, count, cycles);
}

}  // namespace

void filter_at(const std::complex<float>* samples, std::size_t n_samples, const FilterBank& bank,
               const FilterPlan& plan, std::complex<float>* out, std::size_t n_out) {
  if (has_avx2()) return filter_avx2(samples, n_samples, bank, plan, out, n_out);
  filter_tiles<Four>(samples, n_samples, bank, plan, out, n_out);
}

void mix_down(std::complex<float>* values, std::size_t count, double cycles_per_value) {
  if (has_avx2()) return mix_avx2(values, count, cycles_per_value);
  mix_runs(values, count, cycles_per_value);
}

void multiply(const std::complex<float>* a, const std::complex<float>* b, bool conjugate,
              std::complex<float>* out, std::size_t count) {
  const float sign = conjugate ? -1.0f : 1.0f;
  for (std::size_t i = 0; i < count; ++i) {
    const float c = b[i].real(), s = sign * b[i].imag();
    out[i] = {a[i].real() * c - a[i].imag() * s, a[i].real() * s + a[i].imag() * c};
  }
}

bool pick(const std::complex<float>* values, std::size_t n_values, const std::int64_t* places,
          const std::complex<float>* turns, std::complex<float> scale, std::complex<float>* out,
          std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    if (static_cast<std::uint64_t>(places[i]) >= n_values) return false;
    std::memcpy(out + i, values + places[i], sizeof *out);
  }
  multiply(out, turns, true, out, count);
  if (scale == 1.0f) return true;
  for (std::size_t i = 0; i < count; ++i) {
    const float a = out[i].real(), b = out[i].imag();
    out[i] = {a * scale.real() - b * scale.imag(), a * scale.imag() + b * scale.real()};
  }
  return true;
}

void energies_of(const std::complex<float>* values, float* energies, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    energies[i] = values[i].real() * values[i].real() + values[i].imag() * values[i].imag();
  }
}

Moments moments_of(const std::complex<float>* values, std::size_t count) {
  Moments moments{};
  std::size_t i = 0;
  // Runs are short enough for sums in single precision.
  for (; i + kRun <= count; i += kRun) {
    Four sums = {}, energies = {}, peaks = {};
    for (std::size_t j = i; j < i + kRun; j += 4) {
      Four a, b;
      std::memcpy(&a, values + j, sizeof a);
      std::memcpy(&b, values + j + 2, sizeof b);
      sums += a + b;
      a *= a, b *= b;
      const Four each = Four{a[0], a[2], b[0], b[2]} + Four{a[1], a[3], b[1], b[3]};
      energies += each;
      peaks = each > peaks ? each : peaks;
    }
    moments.sum += std::complex<double>(sums[0] + sums[2], sums[1] + sums[3]);
    moments.energy += (energies[0] + energies[1]) + (energies[2] + energies[3]);
    moments.peak = std::max<double>({moments.peak, peaks[0], peaks[1], peaks[2], peaks[3]});
  }
  for (; i < count; ++i) {
    moments.sum += values[i];
    moments.energy += energy(values[i]);
    moments.peak = std::max(moments.peak, energy(values[i]));
  }
  return moments;
}

void slot_statistics(const std::complex<float>* y, const std::complex<float>* known,
                     std::size_t n_slots, std::size_t slot_size, std::complex<double>* sums,
                     double* weights, double* energies) {
  for (std::size_t slot = 0; slot < n_slots; ++slot) {
    std::complex<double> sum = 0.0;
    double weight = 0.0, received = 0.0;
    for (std::size_t i = slot * slot_size; i < (slot + 1) * slot_size; ++i) {
      std::uint64_t bits;
      std::memcpy(&bits, known + i, sizeof bits);
      if ((bits & 0x7FFFFFFF7FFFFFFF) == 0) continue;  // zero, by one test in place of four
      sum += times(y[i], std::conj(known[i]));
      weight += energy(known[i]);
      received += energy(y[i]);
    }
    sums[slot] = sum;
    weights[slot] = weight;
    energies[slot] = received;
  }
}

void correlation_scores(const std::complex<float>* y, const std::complex<float>* correlation,
                        std::size_t window, float* scores, std::size_t n_scores) {
  // Below this share of the whole energy, what varies about the mean is rounding in `y`.
  constexpr double kRounding = 1e-11;
  const double share = 1.0 / static_cast<double>(window);
  // A window is the end of one stretch of `window` values and the start of the next. Nothing is
  // subtracted, so a spike leaves no rounding error in the windows that follow it.
  std::vector<std::complex<double>> end_sums(window + 1);
  std::vector<double> end_powers(window + 1);
  for (std::size_t first = 0; first < n_scores; first += window) {
    for (std::size_t i = window; i-- > 0;) {
      end_sums[i] = end_sums[i + 1] + std::complex<double>(y[first + i]);
      end_powers[i] = end_powers[i + 1] + energy(y[first + i]);
    }
    std::complex<double> sum = 0.0;
    double power = 0.0;
    for (std::size_t i = 0; i < std::min(window, n_scores - first); ++i) {
      if (i > 0) {
        sum += y[first + window + i - 1];
        power += energy(y[first + window + i - 1]);
      }
      const double whole = power + end_powers[i];
      const double varying = whole - share * energy(sum + end_sums[i]);
      const bool alive = varying > kRounding * whole;
      scores[first + i] = alive ? static_cast<float>(energy(correlation[first + i]) / varying) : 0;
    }
  }
}

}  // namespace gr::polarcm
