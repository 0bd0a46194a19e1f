// SPDX-License-Identifier: GPL-3.0-or-later
// From decibels to the plain ratios that a Codec takes.
#pragma once

#include <gnuradio/polarcm/instruction_set.h>

#include <cstddef>

namespace gr::polarcm {

// 10^(x / 10) to five digits, and the same on every CPU. x is kept within 300 dB of 0, at which a
// symbol counts as erased, and a NaN stays one.
void ratios_from_decibels(const float* decibels, size_t count, float* ratios,
                          InstructionSet set = default_instruction_set());

}  // namespace gr::polarcm
