// SPDX-License-Identifier: GPL-3.0-or-later
// Counter-based noise and bits for simulation. Item i of a call depends only on the seed and on
// offset + i, so a stream is the same however it is cut, and on every CPU.
#pragma once

#include <gnuradio/polarcm/instruction_set.h>

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::polarcm {

// out = in + Gaussian noise of standard deviation `sigma` in I and, unless `real_only`, in Q.
// The two arrays may be the same.
void add_noise(const std::complex<float>* in, size_t count, float sigma, uint64_t seed,
               uint64_t offset, bool real_only, std::complex<float>* out,
               InstructionSet set = default_instruction_set());

// Fair bits, one to a byte, independent of the noise of the same seed.
void random_bits(size_t count, uint64_t seed, uint64_t offset, uint8_t* bits,
                 InstructionSet set = default_instruction_set());

}  // namespace gr::polarcm
