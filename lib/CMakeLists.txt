# SPDX-License-Identifier: GPL-3.0-or-later
# The kernels. They need the headers of Highway (HWY_INCLUDE_DIR), and no library of it.

set(POLARCM_ONLY_TARGET "" CACHE STRING "Build one x86 target only, for speed: AVX3, AVX2 or SSE4")

find_package(Threads REQUIRED)

add_library(
  polarcm-kernels STATIC
  decoding/decoder.cc decoding/genie.cc decoding/list_tree.cc decoding/multistage.cc
  decoding/sc_tree.cc
  demapping/bicm_demapper.cc demapping/demapper.cc demapping/lattice_demapper.cc
  demapping/sum_demapper.cc
  demapping/channel_state.cc demapping/inner_steps.cc demapping/quantiser.cc demapping/soft_demapper.cc
  encoding/encoder.cc encoding/mapper.cc encoding/shaper.cc
  code/crc.cc code/format.cc code/plan.cc code/sliced.cc code/spec_checks.cc code/subsets.cc
  dsp/burst_damage.cc dsp/burst_fft.cc dsp/burst_filter.cc dsp/burst_ofdm.cc dsp/burst_sync.cc
  dsp/random.cc
  simd/instruction_set.cc
  codec.cc)
set_target_properties(polarcm-kernels PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(polarcm-kernels PUBLIC cxx_std_17)
target_include_directories(
  polarcm-kernels
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/../include> $<INSTALL_INTERFACE:include>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(polarcm-kernels SYSTEM PRIVATE ${HWY_INCLUDE_DIR})
target_link_libraries(polarcm-kernels PUBLIC Threads::Threads)

# A fused multiply-add rounds differently, so CPUs with and without one would disagree.
target_compile_options(polarcm-kernels PRIVATE -ffp-contract=off -fno-math-errno
                                               -fno-strict-aliasing -Wno-psabi)

# Highway's assertions live in its library. Its one-lane fallback lacks the shuffles used here, so
# the portable target is its emulation of 128-bit vectors.
target_compile_definitions(polarcm-kernels PRIVATE HWY_IS_DEBUG_BUILD=0 HWY_BROKEN_EMU128=0)
if(POLARCM_ONLY_TARGET)
  set(targets HWY_COMPILE_ONLY_STATIC HWY_BASELINE_TARGETS=HWY_${POLARCM_ONLY_TARGET})
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)")
  set(targets HWY_COMPILE_ONLY_STATIC HWY_BASELINE_TARGETS=HWY_NEON)
  # Highway marks its NEON functions +crypto, and GCC inlines them only into code marked alike. No
  # kernel uses those instructions, which a Raspberry Pi 4 lacks.
  target_compile_options(polarcm-kernels PRIVATE -march=armv8-a+crypto)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)")
  set(targets HWY_BASELINE_TARGETS=HWY_EMU128
              "HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_SSE4|HWY_EMU128))")
else()
  set(targets HWY_COMPILE_ONLY_EMU128)
endif()
target_compile_definitions(polarcm-kernels PRIVATE ${targets})

if(POLARCM_BUILD_TESTS)
  add_executable(polarcm-kernel-test tests/kernel_test.cc)
  target_link_libraries(polarcm-kernel-test PRIVATE polarcm-kernels)
  target_include_directories(polarcm-kernel-test PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_options(polarcm-kernel-test PRIVATE -ffp-contract=off)
endif()
