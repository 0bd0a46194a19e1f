# SPDX-License-Identifier: GPL-3.0-or-later
"""A source, a target and the listener ask nothing of a modem that OFDM lacks."""

import numpy as np
import pytest
from gnuradio import polarcm
from gnuradio.polarcm.link.listener import Listener
from gnuradio.polarcm.radio import Band, Source, Target
from gnuradio.polarcm.radio.survey import occupancy

from air import noise, payloads, small_code


@pytest.mark.parametrize("swapped", [False, True])
def test_ofdm_at_another_rate_off_centre_and_after_wild_samples(swapped, tmp_path):
    modem, path = polarcm.OfdmModem(small_code(), profile="hf"), tmp_path / "a.cf32"
    burst = modem.transmit(b"any waveform")
    band, settings = Band(modem.sample_rate, occupancy(burst)), {"rate": 44_100, "offset": 9000}
    Target(path, **settings).write([np.zeros(20_000, np.complex64), burst], band)
    sent = np.fromfile(path, np.complex64)
    pairs = (sent + noise(sent.size, 0.01)).view(np.float32).reshape(-1, 2)
    pairs[:3, 0] = np.nan, np.inf, 3e38
    (pairs[:, ::-1] if swapped else pairs).tofile(path)
    listener = Listener(Source(path, **settings), modem, band, pytest.fail)
    assert payloads(sum(listener.packets(), [])) == [b"any waveform"]
    assert listener.swapped == swapped
