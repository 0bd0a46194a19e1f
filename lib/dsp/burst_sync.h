// SPDX-License-Identifier: GPL-3.0-or-later
// The small searches and fits that the burst receiver runs once for every burst.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::polarcm {

// out[i] is the sum of y[i + k] conj(pattern[k]). It pays where an FFT would be too short.
void correlate(const std::complex<float>* y, const std::complex<float>* pattern,
               std::size_t pattern_size, std::complex<float>* out, std::size_t n_out);

// scores[2 i + h] is the score, as in correlation_scores, of the pattern in y[2 (i + k) + h].
void half_scores(const std::complex<float>* y, const std::complex<float>* pattern,
                 std::size_t pattern_size, float* scores, std::size_t n_pairs);

// The places of the scores above `threshold` that top `reach` neighbours on each side. Of equal
// ones the first counts. The first and last `reach` scores are only neighbours.
std::vector<std::size_t> local_peaks(const float* scores, std::size_t count, float threshold,
                                     std::size_t reach);

// Trial t multiplies y[t + places[p]] by templates[p * n_trials + t]. Rising places that share
// places[p] / group_size form group g, whose sum is multiplied by tones[g * n_tones + k].
struct Trials {
  const std::int64_t* places;
  std::size_t n_places;
  const std::complex<float>* templates;
  std::size_t n_trials;
  std::size_t group_size;
  const std::complex<float>* tones;
  std::size_t n_tones;
};

// For each trial: the tone k with the largest total, and its magnitude over the norm of the y used.
void score_trials(const std::complex<float>* y, const Trials& trials, float* scores,
                  std::int32_t* best_tones);

// heights[i] is the magnitude of the sum of values[n] exp(-2 pi j (i - reach) n / size).
void tone_heights(const std::complex<double>* values, std::size_t count, std::size_t reach,
                  std::size_t size, double* heights);

// The mean of some values, and the energy of their parts at a right angle to it.
struct Line {
  std::complex<double> mean;
  double scatter;
};

// That of values[n] exp(-2 pi j cycles_per_value (n + 1/2)).
Line fit_line(const std::complex<double>* values, std::size_t count, double cycles_per_value);

// What a burst's head and the energy of its slots tell of its health.
struct Health {
  double noise;  // the variance that one path and DC leave in the head
  double echo;   // the strongest other path's energy, over the variance of its estimate
  double weakest, strongest;  // the energy of a slot, over that of the mean slot
};

// Fits the head's gain, its slope, and a DC that has become the tone exp(-2 pi j dc_cycles n), and
// subtracts that tone from all of `y`. Echoes are sought up to `reach` symbols early and late.
Health inspect_burst(std::complex<float>* y, std::size_t n_slots, std::size_t slot_size,
                     const std::complex<float>* head, std::size_t head_size, double dc_cycles,
                     std::size_t reach);

// How far the running total of `sums` strays from a constant gain's, over what noise of variance 1
// would cause. Against a random walk no test is keener.
double wander(const std::complex<double>* sums, const double* weights, std::size_t count);

}  // namespace gr::polarcm
