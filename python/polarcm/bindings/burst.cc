// SPDX-License-Identifier: GPL-3.0-or-later
// Bindings of the burst receiver's loops.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "burst_arrays.h"
#include "dsp/burst_damage.h"
#include "dsp/burst_filter.h"
#include "dsp/burst_sync.h"

namespace gr::polarcm {
namespace {

using namespace burst;

Array<Complex> burst_filter(const Array<Complex>& samples, const Array<float>& taps,
                            std::size_t centre, double start, double step, py::ssize_t count,
                            double cycles_per_sample, Complex dc) {
  require(samples.ndim() == 1, "The samples must have one axis.");
  const bool is_gain = taps.size() == 1 && step == 1.0;
  require(taps.ndim() == 2 && taps.size() > 0 && (is_gain || taps.shape(1) % kTapMultiple == 0),
          "The taps must be one row per phase, with a multiple of 8 in each.");
  const FilterBank bank{taps.data(), static_cast<std::size_t>(taps.shape(0)),
                        static_cast<std::size_t>(taps.shape(1)), centre};
  require(centre < bank.n_taps, "The centre must be the index of a tap.");
  require(std::fabs(start) <= 1e12, "The start must be a time within 1e12 samples of zero.");
  require(step > 0.0 && step <= 1024.0, "The step must be above 0, and at most 1024 samples.");
  require(count >= 0, "The count must not be negative.");
  require(std::fabs(cycles_per_sample) <= 1.0, "The frequency must be within 1 cycle per sample.");
  Array<Complex> out(count);
  Complex* target = out.mutable_data();
  py::gil_scoped_release release;
  filter_at(samples.data(), samples.size(), bank, {start, step, cycles_per_sample, dc}, target,
            count);
  return out;
}

Array<Complex> burst_mix(const Array<Complex>& values, double cycles_per_value) {
  require(values.ndim() == 1, "The values must have one axis.");
  require(std::fabs(cycles_per_value) <= 1.0, "The frequency must be within 1 cycle per value.");
  Array<Complex> out(values.size());
  std::copy_n(values.data(), values.size(), out.mutable_data());
  mix_down(out.mutable_data(), values.size(), cycles_per_value);
  return out;
}

py::ssize_t count_slots(const Array<Complex>& y, const Array<Complex>& known,
                        py::ssize_t slot_size) {
  require(y.ndim() == 1 && known.ndim() == 1 && y.size() == known.size(),
          "Both arrays must have one axis, and the same length.");
  require(slot_size >= 1 && y.size() % slot_size == 0, "The arrays must hold whole slots.");
  return y.size() / slot_size;
}

py::tuple burst_slots(const Array<Complex>& y, const Array<Complex>& known, py::ssize_t slot_size) {
  const py::ssize_t n_slots = count_slots(y, known, slot_size);
  Array<std::complex<double>> sums(n_slots);
  Array<double> weights(n_slots), energies(n_slots);
  slot_statistics(y.data(), known.data(), n_slots, slot_size, sums.mutable_data(),
                  weights.mutable_data(), energies.mutable_data());
  return py::make_tuple(sums, weights, energies);
}

py::tuple burst_steady(const Array<Complex>& y, const Array<Complex>& known, py::ssize_t slot_size,
                       double cycles_per_value) {
  const Array<Complex> mixed = burst_mix(y, cycles_per_value);
  const std::size_t n_slots = count_slots(y, known, slot_size);
  std::vector<std::complex<double>> sums(n_slots);
  std::vector<double> weights(n_slots), energies(n_slots);
  slot_statistics(mixed.data(), known.data(), n_slots, slot_size, sums.data(), weights.data(),
                  energies.data());
  return py::make_tuple(mixed, std::accumulate(sums.begin(), sums.end(), std::complex<double>()),
                        std::accumulate(energies.begin(), energies.end(), 0.0),
                        wander(sums.data(), weights.data(), n_slots));
}

Array<Complex> burst_pick(const Array<Complex>& values, const Array<std::int64_t>& places,
                          const Array<Complex>& turns, Complex scale) {
  require(places.size() == turns.size(), "Each place must have a turn.");
  Array<Complex> out(places.size());
  const bool fits = pick(values.data(), values.size(), places.data(), turns.data(), scale,
                         out.mutable_data(), out.size());
  require(fits, "Each place must lie in the values.");
  return out;
}

Array<float> burst_scores(const Array<Complex>& y, const Array<Complex>& correlation,
                          py::ssize_t window) {
  require(y.ndim() == 1 && correlation.ndim() == 1, "Both arrays must have one axis.");
  require(window >= 1 && window <= y.size(), "The window must fit the symbols.");
  const py::ssize_t count = y.size() - window + 1;
  require(correlation.size() >= count, "The correlation must have a value for each window.");
  Array<float> scores(count);
  float* target = scores.mutable_data();
  py::gil_scoped_release release;
  correlation_scores(y.data(), correlation.data(), window, target, count);
  return scores;
}

Array<Complex> burst_blank(const Array<Complex>& values, py::ssize_t window, float ratio) {
  require(values.ndim() == 1, "The values must have one axis.");
  require(window >= 1 && window <= 1 << 16 && (window & (window - 1)) == 0,
          "The window must be a power of two, up to 65,536.");
  Array<Complex> out(values.size());
  Complex* target = out.mutable_data();
  py::gil_scoped_release release;
  std::copy_n(values.data(), values.size(), target);
  blank_spikes(target, values.size(), window, ratio);
  return out;
}

Array<std::uint8_t> burst_levels(const Array<float>& energies, const Array<float>& levels,
                                 float change_cost) {
  require(energies.ndim() == 1 && levels.ndim() == 1, "Both arrays must have one axis.");
  require(levels.size() >= 1 && levels.size() <= py::ssize_t{kMaxLevels},
          "There must be 1 to 32 levels.");
  Array<std::uint8_t> path(energies.size());
  std::uint8_t* target = path.mutable_data();
  py::gil_scoped_release release;
  likeliest_levels(energies.data(), energies.size(), levels.data(), levels.size(), change_cost,
                   target);
  return path;
}

py::tuple burst_carrier(const Array<float>& costs, float one_part, float two_parts, float jump) {
  require(costs.ndim() == 2 && costs.shape(1) == kPhases, "Each step must have 32 costs.");
  const py::ssize_t n_steps = costs.shape(0);
  Array<std::uint8_t> phases(n_steps), frequencies(n_steps);
  Array<bool> breaks(n_steps);
  cheapest_carrier(costs.data(), n_steps, {one_part, two_parts, jump}, phases.mutable_data(),
                   frequencies.mutable_data(), breaks.mutable_data());
  return py::make_tuple(phases, frequencies, breaks);
}

Array<float> burst_half_scores(const Array<Complex>& y, const Array<Complex>& pattern) {
  require(y.size() % 2 == 0 && pattern.size() >= 1 && 2 * pattern.size() <= y.size(),
          "The pattern must fit both halves of the values.");
  Array<float> scores(y.size() - 2 * (pattern.size() - 1));
  half_scores(y.data(), pattern.data(), pattern.size(), scores.mutable_data(), scores.size() / 2);
  return scores;
}

std::vector<std::size_t> burst_peaks(const Array<float>& scores, float threshold,
                                     std::uint16_t reach) {
  require(scores.ndim() == 1, "The scores must have one axis.");
  return local_peaks(scores.data(), scores.size(), threshold, reach);
}

py::tuple burst_trials(const Array<Complex>& y, const Array<std::int64_t>& places,
                       const Array<Complex>& templates, py::ssize_t group_size,
                       const Array<Complex>& tones) {
  require(y.ndim() == 1 && places.ndim() == 1 && places.size() > 0,
          "The values and the places must have one axis.");
  require(templates.ndim() == 2 && templates.shape(0) == places.size(),
          "The templates must have a row for each place.");
  const std::int64_t *first = places.data(), *last = first + places.size() - 1;
  const py::ssize_t n_trials = templates.shape(1);
  require(std::is_sorted(first, last + 1) && *first >= 0 && *last <= y.size() - n_trials,
          "The places must rise, and each trial must fit the values.");
  require(group_size >= 1 && tones.ndim() == 2 && *last / group_size < tones.shape(0),
          "The tones must have a row for each group.");
  const auto size = [](py::ssize_t count) { return static_cast<std::size_t>(count); };
  Array<float> scores(n_trials);
  Array<std::int32_t> best_tones(n_trials);
  score_trials(y.data(),
               {first, size(places.size()), templates.data(), size(n_trials), size(group_size),
                tones.data(), size(tones.shape(1))},
               scores.mutable_data(), best_tones.mutable_data());
  return py::make_tuple(scores, best_tones);
}

py::tuple burst_tones(const Array<std::complex<double>>& values, std::uint16_t reach,
                      std::uint32_t size) {
  require(values.ndim() == 1 && size >= 1, "The values must have one axis, and the grid a size.");
  require(reach >= 1, "The reach must be 1 or more.");
  std::vector<double> heights(2 * reach + 1);
  tone_heights(values.data(), values.size(), reach, size, heights.data());
  const auto best = std::max_element(heights.begin() + 1, heights.end() - 1);
  return py::make_tuple(best - heights.begin() - reach, best[-1], best[0], best[1]);
}

py::tuple burst_line(const Array<std::complex<double>>& values, double cycles_per_value) {
  require(values.ndim() == 1 && values.size() > 0, "The values must have one axis.");
  const Line line = fit_line(values.data(), values.size(), cycles_per_value);
  return py::make_tuple(line.mean, line.scatter);
}

py::tuple burst_inspect(const Array<Complex>& y, const Array<Complex>& head, py::ssize_t slot_size,
                        double dc_cycles, std::uint16_t reach) {
  require(y.ndim() == 1 && head.ndim() == 1, "Both arrays must have one axis.");
  require(head.size() > 3 && head.size() <= y.size(), "The head must fit the symbols.");
  require(slot_size >= 1 && y.size() % slot_size == 0, "The symbols must be whole slots.");
  require(std::fabs(dc_cycles) <= 1.0, "The frequency must be within 1 cycle per symbol.");
  Array<Complex> out(y.size());
  std::copy_n(y.data(), y.size(), out.mutable_data());
  const Health health = inspect_burst(out.mutable_data(), y.size() / slot_size, slot_size,
                                      head.data(), head.size(), dc_cycles, reach);
  return py::make_tuple(out, health.noise, health.echo, health.weakest, health.strongest);
}

double burst_wander(const Array<std::complex<double>>& sums, const Array<double>& weights) {
  require(sums.ndim() == 1 && weights.ndim() == 1 && sums.size() == weights.size(),
          "Both arrays must have one axis, and the same length.");
  return wander(sums.data(), weights.data(), sums.size());
}

}  // namespace

void bind_burst(py::module_& module) {
  module.def("burst_filter", &burst_filter, py::arg("samples"), py::arg("taps"), py::arg("centre"),
             py::arg("start"), py::arg("step"), py::arg("count"), py::arg("cycles_per_sample"),
             py::arg("dc"), "Remove DC, mix down, and filter at the times start + i * step.");
  module.def("burst_mix", &burst_mix, py::arg("values"), py::arg("cycles_per_value"),
             "values[n] * exp(-2 pi j cycles_per_value n).");
  module.def("burst_slots", &burst_slots, py::arg("y"), py::arg("known"), py::arg("slot_size"),
             "Sums of y conj(known), |known|^2 and |y|^2 over the known symbols of each slot.");
  module.def("burst_steady", &burst_steady, py::arg("y"), py::arg("known"), py::arg("slot_size"),
             py::arg("cycles_per_value"),
             "y mixed down, the totals of its slots' sums and energies, and their wander.");
  module.def("burst_pick", &burst_pick, py::arg("values"), py::arg("places"), py::arg("turns"),
             py::arg("scale"), "values[places] * conj(turns) * scale, with one axis.");
  module.def("burst_scores", &burst_scores, py::arg("y"), py::arg("correlation"), py::arg("window"),
             "Each squared correlation over the energy of its window about the mean.");
  module.def("burst_blank", &burst_blank, py::arg("values"), py::arg("window"), py::arg("ratio"),
             "The values, with zero for each that is far stronger than those on both sides.");
  module.def("burst_levels", &burst_levels, py::arg("energies"), py::arg("levels"),
             py::arg("change_cost"), "The index of the likeliest level for each energy.");
  module.def("burst_carrier", &burst_carrier, py::arg("costs"), py::arg("one_part"),
             py::arg("two_parts"), py::arg("jump"),
             "Phases, frequencies and breaks of the carrier with the least cost.");
  module.def("burst_half_scores", &burst_half_scores, py::arg("y"), py::arg("pattern"),
             "The scores of the pattern in the even and in the odd values, in turn.");
  module.def("burst_peaks", &burst_peaks, py::arg("scores"), py::arg("threshold"), py::arg("reach"),
             "The places of the scores that top the threshold and their neighbours.");
  module.def("burst_trials", &burst_trials, py::arg("y"), py::arg("places"), py::arg("templates"),
             py::arg("group_size"), py::arg("tones"), "The score and the best tone of each trial.");
  module.def("burst_tones", &burst_tones, py::arg("values"), py::arg("reach"), py::arg("size"),
             "The strongest bin inside +-reach of a transform, and the three magnitudes about it.");
  module.def("burst_line", &burst_line, py::arg("values"), py::arg("cycles_per_value"),
             "The mean of the values after mixing down, and their energy at a right angle to it.");
  module.def(
      "burst_inspect", &burst_inspect, py::arg("y"), py::arg("head"), py::arg("slot_size"),
      py::arg("dc_cycles"), py::arg("reach"),
      "y without DC, the noise and the echo in its head, and its weakest and strongest slot.");
  module.def("burst_wander", &burst_wander, py::arg("sums"), py::arg("weights"),
             "The noise variance that would explain how the slots stray from a constant gain.");
}

}  // namespace gr::polarcm
