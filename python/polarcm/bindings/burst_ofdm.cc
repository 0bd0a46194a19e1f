// SPDX-License-Identifier: GPL-3.0-or-later
// Bindings of the OFDM receiver's loops.

#include <algorithm>
#include <cmath>

#include "burst_arrays.h"
#include "dsp/burst_fft.h"
#include "dsp/burst_filter.h"
#include "dsp/burst_ofdm.h"

namespace gr::polarcm {
namespace {

using namespace burst;

Array<Complex> burst_fft(const Array<Complex>& values, std::size_t n_rows, std::size_t hop,
                         std::size_t size, bool is_inverse, float scale) {
  require(size >= kLeastTransform && size <= kMostTransform && (size & (size - 1)) == 0,
          "The size must be a power of two, from 64 to 16,384.");
  const auto count = static_cast<std::size_t>(values.size());
  require(hop >= 1 && n_rows >= 1 && count >= 1 && n_rows - 1 <= (count - 1) / hop,
          "Each row must start within the values.");
  // The rows of a matrix end where the next begins.
  const std::size_t width = values.ndim() > 1 ? hop : count;
  Array<Complex> out({n_rows, size});
  for (std::size_t row = 0; row < n_rows; ++row) {
    fourier(values.data() + row * hop, std::min(count - row * hop, width),
            {size, is_inverse, scale}, out.mutable_data() + row * size);
  }
  return out;
}

Array<float> burst_energy(const Array<Complex>& values) {
  Array<float> out(std::vector<py::ssize_t>(values.shape(), values.shape() + values.ndim()));
  energies_of(values.data(), out.mutable_data(), values.size());
  return out;
}

Array<float> burst_column_energies(const Array<Complex>& values) {
  require(values.ndim() == 2, "The values must have rows and columns.");
  const py::ssize_t n = values.shape(1);
  Array<float> out(n);
  float* sums = out.mutable_data();
  std::fill_n(sums, n, 0.0f);
  std::vector<float> row(n);
  for (py::ssize_t first = 0; first < values.size(); first += n) {
    energies_of(values.data() + first, row.data(), n);
    for (py::ssize_t k = 0; k < n; ++k) sums[k] += row[k];
  }
  return out;
}

py::tuple burst_moments(const Array<Complex>& values) {
  const Moments moments = moments_of(values.data(), values.size());
  return py::make_tuple(moments.sum, moments.energy, moments.peak);
}

Grid grid_of(const Array<Complex>& cells, const Array<Complex>& known) {
  require(cells.ndim() == 2 && known.ndim() == 2 && cells.size() > 0 &&
              cells.shape(0) == known.shape(0) && cells.shape(1) == known.shape(1),
          "Both grids must have the same rows and columns.");
  return {cells.data(), known.data(), static_cast<std::size_t>(cells.shape(0)),
          static_cast<std::size_t>(cells.shape(1))};
}

Array<Complex> ofdm_neighbours(const Array<Complex>& cells, const Array<Complex>& known) {
  const Grid grid = grid_of(cells, known);
  Array<Complex> gains(grid.n_columns);
  neighbour_gains(grid, gains.mutable_data());
  return gains;
}

py::tuple ofdm_align(const Array<Complex>& cells, const Array<Complex>& known) {
  const Grid grid = grid_of(cells, known);
  Array<Complex> sums({kColumnSums, grid.n_columns});
  const Drift drift = align_rows(grid, sums.mutable_data());
  return py::make_tuple(sums, drift.turn, drift.tilt);
}

py::tuple ofdm_taps(const Array<Complex>& seen, const Array<Complex>& overlaps, float least,
                    std::uint16_t most_taps) {
  require(overlaps.size() == 2 * seen.size() - 1, "Each difference of places needs an overlap.");
  const auto taps = choose_taps(seen.data(), overlaps.data(), seen.size(), least, most_taps);
  Array<std::int64_t> places(taps.size());
  Array<Complex> gains(taps.size());
  Array<double> energies(taps.size());
  for (std::size_t i = 0; i < taps.size(); ++i) {
    places.mutable_data()[i] = taps[i].place;
    gains.mutable_data()[i] = taps[i].gain;
    energies.mutable_data()[i] = taps[i].energy;
  }
  return py::make_tuple(places, gains, energies);
}

py::tuple ofdm_equalise(const Array<Complex>& cells, const Array<Complex>& known,
                        const Array<Complex>& gains, double tilt) {
  const Grid grid = grid_of(cells, known);
  const bool varies = gains.size() == cells.size();
  require(varies || gains.size() == cells.shape(1), "Each column or cell must have a gain.");
  Array<Complex> out({grid.n_rows, grid.n_columns});
  const Misfit misfit = equalise_rows(grid, gains.data(), varies, tilt, out.mutable_data());
  return py::make_tuple(out, misfit.n_known, misfit.mean, misfit.unevenness, misfit.likeness);
}

py::tuple ofdm_windows(const Array<double>& delays, const Array<double>& powers, double prefix,
                       const Array<double>& shifts) {
  require(delays.size() == powers.size(), "Each delay must have a power.");
  Array<double> costs(shifts.size()), risks(shifts.size());
  window_costs(delays.data(), powers.data(), delays.size(), prefix, shifts.data(), shifts.size(),
               costs.mutable_data(), risks.mutable_data());
  return py::make_tuple(costs, risks);
}

}  // namespace

void bind_burst_ofdm(py::module_& module) {
  module.def("burst_fft", &burst_fft, py::arg("values"), py::arg("n_rows"), py::arg("hop"),
             py::arg("size"), py::arg("is_inverse"), py::arg("scale"),
             "The transforms of the rows that start every `hop` values, filled up with zeros.");
  module.def("burst_energy", &burst_energy, py::arg("values"), "The squared magnitudes.");
  module.def("burst_column_energies", &burst_column_energies, py::arg("values"),
             "Their sum over each column.");
  module.def("burst_moments", &burst_moments, py::arg("values"),
             "The sum of the values, that of their squared magnitudes, and the largest of those.");
  module.def("ofdm_neighbours", &ofdm_neighbours, py::arg("cells"), py::arg("known"),
             "The channel in the first row, from the known cells next to each.");
  module.def("ofdm_align", &ofdm_align, py::arg("cells"), py::arg("known"),
             "Each column's sums without the drift, and its turn and tilt.");
  module.def("ofdm_taps", &ofdm_taps, py::arg("seen"), py::arg("overlaps"), py::arg("least"),
             py::arg("most_taps"), "Places, gains and energies of the taps that explain the most.");
  module.def("ofdm_equalise", &ofdm_equalise, py::arg("cells"), py::arg("known"), py::arg("gains"),
             py::arg("tilt"),
             "The equalised cells, and the count, mean, unevenness and likeness of their errors.");
  module.def("ofdm_windows", &ofdm_windows, py::arg("delays"), py::arg("powers"), py::arg("prefix"),
             py::arg("shifts"), "The interference and the risk for each shift of the FFT window.");
}

}  // namespace gr::polarcm
