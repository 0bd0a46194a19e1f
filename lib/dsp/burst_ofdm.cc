// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/burst_ofdm.h"

#include <algorithm>
#include <cmath>

#include "dsp/burst_filter.h"
#include "dsp/burst_loops.h"

namespace gr::polarcm {
namespace {

using namespace dsp;
using Complex = std::complex<float>;
using Precise = std::complex<double>;

constexpr std::size_t kBand = 32;
constexpr float kDistinct = 1e-4f;  // of a tap, that the chosen ones must leave unexplained

// The columns of a row's known cells. A branch on each would be mispredicted at every pilot.
void find_known(const Grid& grid, std::size_t row, std::vector<std::size_t>& columns) {
  const Complex* known = grid.known + row * grid.n_columns;
  columns.resize(grid.n_columns);
  std::size_t count = 0;
  for (std::size_t k = 0; k < grid.n_columns; ++k) {
    columns[count] = k;
    count += std::fabs(known[k].real()) + std::fabs(known[k].imag()) > 0.0f;
  }
  columns.resize(count);
}

double middle_of(const Grid& grid) { return static_cast<double>(grid.n_columns / 2); }

// The phasor that undoes the drift of a row in its first column.
Precise undoing(const Grid& grid, const Drift& drift, double row) {
  return std::polar(1.0, -kTwoPi * row * (drift.turn - drift.tilt * middle_of(grid)));
}

// exp(-2 pi j cycles k), as the product of a coarse and a fine table.
class Ramp {
 public:
  Ramp(Precise first, double cycles, std::size_t count) : coarse_(count / kBand + 1) {
    const Precise step = std::polar(1.0, -kTwoPi * cycles);
    Precise turn = 1.0;
    for (Precise& each : fine_) each = turn, turn = times(turn, step);
    for (Precise& each : coarse_) each = first, first = times(first, turn);
  }
  Precise operator[](std::size_t k) const { return times(coarse_[k / kBand], fine_[k % kBand]); }

 private:
  std::vector<Precise> coarse_;
  Precise fine_[kBand];
};

// Sums of squared errors, which are exponential if they are noise.
struct Pool {
  double sum = 0.0, count = 0.0;
  void add(double error) { sum += error, count += 1.0; }
  double nats_against(double mean) const {
    const double ratio = sum / (count * mean);
    return count > 0.0 ? count * (ratio - 1 - std::log(ratio)) : 0.0;
  }
};

// (re, im) -= (a, b) * factor
POLARCM_INLINE void subtract(float* __restrict re, float* __restrict im, const float* __restrict a,
                             const float* __restrict b, Complex factor, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    re[i] -= a[i] * factor.real() - b[i] * factor.imag();
    im[i] -= a[i] * factor.imag() + b[i] * factor.real();
  }
}

// A Cholesky factorisation, whose pivot is always the tap that explains the most.
POLARCM_INLINE std::vector<Tap> choose(const Complex* seen, const Complex* overlaps, std::size_t n,
                                       float least, std::size_t most_taps) {
  const float whole = overlaps[n - 1].real();
  std::vector<float> work(4 * n, whole), factor;
  float *re = work.data(), *im = re + n, *left = im + n, *worth = left + n;
  for (std::size_t i = 0; i < n; ++i) re[i] = seen[i].real(), im[i] = seen[i].imag();
  const auto entry = [&](std::size_t place, std::size_t tap) {
    return Complex(factor[2 * n * tap + place], factor[2 * n * tap + n + place]);
  };
  std::vector<Tap> taps;
  while (taps.size() < most_taps) {
    for (std::size_t i = 0; i < n; ++i) worth[i] = (re[i] * re[i] + im[i] * im[i]) / left[i];
    std::size_t best = n;
    float most = least;
    for (std::size_t i = 0; i < n; ++i) {
      if (worth[i] > most && left[i] > kDistinct * whole) most = worth[i], best = i;
    }
    if (best == n) break;
    factor.resize(factor.size() + 2 * n);
    float *a = &factor[2 * n * taps.size()], *b = a + n;
    const Complex* column = overlaps + n - 1 - best;
    for (std::size_t i = 0; i < n; ++i) a[i] = column[i].real(), b[i] = column[i].imag();
    for (std::size_t j = 0; j < taps.size(); ++j) {
      subtract(a, b, &factor[2 * n * j], &factor[2 * n * j + n], std::conj(entry(best, j)), n);
    }
    const float scale = 1 / std::sqrt(left[best]);
    for (std::size_t i = 0; i < 2 * n; ++i) a[i] *= scale;
    for (std::size_t i = 0; i < n; ++i) left[i] -= a[i] * a[i] + b[i] * b[i];
    taps.push_back({static_cast<std::int64_t>(best), Complex(re[best], im[best]) * scale, most});
    subtract(re, im, a, b, taps.back().gain, n);
  }
  for (std::size_t j = taps.size(); j-- > 0;) {
    Precise gain = taps[j].gain;
    for (std::size_t i = j + 1; i < taps.size(); ++i) {
      gain -= times(std::conj(entry(taps[i].place, j)), taps[i].gain);
    }
    taps[j].gain = Complex(gain) / entry(taps[j].place, j).real();
  }
  return taps;
}

POLARCM_AVX2 std::vector<Tap> choose_avx2(const Complex* seen, const Complex* overlaps,
                                          std::size_t count, float least, std::size_t most_taps) {
  return choose(seen, overlaps, count, least, most_taps);
}

}  // namespace

void neighbour_gains(const Grid& grid, Complex* gains) {
  const std::size_t n = grid.n_columns;
  std::vector<Complex> rough(n + 4);
  multiply(grid.cells, grid.known, true, &rough[2], n);
  Precise lagged;
  for (std::size_t k = 2; k < n; ++k) lagged += times(rough[k + 2], std::conj(rough[k]));
  // A delay turns each column against the last.
  const Complex near(std::polar(0.5, std::arg(lagged) / 2)), far = near * near;
  const auto pair = [](Complex before, Complex after, Complex weight) {
    const Complex sum = before + after, rest = before - after;
    return Complex(sum.real() * weight.real() - rest.imag() * weight.imag(),
                   sum.imag() * weight.real() + rest.real() * weight.imag());
  };
  for (std::size_t k = 0; k < n; ++k) {
    gains[k] = 0.5f * rough[k + 2] + pair(rough[k + 1], rough[k + 3], near) +
               pair(rough[k], rough[k + 4], far);
  }
}

Drift align_rows(const Grid& grid, Complex* sums) {
  const std::size_t n = grid.n_columns;
  std::vector<Complex> gains(n);
  neighbour_gains(grid, gains.data());
  std::vector<std::vector<std::size_t>> columns(grid.n_rows);
  for (std::size_t row = 0; row < grid.n_rows; ++row) find_known(grid, row, columns[row]);

  Drift drift{0.0, 0.0};
  const auto each_known = [&](std::size_t row, auto&& use) {
    const Ramp ramp(undoing(grid, drift, row), drift.tilt * row, n);
    for (const std::size_t k : columns[row]) {
      const Precise sent = grid.known[row * n + k];
      use(k, times(times(grid.cells[row * n + k], std::conj(sent)), ramp[k]), energy(sent));
    }
  };
  // Newton's method. At first it steps after each row, before the phases can grow ambiguous.
  for (const bool is_first : {true, false}) {
    double aa = 0.0, ab = 0.0, bb = 0.0, a = 0.0, b = 0.0;
    for (std::size_t row = 1; row < grid.n_rows; ++row) {
      each_known(row, [&](std::size_t k, Precise product, double) {
        const Precise error = times(product, std::conj(gains[k])) * static_cast<double>(row);
        const double lever = static_cast<double>(k) - middle_of(grid), weight = error.real() * row;
        aa += weight, ab += weight * lever, bb += weight * lever * lever;
        a += error.imag(), b += error.imag() * lever;
      });
      const double determinant = kTwoPi * (aa * bb - ab * ab);
      if ((is_first || row + 1 == grid.n_rows) && determinant > 0.0) {
        drift.turn += (bb * a - ab * b) / determinant;
        drift.tilt += (aa * b - ab * a) / determinant;
        a = b = 0.0;
      }
    }
  }
  std::fill_n(sums, kColumnSums * n, Complex());
  for (std::size_t row = 0; row < grid.n_rows; ++row) {
    each_known(row, [&](std::size_t k, Precise product, double weight) {
      const auto t = static_cast<float>(row), w = static_cast<float>(weight);
      sums[k] += Complex(product), sums[n + k] += w;
      sums[2 * n + k] += Complex(product) * t, sums[3 * n + k] += w * t * t;
      sums[4 * n + k] += w * t;
    });
  }
  return drift;
}

std::vector<Tap> choose_taps(const Complex* seen, const Complex* overlaps, std::size_t count,
                             float least, std::size_t most_taps) {
  if (has_avx2()) return choose_avx2(seen, overlaps, count, least, most_taps);
  return choose(seen, overlaps, count, least, most_taps);
}

Misfit equalise_rows(const Grid& grid, const Complex* gains, bool varies, double tilt,
                     Complex* out) {
  const std::size_t n = grid.n_columns;
  std::vector<Complex> inverses(n), turns(n, 1.0f), tilted = turns, first_errors(n);
  std::vector<float> powers(n);
  mix_down(turns.data(), n, tilt);
  std::vector<Pool> pools(grid.n_rows + n / kBand + 1);
  Pool *rows = pools.data(), *bands = rows + grid.n_rows;
  std::vector<std::size_t> columns;
  Pool all;
  for (std::size_t row = 0; row < grid.n_rows; ++row, gains += varies ? n : 0) {
    if (varies || row == 0) {
      energies_of(gains, powers.data(), n);
      multiply(tilted.data(), gains, true, inverses.data(), n);
      for (std::size_t k = 0; k < n; ++k) inverses[k] *= 1 / (powers[k] + 1e-30f);
    }
    const Complex* known = grid.known + row * n;
    Complex* z = out + row * n;
    multiply(grid.cells + row * n, inverses.data(), false, z, n);
    Complex* carried = varies ? tilted.data() : inverses.data();
    multiply(carried, turns.data(), false, carried, n);
    find_known(grid, row, columns);
    Precise sum;
    for (const std::size_t k : columns) sum += times(z[k] * powers[k], std::conj(known[k]));
    const Complex back(std::polar(1.0, -std::arg(sum)));
    for (std::size_t k = 0; k < n; ++k) {
      z[k] = {z[k].real() * back.real() - z[k].imag() * back.imag(),
              z[k].real() * back.imag() + z[k].imag() * back.real()};
    }
    for (const std::size_t k : columns) {
      const Precise error = times(z[k] - known[k], gains[k]);
      if (row == 0) first_errors[k] = Complex(times(error, std::conj(known[k])));
      for (Pool* pool : {&all, &rows[row], &bands[k / kBand]}) pool->add(energy(error));
    }
  }
  Misfit misfit{static_cast<std::size_t>(all.count), all.sum / all.count, 0.0, 0.0};
  for (const Pool& pool : pools) {
    misfit.unevenness = std::max(misfit.unevenness, pool.nats_against(misfit.mean));
  }
  Precise lagged;
  for (std::size_t k = 2; k < n; ++k) {
    lagged += times(first_errors[k], std::conj(first_errors[k - 2]));
  }
  misfit.likeness = energy(lagged) * rows[0].count / (rows[0].sum * rows[0].sum);
  return misfit;
}

void window_costs(const double* delays, const double* powers, std::size_t n_paths, double prefix,
                  const double* shifts, std::size_t n_shifts, double* costs, double* risks) {
  const double half = prefix / 2, share = 1 / half;
  std::fill_n(costs, n_shifts, 0.0);
  std::fill_n(risks, n_shifts, 0.0);
  for (std::size_t p = 0; p < n_paths; ++p) {
    for (std::size_t i = 0; i < n_shifts; ++i) {
      const double distance = std::fabs(delays[p] - shifts[i] - half);
      const double inside = std::min(distance, half), square = inside * share * inside * share;
      costs[i] += (distance - inside) * powers[p];
      risks[i] += half * square * square * square * powers[p];
    }
  }
}

}  // namespace gr::polarcm
