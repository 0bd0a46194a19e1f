// SPDX-License-Identifier: GPL-3.0-or-later
// The loops of the burst receiver that touch every sample or symbol.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::polarcm {

// A sample with I or Q past this is taken for damage, as NaN is: its square could overflow.
inline constexpr float kLargestSample = 1e12f;

// The number of taps in each row of a FilterBank is a multiple of this. But for a step of 1, a
// single tap will do.
inline constexpr std::size_t kTapMultiple = 8;

// A real filter at `n_phases` fractional delays, one row of `n_taps` after the other. Row p gives
// the output at time n + p / n_phases from the samples n - centre, n - centre + 1, and so on.
struct FilterBank {
  const float* taps;
  std::size_t n_phases;
  std::size_t n_taps;
  std::size_t centre;
};

// Where the outputs lie, and what to take out of the samples first. Times count samples.
struct FilterPlan {
  double start;
  double step;
  double cycles_per_sample;
  std::complex<float> dc;
};

// Filters (samples[n] - dc) exp(-2 pi j cycles_per_sample n), and writes the result at the times
// start + i step to out[i]. Damaged samples, and those outside the array, count as zero.
void filter_at(const std::complex<float>* samples, std::size_t n_samples, const FilterBank& bank,
               const FilterPlan& plan, std::complex<float>* out, std::size_t n_out);

// Multiplies values[n] by exp(-2 pi j cycles_per_value n).
void mix_down(std::complex<float>* values, std::size_t count, double cycles_per_value);

// For each slot, over those of its symbols where `known` is not zero: the sums of y conj(known),
// of |known|^2 and of |y|^2. Gain and noise follow from these alone.
void slot_statistics(const std::complex<float>* y, const std::complex<float>* known,
                     std::size_t n_slots, std::size_t slot_size, std::complex<double>* sums,
                     double* weights, double* energies);

// scores[i] is |correlation[i]|^2 over the energy of y[i] ... y[i + window - 1] about their mean.
// For a template of zero mean and unit energy that is the share of the window's energy that the
// template explains, whatever the gain and the DC offset. `y` holds n_scores + window - 1 values.
void correlation_scores(const std::complex<float>* y, const std::complex<float>* correlation,
                        std::size_t window, float* scores, std::size_t n_scores);

// out[i] is a[i] b[i], or a[i] conj(b[i]). `out` may be `a`.
void multiply(const std::complex<float>* a, const std::complex<float>* b, bool conjugate,
              std::complex<float>* out, std::size_t count);

// out[i] is values[places[i]] conj(turns[i]) scale. False if a place lies outside the values.
bool pick(const std::complex<float>* values, std::size_t n_values, const std::int64_t* places,
          const std::complex<float>* turns, std::complex<float> scale, std::complex<float>* out,
          std::size_t count);

// The squared magnitudes.
void energies_of(const std::complex<float>* values, float* energies, std::size_t count);

// The sum of some values, that of their squared magnitudes, and the largest of those.
struct Moments {
  std::complex<double> sum;
  double energy, peak;
};

Moments moments_of(const std::complex<float>* values, std::size_t count);

}  // namespace gr::polarcm
