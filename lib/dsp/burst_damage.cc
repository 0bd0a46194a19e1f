// SPDX-License-Identifier: GPL-3.0-or-later
// A sliding test and two Viterbi searches, shaped so that the compiler vectorises them.
#include "dsp/burst_damage.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace gr::polarcm {
namespace {

constexpr std::size_t kTile = 2048;  // values tested at a time, which then stay in the first cache

// Appends the places of the spikes in values[first, end).
void find_spikes(const std::complex<float>* values, std::size_t count, std::size_t first,
                 std::size_t end, std::size_t window, float ratio, std::vector<float>& work,
                 std::vector<std::size_t>& spikes) {
  const std::size_t reach = window + window / 4, size = end - first + 2 * reach;
  work.assign(2 * size, 0.0f);
  float *energies = work.data(), *sums = energies + size;
  const std::size_t stop = std::min(end + reach, count);
  for (std::size_t n = first - std::min(first, reach); n < stop; ++n) {
    energies[n + reach - first] =
        values[n].real() * values[n].real() + values[n].imag() * values[n].imag();
  }
  // Sums by doubling subtract nothing, so they do not depend on where a tile or an array starts.
  std::copy_n(energies, size, sums);
  for (std::size_t width = 1; width < window; width *= 2) {
    for (std::size_t i = 0; i + width < size; ++i) sums[i] += sums[i + width];
  }
  const float *own = energies + reach, *after = sums + 2 * reach - window + 1;
  const float scale = ratio / static_cast<float>(window);
  const auto is_spike = [&](std::size_t i) {
    return (own[i] > scale * sums[i]) & (own[i] > scale * after[i]);
  };
  int any = 0;
  for (std::size_t i = 0; i < end - first; ++i) any |= is_spike(i);
  for (std::size_t i = 0; any && i < end - first; ++i) {
    if (is_spike(i)) spikes.push_back(first + i);
  }
}

constexpr int kMask = kPhases - 1;
constexpr int kPhaseJump = 5, kFrequencyJump = 6;  // moves 0 to 4 add -2 to 2 to the frequency

using Row = std::array<float, kPhases>;
using Lattice = std::array<Row, kPhases>;  // by frequency, then by phase

// How the states of one step were reached, by their frequency and the phase of the step before.
struct Choices {
  std::uint8_t move[kPhases][kPhases];
  std::uint8_t best_phase[kPhases], best_frequency[kPhases];
};

std::uint8_t index_of_least(const float* values, std::size_t count) {
  return static_cast<std::uint8_t>(std::min_element(values, values + count) - values);
}

Lattice advance(const Lattice& before, const float* costs, const CarrierCosts& moves,
                Choices& choices) {
  Row by_phase = before[0];
  std::array<int, kPhases> best_frequency{};
  for (int f = 0; f < kPhases; ++f) {
    choices.best_phase[f] = index_of_least(before[f].data(), kPhases);
    for (int p = 0; p < kPhases; ++p) {
      best_frequency[p] = before[f][p] < by_phase[p] ? f : best_frequency[p];
      by_phase[p] = std::min(by_phase[p], before[f][p]);
    }
  }
  std::copy(best_frequency.begin(), best_frequency.end(), choices.best_frequency);
  const float floor = by_phase[index_of_least(by_phase.data(), kPhases)];
  const float bends[] = {moves.two_parts, moves.one_part, 0.0f, moves.one_part, moves.two_parts};
  Lattice after;
  for (int f = 0; f < kPhases; ++f) {
    Row best;
    std::array<int, kPhases> move;
    best.fill(before[f][choices.best_phase[f]] + moves.jump);
    move.fill(kPhaseJump);
    const auto offer = [&](const Row& from, float cost, int name) {
      for (int p = 0; p < kPhases; ++p) {
        const float total = from[p] + cost;
        const int cheaper = -static_cast<int>(total < best[p]);
        move[p] = (name & cheaper) | (move[p] & ~cheaper);
        best[p] = total < best[p] ? total : best[p];
      }
    };
    offer(by_phase, moves.jump, kFrequencyJump);
    for (int name = 0; name < 5; ++name) offer(before[(f + 2 - name) & kMask], bends[name], name);
    std::copy(move.begin(), move.end(), choices.move[f]);
    std::rotate_copy(best.begin(), best.end() - f, best.end(), after[f].begin());
    for (int p = 0; p < kPhases; ++p) after[f][p] += costs[p] - floor;
  }
  return after;
}

}  // namespace

void blank_spikes(std::complex<float>* values, std::size_t count, std::size_t window, float ratio) {
  std::vector<float> work;
  std::vector<std::size_t> spikes;
  const std::size_t tile = std::max(kTile, 8 * window);
  for (std::size_t first = 0; first < count; first += tile) {
    find_spikes(values, count, first, std::min(first + tile, count), window, ratio, work, spikes);
  }
  for (const std::size_t place : spikes) values[place] = 0.0f;
}

void likeliest_levels(const float* energies, std::size_t count, const float* levels,
                      std::size_t n_levels, float change_cost, std::uint8_t* path) {
  float slopes[kMaxLevels], offsets[kMaxLevels], totals[kMaxLevels] = {};
  for (std::size_t level = 0; level < n_levels; ++level) {
    slopes[level] = 1.0f / levels[level];
    offsets[level] = std::log(levels[level]);
  }
  // `path` first holds the best level after each value, which is where a change comes from.
  std::vector<std::uint32_t> changed(count);
  float least = 0.0f;
  for (std::size_t i = 0; i < count; ++i) {
    std::uint32_t mask = 0;
    for (std::size_t level = 0; level < n_levels; ++level) {
      const float stay = totals[level] - least;
      mask |= static_cast<std::uint32_t>(stay > change_cost) << level;
      totals[level] = std::min(stay, change_cost) + energies[i] * slopes[level] + offsets[level];
    }
    changed[i] = mask;
    path[i] = index_of_least(totals, n_levels);
    least = totals[path[i]];
  }
  for (std::size_t i = count; i-- > 1;) {
    if (!(changed[i] >> path[i] & 1)) path[i - 1] = path[i];
  }
}

void cheapest_carrier(const float* costs, std::size_t n_steps, const CarrierCosts& moves,
                      std::uint8_t* phases, std::uint8_t* frequencies, bool* breaks) {
  Lattice totals;
  for (int f = 0; f < kPhases; ++f) totals[f].fill(f ? 2 * moves.jump : 0.0f);
  std::vector<Choices> choices(n_steps);
  for (std::size_t i = 0; i < n_steps; ++i) {
    totals = advance(totals, costs + i * kPhases, moves, choices[i]);
  }
  int f = 0, p = 0;
  for (int row = 0; row < kPhases; ++row) {
    const int column = index_of_least(totals[row].data(), kPhases);
    if (totals[row][column] < totals[f][p]) f = row, p = column;
  }
  for (std::size_t i = n_steps; i-- > 0;) {
    phases[i] = static_cast<std::uint8_t>(p);
    frequencies[i] = static_cast<std::uint8_t>(f);
    p = (p - f) & kMask;
    const int move = choices[i].move[f][p];
    breaks[i] = move >= kPhaseJump;
    if (move == kPhaseJump) {
      p = choices[i].best_phase[f];
    } else {
      f = move == kFrequencyJump ? choices[i].best_frequency[p] : (f + 2 - move) & kMask;
    }
  }
}

}  // namespace gr::polarcm
