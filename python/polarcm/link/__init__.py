# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets over a radio, for any waveform: what files, the link test and others send through."""
