// SPDX-License-Identifier: GPL-3.0-or-later
// Runs every kernel on every instruction set of this CPU, with no Python, so that it can also run
// under sanitizers and emulators. Arrays have their exact size, and any overrun shows.
#include <gnuradio/polarcm/codec.h>

#include <algorithm>
#include <cinttypes>
#include <cmath>
#include <cstdio>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <string>

#include "demapping/decibels.h"
#include "dsp/random.h"

namespace {

using namespace gr::polarcm;
using Symbols = std::vector<std::complex<float>>;
using Bytes = std::vector<uint8_t>;

int n_checks = 0, n_failures = 0;

void expect(bool holds, const std::string& what) {
  ++n_checks;
  if (!holds) ++n_failures, std::printf("FAILED: %s\n", what.c_str());
}

struct Digest {
  template <class T>
  void add(const std::vector<T>& items) {
    const auto* bytes = reinterpret_cast<const uint8_t*>(items.data());
    for (size_t i = 0; i < items.size() * sizeof(T); ++i)
      value = (value ^ bytes[i]) * 0x100000001B3;
  }
  uint64_t value = 0xCBF29CE484222325;
};

struct Case {
  const char* name;
  Geometry geometry;
  int m;
  Scheme scheme;
  bool gray;
  size_t n_symbols;
  float esn0;  // a ratio at which some frames fail
  int crc_bits = 0;
  size_t list_size = 4;
  bool shaped = false;
  bool natural_order = false;
  bool shuffled = false;  // interleaved and scrambled
  int known_levels = 0;
};

Symbols points_of(const Case& c) {
  const int n_bits = c.geometry == Geometry::kQam ? c.m / 2 : c.m, size = 1 << n_bits;
  const bool complex = c.geometry != Geometry::kAsk;
  const float unit = std::sqrt((complex ? 1.5f : 3.0f) / static_cast<float>(size * size - 1));
  const auto at = [&](int a) { return static_cast<float>(2 * a - size + 1) * unit; };
  const auto label = [&](int a) { return c.gray ? a ^ a >> 1 : a; };
  Symbols points(size_t{1} << c.m);
  for (int a = 0; a < size; ++a) {
    points[label(a)] = {at(a), complex ? at(a * 3 % size) : 0.0f};
  }
  for (int both = 0; c.geometry == Geometry::kQam && both < size * size; ++both) {
    const int i = label(both % size), q = label(both / size), even = c.gray ? i : i ^ q;
    int joined = 0;
    for (int bit = 0; bit < n_bits; ++bit)
      joined |= ((even >> bit & 1) | (q >> bit & 1) << 1) << 2 * bit;
    points[joined] = {at(both % size), at(both / size)};
  }
  return points;
}

// The better half of the bits by a rough rule, with the symbols that are not sent shortened.
CodeSpec spec_of(const Case& c) {
  CodeSpec spec{points_of(c),   c.geometry, c.gray,     c.scheme,
                c.n_symbols,    {},         c.crc_bits, c.shaped ? 0.5f : 0.0f,
                c.natural_order};
  int n = 0;
  while (size_t{1} << n < c.n_symbols) ++n;
  std::vector<std::pair<double, size_t>> ranked;
  for (size_t index = 0; index < size_t(c.m) << n; ++index) {
    double weight = 1.5 * static_cast<double>(index >> n), power = 1.0;

    for (int bit = 0; bit < n; ++bit, power *= 1.19) {
      weight += power * (index >> bit & 1);
    }
    const bool is_known = index >> n < size_t(c.known_levels);
    if (index % (size_t{1} << n) < c.n_symbols && !is_known) ranked.emplace_back(-weight, index);
  }
  std::sort(ranked.begin(), ranked.end());
  spec.roles.assign(size_t(c.m) << n, Role::kFrozen);
  for (size_t i = 0; 2 * i < ranked.size(); ++i) {
    const bool shapes = c.shaped && i < c.n_symbols / 4 && ranked[i].second >> n >= size_t(c.m - 2);
    spec.roles[ranked[i].second] = shapes ? Role::kShaping : Role::kData;
  }
  spec.known_levels = c.known_levels;
  const size_t n_orders = c.scheme == Scheme::kBicmInterleaved ? c.m - c.known_levels : c.shuffled;
  for (size_t i = 0; i < n_orders * c.n_symbols; ++i) {
    spec.interleaver.push_back(
        static_cast<uint32_t>((i * 101 + i / c.n_symbols * 7) % c.n_symbols));
  }
  for (size_t t = 0; c.shuffled && t < c.n_symbols; ++t) {
    spec.scrambler.push_back(static_cast<uint16_t>((t * t * 7 + t / 3) % (1 << c.m)));
  }
  return spec;
}

void run(const Case& c, InstructionSet set, Digest& digest) {
  const std::string name = std::string(c.name) + " on " + name_of(set) + ": ";
  const Codec codec(spec_of(c), set);
  const size_t n = c.n_symbols, k = codec.k(), n_frames = n > 300 ? 7 : 19;
  Bytes bits(n_frames * k), decoded(bits.size()), alone(k), verdicts(n_frames);
  std::vector<int16_t> labels(n_frames * n);
  Symbols x(labels.size()), y(labels.size());
  random_bits(bits.size(), 1, 5, bits.data(), set);
  codec.encode(bits.data(), n_frames, labels.data());
  codec.modulate(labels.data(), labels.size(), x.data());
  add_noise(x.data(), x.size(), std::sqrt(0.5f / c.esn0), 2, 3, c.geometry == Geometry::kAsk,
            y.data(), set);
  digest.add(labels);
  digest.add(y);
  y[0] = std::numeric_limits<float>::quiet_NaN();
  y[n] = std::numeric_limits<float>::infinity();

  const float quiet = 1e10f;
  std::vector<float> fading(y.size()), soft(y.size() * codec.soft_size());
  for (size_t t = 0; t < fading.size(); ++t)
    fading[t] = t % 11 ? static_cast<float>(t % 11) - 7.0f : -400.0f;
  ratios_from_decibels(fading.data(), fading.size(), fading.data(), set);
  for (float& esn0 : fading) esn0 *= c.esn0;
  const auto floats = [](const Symbols& symbols) {
    return reinterpret_cast<const float*>(symbols.data());
  };
  const Received noisy{floats(y), true, &c.esn0},
      faded{floats(y), true, fading.data(), Received::Each::kSymbol};

  for (const bool exact : {false, true}) {
    codec.demap(noisy, y.size(), exact, soft.data());
    for (const size_t list_size : {size_t{1}, c.list_size}) {
      if (exact && list_size * n > 4096) continue;  // slow under an emulator
      const DecodeOptions options{list_size, exact};
      codec.decode({floats(x), true, &quiet}, n_frames, options, decoded.data(), verdicts.data());
      expect(decoded == bits && verdicts == Bytes(n_frames, 1), name + "clean frames");

      codec.decode(noisy, n_frames, {list_size, exact, 2}, decoded.data(), verdicts.data());
      digest.add(decoded);
      digest.add(verdicts);
      for (size_t frame = 0; frame < 4; ++frame) {
        codec.decode({floats(y) + 2 * n * frame, true, &c.esn0}, 1, options, alone.data());
        expect(std::equal(alone.begin(), alone.end(), &decoded[frame * k]),
               name + "alone or batched");
      }
      codec.decode(faded, n_frames, options, decoded.data());
      digest.add(decoded);
      for (const float misstated : {1e-4f * c.esn0, 1e5f * c.esn0}) {
        codec.decode({floats(y), true, &misstated}, 1, options, alone.data());
        digest.add(alone);
      }
      codec.decode_soft(soft.data(), n_frames, options, decoded.data());
      digest.add(decoded);
    }
  }
  std::vector<float> llrs(2 * codec.n_source_bits());
  codec.bit_channel_llrs({floats(x), true, &quiet}, labels.data(), 2, llrs.data());
  const auto n_right =
      std::count_if(llrs.begin(), llrs.end(), [](float llr) { return llr > 0.0f; });
  expect(size_t(n_right) == llrs.size() / c.m * (c.m - c.known_levels), name + "genie");
}

template <class Call>
void expect_refusal(const char* what, const Call& call) {
  bool refused = false;
  try {
    call();
  } catch (const std::invalid_argument&) {
    refused = true;
  }
  expect(refused, std::string("refusal of ") + what);
}

void run_refusals(const Case& c) {
  const Codec codec(spec_of(c));
  Bytes bits(codec.k(), 2);
  std::vector<int16_t> labels(c.n_symbols, -1);
  Symbols x(c.n_symbols);
  const float* samples = reinterpret_cast<const float*>(x.data());
  const float negative = -1.0f;
  expect_refusal("an empty code", [] { Codec{CodeSpec{}}; });
  CodeSpec spec = spec_of(c);
  spec.interleaver.assign(c.n_symbols, 0);
  expect_refusal("an interleaver that is no permutation", [&] { Codec{spec}; });
  expect_refusal("a bad label", [&] { codec.modulate(labels.data(), x.size(), x.data()); });
  expect_refusal("packed bytes", [&] { codec.encode(bits.data(), 1, labels.data()); });
  expect_refusal("a long list", [&] {
    codec.decode({samples, true, &c.esn0}, 1, {257}, bits.data());
  });
  expect_refusal("a negative Es/N0", [&] {
    codec.decode({samples, true, &negative}, 1, {}, bits.data());
  });
}

}  // namespace

int main() {
  constexpr auto kAsk = Geometry::kAsk, kQam = Geometry::kQam, kPoints = Geometry::kPoints;
  constexpr auto kMlc = Scheme::kMlc, kBicm = Scheme::kBicm, kOpt = Scheme::kBicmOpt;
  constexpr auto kAny = Scheme::kBicmInterleaved;
  const Case cases[] = {
      {"bpsk 1", kAsk, 1, kMlc, false, 1, 0.5f},
      {"bpsk 2", kAsk, 1, kMlc, false, 2, 0.1f},
      {"bpsk 32, list 256", kAsk, 1, kMlc, false, 32, 0.7f, 0, 256},
      {"bpsk 2048", kAsk, 1, kMlc, false, 2048, 0.7f, 32, 8},
      {"qpsk 8", kQam, 2, kBicm, true, 8, 1.5f},
      {"8ask 100, natural", kAsk, 3, kMlc, false, 100, 6.0f, 16, 16, false, true},
      {"16ask gray", kAsk, 4, kMlc, true, 16, 20.0f, 6, 3},
      {"16ask bicm", kAsk, 4, kBicm, true, 33, 20.0f},
      {"16qam 256", kQam, 4, kMlc, false, 256, 5.0f, 8, 32},
      {"64qam 75, shaped", kQam, 6, kMlc, false, 75, 12.0f, 11, 8, true},
      {"64qam bicm_opt", kQam, 6, kOpt, true, 16, 14.0f, 24, 40},
      {"8 points", kPoints, 3, kMlc, false, 64, 4.0f},
      {"8 points bicm_opt", kPoints, 3, kOpt, true, 7, 4.0f},
      {"32 points, list 128", kPoints, 5, kMlc, false, 9, 20.0f, 0, 100},
      {"64qam 50, shuffled", kQam, 6, kMlc, false, 50, 12.0f, 0, 8, true, false, true},
      {"8ask 20, any", kAsk, 3, kAny, true, 20, 6.0f},
      {"256qam 37, any", kQam, 8, kAny, true, 37, 20.0f, 8, 16, false, false, true, 2},
  };
  std::vector<uint64_t> digests;
  for (const InstructionSet set : supported_instruction_sets()) {
    Digest digest;
    for (const Case& c : cases) run(c, set, digest);
    digests.push_back(digest.value);
    std::printf("%s: %016" PRIx64 "\n", name_of(set), digest.value);
    expect(digest.value == digests.front(), std::string(name_of(set)) + " decodes other bits");
  }
  run_refusals(cases[8]);
  std::printf("%d checks, %d failures\n%016" PRIx64 "\n", n_checks, n_failures, digests.front());
  return n_failures == 0 ? 0 : 1;
}
