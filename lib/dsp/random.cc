// SPDX-License-Identifier: GPL-3.0-or-later
// The generator is Threefry-2x32 with 20 rounds (Salmon, Moraes, Dror and Shaw, 2011), which needs
// only additions, rotations and XOR. Each counter gives a block of 64 bits.
#include "dsp/random.h"

#include <algorithm>

#include "simd/dispatch.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/random.cc"
#include <hwy/foreach_target.h>

#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::polarcm::HWY_NAMESPACE {
namespace {

using Words = hn::RebindToUnsigned<Floats>;
using VU = hn::Vec<Words>;

// Blocks that are made at a time. Their first counter is a multiple of this, so none carries.
constexpr size_t kChunk = 256;
// Vectors that are in flight together, since each round waits for the one before.
constexpr size_t kChains = 4;

struct Blocks {
  VU low[kChains], high[kChains];
};

template <int kRotation>
HWY_INLINE void mix(Blocks& x) {
#pragma GCC unroll 4
  for (size_t i = 0; i < kChains; ++i) {
    x.low[i] += x.high[i];
    x.high[i] = hn::Xor(hn::RotateRight<32 - kRotation>(x.high[i]), x.low[i]);
  }
}

HWY_INLINE Blocks threefry(uint64_t seed, uint64_t first_counter) {
  const Words d;
  uint32_t keys[3] = {static_cast<uint32_t>(seed), static_cast<uint32_t>(seed >> 32), 0};
  keys[2] = 0x1BD11BDA ^ keys[0] ^ keys[1];
  Blocks x;
#pragma GCC unroll 4
  for (size_t i = 0; i < kChains; ++i) {
    x.low[i] = hn::Iota(d, 0) +
               hn::Set(d, static_cast<uint32_t>(first_counter + i * kFloatLanes) + keys[0]);
    x.high[i] = hn::Set(d, static_cast<uint32_t>(first_counter >> 32) + keys[1]);
  }
#pragma GCC unroll 5
  for (uint32_t group = 1; group <= 5; ++group) {
    if (group % 2 == 1) {
      mix<13>(x), mix<15>(x), mix<26>(x), mix<6>(x);
    } else {
      mix<17>(x), mix<29>(x), mix<16>(x), mix<24>(x);
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < kChains; ++i) {
      x.low[i] += hn::Set(d, keys[group % 3]);
      x.high[i] += hn::Set(d, keys[(group + 1) % 3] + group);
    }
  }
  return x;
}

HWY_INLINE VF to_float(VU bits) { return hn::ConvertTo(Floats(), hn::BitCast(Ints(), bits)); }

// Box-Muller. The radius takes 42 bits, which reach 7.7 standard deviations, with thousands of
// steps left at a tail probability of 1e-9. The angle takes the other 22.
HWY_INLINE void store_gaussians(VU low, VU high, float sigma, float* out) {
  const Floats d;
  const VU fine =
      hn::Or(hn::ShiftLeft<10>(hn::And(low, splat(low, 1))), hn::And(high, splat(low, 1023)));
  const VF uniform = to_float(hn::ShiftRight<1>(low)) * hn::Set(d, 0x1p-31f) +
                     (to_float(fine) + hn::Set(d, 0.5f)) * hn::Set(d, 0x1p-42f);
  const VF radius = hn::Sqrt(hn::Abs(log_of(uniform) * hn::Set(d, 2.0f))) * hn::Set(d, sigma);

  // Within an eighth of a turn of the I axis; two more bits choose among the four half-axes.
  const VF steps =
      to_float(hn::And(hn::ShiftRight<10>(high), splat(low, 0xFFFFF))) - hn::Set(d, 524287.5f);
  const VF angle = steps * hn::Set(d, 1.57079633f * 0x1p-20f), square = angle * angle;
  const VF sine = angle * polynomial(square, 1.0f, -1 / 6.0f, 1 / 120.0f, -1 / 5040.0f);
  const VF cosine = polynomial(square, 1.0f, -1 / 2.0f, 1 / 24.0f, -1 / 720.0f, 1 / 40320.0f);
  const auto swapped = hn::RebindMask(d, hn::TestBit(high, splat(low, 1u << 30)));
  const VF length = hn::CopySignToAbs(radius, hn::BitCast(d, high));
  hn::StoreInterleaved2(length * hn::IfThenElse(swapped, sine, cosine),
                        length * hn::IfThenElse(swapped, cosine, sine), d, out);
}

// A block gives I and Q of one sample, or I of two.
void noise(const float* in, size_t count, float sigma, uint64_t seed, uint64_t offset,
           bool real_only, float* out) {
  const size_t per_block = real_only ? 2 : 1, per_chunk = kChunk * per_block;
  HWY_ALIGN float values[2 * kChunk];
  while (count > 0) {
    const size_t skipped = offset % per_chunk, taken = std::min(count, per_chunk - skipped);
    for (size_t block = 0; block * per_block < skipped + taken; block += kChains * kFloatLanes) {
      const Blocks x = threefry(seed, (offset - skipped) / per_block + block);
#pragma GCC unroll 4
      for (size_t i = 0; i < kChains; ++i) {
        store_gaussians(x.low[i], x.high[i], sigma, values + 2 * (block + i * kFloatLanes));
      }
    }
    if (real_only) {
#pragma GCC ivdep
      for (size_t i = 0; i < taken; ++i) {
        out[2 * i] = in[2 * i] + values[skipped + i];
        out[2 * i + 1] = in[2 * i + 1];
      }
    } else {
#pragma GCC ivdep
      for (size_t i = 0; i < 2 * taken; ++i) out[i] = in[i] + values[2 * skipped + i];
    }
    in += 2 * taken, out += 2 * taken, offset += taken, count -= taken;
  }
}

void fair_bits(size_t count, uint64_t seed, uint64_t offset, uint8_t* bits) {
  constexpr size_t kPerChunk = 64 * kChunk;
  const hn::ScalableTag<uint8_t> d;
  HWY_ALIGN uint32_t words[2 * kChunk + 2] = {};
  HWY_ALIGN uint8_t spread[kPerChunk];
  while (count > 0) {
    const size_t skipped = offset % kPerChunk, taken = std::min(count, kPerChunk - skipped);
    for (size_t block = 0; 64 * block < skipped + taken; block += kChains * kFloatLanes) {
      const Blocks x = threefry(seed ^ 0x9E3779B97F4A7C15, (offset - skipped) / 64 + block);
      for (size_t i = 0; i < kChains; ++i) {
        hn::StoreInterleaved2(x.low[i], x.high[i], Words(), words + 2 * (block + i * kFloatLanes));
      }
    }
    for (size_t i = 0; i < skipped + taken; i += hn::Lanes(d)) {
      const auto ones = hn::LoadMaskBits(d, reinterpret_cast<const uint8_t*>(words) + i / 8);
      hn::Store(hn::IfThenElseZero(ones, hn::Set(d, 1)), d, spread + i);
    }
    bits = std::copy_n(spread + skipped, taken, bits);
    offset += taken, count -= taken;
  }
}

}  // namespace
}  // namespace gr::polarcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::polarcm {

void add_noise(const std::complex<float>* in, size_t count, float sigma, uint64_t seed,
               uint64_t offset, bool real_only, std::complex<float>* out, InstructionSet set) {
  POLARCM_PICK(require_supported(set), noise)
  (reinterpret_cast<const float*>(in), count, sigma, seed, offset, real_only,
   reinterpret_cast<float*>(out));
}

void random_bits(size_t count, uint64_t seed, uint64_t offset, uint8_t* bits, InstructionSet set) {
  POLARCM_PICK(require_supported(set), fair_bits)(count, seed, offset, bits);
}

}  // namespace gr::polarcm
#endif
