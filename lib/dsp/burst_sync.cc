// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/burst_sync.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

#include "dsp/burst_filter.h"
#include "dsp/burst_loops.h"

namespace gr::polarcm {
namespace {

using namespace dsp;
using Complex = std::complex<float>;

constexpr std::size_t kOutputs = 32;  // of a correlation at a time, whose sums stay in registers

template <class Lanes>
POLARCM_INLINE void correlate_split(const float* re, const float* im, const Complex* pattern,
                                    std::size_t pattern_size, Complex* out, std::size_t n_out) {
  constexpr std::size_t kWidth = sizeof(Lanes) / sizeof(float), kParts = kOutputs / kWidth;
  for (std::size_t first = 0; first < n_out; first += kOutputs) {
    Lanes sum_re[kParts] = {}, sum_im[kParts] = {};
    for (std::size_t k = 0; k < pattern_size; ++k) {
      const float c = pattern[k].real(), s = pattern[k].imag();
#pragma GCC unroll 8
      for (std::size_t part = 0; part < kParts; ++part) {
        Lanes a, b;
        std::memcpy(&a, re + first + k + part * kWidth, sizeof a);
        std::memcpy(&b, im + first + k + part * kWidth, sizeof b);
        sum_re[part] += a * c + b * s;
        sum_im[part] += b * c - a * s;
      }
    }
    float found[2][kOutputs];
#pragma GCC unroll 8
    for (std::size_t part = 0; part < kParts; ++part) {
      const Lanes a = sum_re[part], b = sum_im[part];  // copies, or the sums would stay in memory
      std::memcpy(found[0] + part * kWidth, &a, sizeof a);
      std::memcpy(found[1] + part * kWidth, &b, sizeof b);
    }
    for (std::size_t i = 0; i < std::min(kOutputs, n_out - first); ++i) {
      out[first + i] = {found[0][i], found[1][i]};
    }
  }
}

POLARCM_AVX2 void correlate_avx2(const float* re, const float* im, const Complex* pattern,
                                 std::size_t pattern_size, Complex* out, std::size_t n_out) {
  correlate_split<Eight>(re, im, pattern, pattern_size, out, n_out);
}

POLARCM_INLINE void add_products(const float* __restrict y, const float* __restrict row,
                                 float* __restrict re, float* __restrict im,
                                 float* __restrict energies, std::size_t count) {
  for (std::size_t t = 0; t < count; ++t) {
    const float a = y[2 * t], b = y[2 * t + 1], c = row[2 * t], s = row[2 * t + 1];
    re[t] += a * c - b * s;
    im[t] += a * s + b * c;
    energies[t] += a * a + b * b;
  }
}

POLARCM_INLINE void add_turned(const float* __restrict re, const float* __restrict im, Complex tone,
                               float* __restrict sum_re, float* __restrict sum_im,
                               std::size_t count) {
  for (std::size_t t = 0; t < count; ++t) {
    sum_re[t] += re[t] * tone.real() - im[t] * tone.imag();
    sum_im[t] += re[t] * tone.imag() + im[t] * tone.real();
  }
}

POLARCM_INLINE void score_all(const Complex* y, const Trials& trials, float* scores,
                              std::int32_t* best_tones) {
  const std::size_t n = trials.n_trials;
  std::vector<float> work((3 + 2 * trials.n_tones) * n);
  float *energies = work.data(), *re = energies + n, *im = re + n, *totals = im + n;
  const auto group_of = [&](std::size_t p) { return trials.places[p] / trials.group_size; };
  for (std::size_t p = 0; p < trials.n_places; ++p) {
    add_products(reinterpret_cast<const float*>(y + trials.places[p]),
                 reinterpret_cast<const float*>(trials.templates + p * n), re, im, energies, n);
    if (p + 1 < trials.n_places && group_of(p + 1) == group_of(p)) continue;
    const Complex* tones = trials.tones + group_of(p) * trials.n_tones;
    for (std::size_t k = 0; k < trials.n_tones; ++k) {
      add_turned(re, im, tones[k], totals + 2 * k * n, totals + (2 * k + 1) * n, n);
    }
    std::fill_n(re, 2 * n, 0.0f);
  }
  for (std::size_t t = 0; t < n; ++t) {
    double best = 0.0;
    best_tones[t] = 0;
    for (std::size_t k = 0; k < trials.n_tones; ++k) {
      const double height = energy({totals[2 * k * n + t], totals[(2 * k + 1) * n + t]});
      if (height > best) best = height, best_tones[t] = static_cast<std::int32_t>(k);
    }
    scores[t] = static_cast<float>(std::sqrt(best / (energies[t] + 1e-37)));
  }
}

POLARCM_AVX2 void score_avx2(const Complex* y, const Trials& trials, float* scores,
                             std::int32_t* best_tones) {
  score_all(y, trials, scores, best_tones);
}

}  // namespace

void correlate(const Complex* y, const Complex* pattern, std::size_t pattern_size, Complex* out,
               std::size_t n_out) {
  const std::size_t size = n_out + pattern_size - 1;
  std::vector<float> split(2 * (size + kOutputs));
  float *re = split.data(), *im = re + size + kOutputs;
  for (std::size_t i = 0; i < size; ++i) re[i] = y[i].real(), im[i] = y[i].imag();
  if (has_avx2()) return correlate_avx2(re, im, pattern, pattern_size, out, n_out);
  correlate_split<Four>(re, im, pattern, pattern_size, out, n_out);
}

void half_scores(const Complex* y, const Complex* pattern, std::size_t pattern_size, float* scores,
                 std::size_t n_pairs) {
  std::vector<Complex> own(n_pairs + pattern_size - 1), correlation(n_pairs);
  std::vector<float> found(n_pairs);
  for (std::size_t half = 0; half < 2; ++half) {
    for (std::size_t i = 0; i < own.size(); ++i) own[i] = y[2 * i + half];
    correlate(own.data(), pattern, pattern_size, correlation.data(), n_pairs);
    correlation_scores(own.data(), correlation.data(), pattern_size, found.data(), n_pairs);
    for (std::size_t i = 0; i < n_pairs; ++i) scores[2 * i + half] = found[i];
  }
}

std::vector<std::size_t> local_peaks(const float* scores, std::size_t count, float threshold,
                                     std::size_t reach) {
  std::vector<std::size_t> peaks;
  for (std::size_t i = reach; i + reach < count; ++i) {
    const float* own = scores + i;
    if (!(*own > threshold)) continue;
    // Outwards, where most scores soon meet a higher one.
    std::size_t clear = 1;
    while (clear <= reach && *(own - clear) < *own && own[clear] <= *own) ++clear;
    if (clear > reach) peaks.push_back(i);
  }
  return peaks;
}

void score_trials(const Complex* y, const Trials& trials, float* scores, std::int32_t* best_tones) {
  if (has_avx2()) return score_avx2(y, trials, scores, best_tones);
  score_all(y, trials, scores, best_tones);
}

void tone_heights(const std::complex<double>* values, std::size_t count, std::size_t reach,
                  std::size_t size, double* heights) {
  // Horner's rule, for all frequencies side by side.
  const std::size_t n_tones = 2 * reach + 1;
  const double angle = kTwoPi / static_cast<double>(size);
  std::vector<std::complex<double>> turns(n_tones), sums(n_tones);
  turns[0] = std::polar(1.0, angle * static_cast<double>(reach));
  const std::complex<double> next = std::polar(1.0, -angle);
  for (std::size_t i = 1; i < n_tones; ++i) turns[i] = times(turns[i - 1], next);
  for (std::size_t n = count; n-- > 0;) {
    for (std::size_t i = 0; i < n_tones; ++i) sums[i] = times(sums[i], turns[i]) + values[n];
  }
  for (std::size_t i = 0; i < n_tones; ++i) heights[i] = std::sqrt(energy(sums[i]));
}

Line fit_line(const std::complex<double>* values, std::size_t count, double cycles_per_value) {
  const std::complex<double> turn = std::polar(1.0, -kTwoPi * cycles_per_value);
  std::complex<double> phasor = std::polar(1.0, -kTwoPi * cycles_per_value / 2), sum, squares;
  double total = 0.0;
  for (std::size_t n = 0; n < count; ++n, phasor = times(phasor, turn)) {
    const std::complex<double> value = times(values[n], phasor);
    sum += value;
    squares += times(value, value);
    total += energy(value);
  }
  // Im(v)^2 is (|v|^2 - Re(v^2)) / 2, with v turned so that the mean is real.
  const std::complex<double> back = std::polar(1.0, -2 * std::arg(sum));
  return {sum / static_cast<double>(count), std::max(total - times(squares, back).real(), 0.0) / 2};
}

Health inspect_burst(Complex* y, std::size_t n_slots, std::size_t slot_size, const Complex* head,
                     std::size_t head_size, double dc_cycles, std::size_t reach) {
  const std::size_t count = n_slots * slot_size;
  std::vector<Complex> tone(count, 1.0f);
  mix_down(tone.data(), count, dc_cycles);

  // The head's symbols have magnitude 1, so its gain and the slope are orthogonal.
  const auto n = static_cast<double>(head_size);
  const auto ramp = [&](std::size_t i) { return static_cast<double>(i) - (n - 1) / 2; };
  const double ramp_energy = n * (n * n - 1) / 12;
  std::complex<double> y_head, y_ramp, y_tone, tone_head, tone_ramp;
  for (std::size_t i = 0; i < head_size; ++i) {
    const std::complex<double> own = times(y[i], std::conj(head[i]));
    const std::complex<double> leak = times(tone[i], std::conj(head[i]));
    y_head += own, y_ramp += own * ramp(i), y_tone += times(y[i], std::conj(tone[i]));
    tone_head += leak, tone_ramp += leak * ramp(i);
  }
  const std::complex<double> dc =
      (y_tone - y_head * std::conj(tone_head) / n - y_ramp * std::conj(tone_ramp) / ramp_energy) /
      (n - energy(tone_head) / n - energy(tone_ramp) / ramp_energy);
  const std::complex<double> gain = (y_head - dc * tone_head) / n;
  const std::complex<double> slope = (y_ramp - dc * tone_ramp) / ramp_energy;

  Health health{0.0, 0.0, std::numeric_limits<double>::infinity(), 0.0};
  const auto dc_re = static_cast<float>(dc.real()), dc_im = static_cast<float>(dc.imag());
  for (std::size_t i = 0; i < count; ++i) {
    const float c = tone[i].real(), s = tone[i].imag();
    y[i] -= Complex(dc_re * c - dc_im * s, dc_re * s + dc_im * c);
  }
  double total = 0.0;
  for (std::size_t first = 0; first < count; first += slot_size) {
    double sum = 0.0;
    for (std::size_t i = first; i < first + slot_size; ++i) sum += energy(y[i]);
    total += sum;
    health.weakest = std::min(health.weakest, sum);
    health.strongest = std::max(health.strongest, sum);
  }
  health.weakest *= static_cast<double>(n_slots) / total;
  health.strongest *= static_cast<double>(n_slots) / total;

  std::vector<Complex> rest(head_size + 2 * reach), paths(2 * reach + 1);
  for (std::size_t i = 0; i < head_size; ++i) {
    rest[reach + i] = y[i] - Complex(times(gain + slope * ramp(i), head[i]));
    health.noise += energy(rest[reach + i]);
  }
  health.noise /= n - 3;
  correlate(rest.data(), head, head_size, paths.data(), paths.size());
  for (const Complex path : paths) health.echo = std::max(health.echo, energy(path) / n);
  health.echo /= health.noise;
  return health;
}

double wander(const std::complex<double>* sums, const double* weights, std::size_t count) {
  std::complex<double> total, running;
  double weight = 0.0, passed = 0.0, strayed = 0.0, expected = 0.0;
  for (std::size_t i = 0; i < count; ++i) total += sums[i], weight += weights[i];
  for (std::size_t i = 0; i + 1 < count; ++i) {
    running += sums[i], passed += weights[i];
    strayed += energy(running - total * (passed / weight));
    expected += passed * (1 - passed / weight);
  }
  return expected > 0.0 ? strayed / expected : 0.0;
}

}  // namespace gr::polarcm
