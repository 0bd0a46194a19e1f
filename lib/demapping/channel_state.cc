// SPDX-License-Identifier: GPL-3.0-or-later
#include "demapping/channel_state.h"

#include "demapping/decibels.h"
#include "simd/dispatch.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "demapping/channel_state.cc"
#include <hwy/foreach_target.h>

#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::polarcm::HWY_NAMESPACE {
namespace {

// The vector at t of an array that has no slack. Lanes past its end repeat the last value.
HWY_INLINE VF padded(const float* values, size_t t, size_t count) {
  if (HWY_LIKELY(t + kFloatLanes <= count)) return hn::LoadU(Floats(), values + t);
  float rest[kFloatLanes];
  for (size_t i = 0; i < kFloatLanes; ++i) rest[i] = values[std::min(t + i, count - 1)];
  return hn::LoadU(Floats(), rest);
}

std::pair<float, float> range_of(const float* esn0, size_t count) {
  const Floats d;
  const VF never = hn::Set(d, std::numeric_limits<float>::infinity());
  VF least = never, most = hn::Zero(d);
  for (size_t t = 0; t < count; t += kFloatLanes) {
    const VF values = padded(esn0, t, count);
    least = hn::Min(least, hn::IfThenElse(values > hn::Set(d, kLeastEsn0), values, never));
    most = hn::Max(most, values);
  }
  return {hn::GetLane(hn::MinOfLanes(d, least)), hn::GetLane(hn::MaxOfLanes(d, most))};
}

size_t count_within(const float* values, size_t count, float least, float most) {
  const Floats d;
  size_t n_within = 0, t = 0;
  for (; t + kFloatLanes <= count; t += kFloatLanes) {
    const VF x = hn::LoadU(d, values + t);
    n_within += hn::CountTrue(d, hn::And(x >= hn::Set(d, least), x <= hn::Set(d, most)));
  }
  for (; t < count; ++t) n_within += values[t] >= least && values[t] <= most;
  return n_within;
}

HWY_INLINE VF ratio_of(VF decibels) {
  const VF lowest = splat(decibels, -300.0f), magic = splat(decibels, 12582912.0f);
  const VF bounded = hn::Min(hn::IfThenElse(decibels > lowest, decibels, lowest), hn::Neg(lowest));
  // 2^x = 2^whole * 2^rest. Adding 1.5 * 2^23 rounds, and leaves the integer in the low bits.
  const VF x = bounded * splat(decibels, 0.332192809f), whole = x + magic;
  const VF power = polynomial(x - (whole - magic), 1.0f, 0.693147028f, 0.240222424f, 0.0555073380f,
                              0.00967151299f, 0.00132647273f);
  const VI ratio = hn::BitCast(Ints(), power) + hn::ShiftLeft<23>(hn::BitCast(Ints(), whole));
  return hn::IfThenElse(decibels == decibels, hn::BitCast(Floats(), ratio), decibels);
}

void convert(const float* decibels, size_t count, float* ratios) {
  size_t t = 0;
  for (; t + kFloatLanes <= count; t += kFloatLanes)
    hn::StoreU(ratio_of(hn::LoadU(Floats(), decibels + t)), Floats(), ratios + t);
  if (t == count) return;
  float rest[kFloatLanes];
  hn::StoreU(ratio_of(padded(decibels, t, count)), Floats(), rest);
  std::copy_n(rest, count - t, ratios + t);
}

}  // namespace
}  // namespace gr::polarcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::polarcm {

std::pair<float, float> esn0_range(InstructionSet set, const Frame& frame) {
  if (!frame.esn0_per_symbol) return {frame.esn0[0], frame.esn0[0]};
  return POLARCM_PICK(set, range_of)(frame.esn0, frame.n_symbols);
}

bool mostly_within(InstructionSet set, const Frame& frame, float least, float most) {
  const size_t count = frame.esn0_per_symbol ? frame.n_symbols : 1;
  return 2 * POLARCM_PICK(set, count_within)(frame.esn0, count, least, most) > count;
}

bool all_within(InstructionSet set, const float* ratios, size_t count, float most) {
  return POLARCM_PICK(set, count_within)(ratios, count, 0.0f, most) == count;
}

void ratios_from_decibels(const float* decibels, size_t count, float* ratios, InstructionSet set) {
  POLARCM_PICK(require_supported(set), convert)(decibels, count, ratios);
}

}  // namespace gr::polarcm
#endif
