# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM waveform. docs/formats/ofdm-burst.md describes its bursts.

Both ends see a burst as a grid of cells: a row for each OFDM symbol, and a column for each carrier.
"""
