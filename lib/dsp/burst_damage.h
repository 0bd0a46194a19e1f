// SPDX-License-Identifier: GPL-3.0-or-later
// The loops with which the burst receiver finds clicks, steps in level, and a carrier that moves.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::polarcm {

// Sets to zero each value whose energy is over `ratio` times the mean of the `window` values
// before it, and of those after it. Both windows keep a quarter of their size away from the value.
// `window` is a power of two, and what lies outside the array counts as zero.
void blank_spikes(std::complex<float>* values, std::size_t count, std::size_t window, float ratio);

inline constexpr std::size_t kMaxLevels = 32;

// The likeliest mean energy of each value, as an index into `levels`, if energies are exponentially
// distributed and each change of level costs `change_cost` nats.
void likeliest_levels(const float* energies, std::size_t count, const float* levels,
                      std::size_t n_levels, float change_cost, std::uint8_t* path);

// Phases count in these parts of a turn, and frequencies in such parts per step.
inline constexpr int kPhases = 32;

// What a carrier pays, in nats, to change its frequency by one part or by two, and to break: to
// jump to any phase, or to any frequency.
struct CarrierCosts {
  float one_part, two_parts, jump;
};

// The cheapest course of a carrier that starts at frequency 0. costs[i * kPhases + p] is the cost
// of phase p at step i. For each step it writes the phase, the frequency with which that was
// reached, both modulo kPhases, and whether a break came before.
void cheapest_carrier(const float* costs, std::size_t n_steps, const CarrierCosts& moves,
                      std::uint8_t* phases, std::uint8_t* frequencies, bool* breaks);

}  // namespace gr::polarcm
