# SPDX-License-Identifier: GPL-3.0-or-later
title: gr-polarcm
version: 0.3.0
brief: Polar-coded modulation for ASK, PSK and QAM, on SIMD kernels
tags:
  - sdr
  - fec
  - polar codes
  - coded modulation
author:
  - The gr-polarcm contributors
copyright_owner:
  - The gr-polarcm contributors
license: GPL-3.0-or-later
gr_supported_version:
  - "3.10"
description: |-
  One polar code across all bit levels of a constellation. The module designs the code, and has
  blocks to encode, map, demap and decode, with list decoding and probabilistic shaping. It also
  holds a burst modem that carries packets between two radios, and an error-rate simulator.
file_format: 1
