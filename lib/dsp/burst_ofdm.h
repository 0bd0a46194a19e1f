// SPDX-License-Identifier: GPL-3.0-or-later
// The OFDM receiver's loops for a channel that hardly changes, but for carrier and clock offsets.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::polarcm {

// Received cells, row by row, and what was sent in them: zero where that is not known.
struct Grid {
  const std::complex<float>* cells;
  const std::complex<float>* known;
  std::size_t n_rows, n_columns;
};

// With each row, a column turns by turn + tilt * (its distance from the middle one) cycles.
struct Drift {
  double turn, tilt;
};

// The channel in the first row, of which every other cell is known, from each cell's neighbours.
void neighbour_gains(const Grid& grid, std::complex<float>* gains);

// Finds the drift of the later rows against those gains, and takes it out. `sums` gets five rows of
// sums over each column: with p = cells conj(known), w = |known|^2 and t the row's number, they are
// those of p, w, p t, w t^2 and w t.
Drift align_rows(const Grid& grid, std::complex<float>* sums);
constexpr std::size_t kColumnSums = 5;

// A delay on a grid, its gain, and the energy that it explained when it was chosen.
struct Tap {
  std::int64_t place;
  std::complex<float> gain;
  float energy;
};

// Least squares with few unknowns: adds the tap that explains the most, while that tops `least`.
// Among `count` places, `seen` is the right side of the normal equations, and their entry (a, b) is
// overlaps[count - 1 + a - b].
std::vector<Tap> choose_taps(const std::complex<float>* seen, const std::complex<float>* overlaps,
                             std::size_t count, float least, std::size_t most_taps);

// What a channel leaves unexplained in the known cells.
struct Misfit {
  std::size_t n_known;
  double mean;        // of the squared errors
  double unevenness;  // in nats: how surely a row, or 32 columns, have another mean
  double likeness;    // in nats: how surely neighbours in the first row err alike
};

// Takes the gains of the columns, the tilt of a drift, and then each row's own phase out of all
// cells.
// `gains` has one row for all, or one for each if it `varies`.
Misfit equalise_rows(const Grid& grid, const std::complex<float>* gains, bool varies, double tilt,
                     std::complex<float>* out);

// costs[i] is the interference from paths of these delays and powers, if the FFT window starts
// shifts[i] later, in samples times power. `risks` grows as they near the ends of the prefix.
void window_costs(const double* delays, const double* powers, std::size_t n_paths, double prefix,
                  const double* shifts, std::size_t n_shifts, double* costs, double* risks);

}  // namespace gr::polarcm
