# SPDX-License-Identifier: GPL-3.0-or-later
"""What a packet and a failed burst say means the same for every waveform."""

import numpy as np
import pytest
from gnuradio import polarcm
from gnuradio.polarcm.burst import FailedBurst
from gnuradio.polarcm.channels.faults import carrier

from air import data, noise

MODEMS = {
    "sps=2": lambda: polarcm.BurstModem(sps=2),
    "sps=7": lambda: polarcm.BurstModem(sps=7),
    "wide": lambda: polarcm.OfdmModem(),
    "hf": lambda: polarcm.OfdmModem(profile="hf"),
}


@pytest.mark.parametrize("cfo", [-0.003, 0.002])
@pytest.mark.parametrize("kind", MODEMS)
def test_the_carrier_offset_is_in_cycles_per_sample(kind, cfo):
    modem, failures = MODEMS[kind](), []
    bursts = [modem.transmit(data(100), mode=mode) for mode in ("qpsk-1.0", "256qam-6.6")]
    x = np.pad(np.concatenate(bursts), 1000)
    y = carrier(cfo).process(x) + noise(x.size, modem.noise_rms(12))
    (packet,), (failure,) = modem.receive(y, on_failure=failures.append), failures
    assert packet.cfo_cycles_per_sample == pytest.approx(cfo, rel=0.03)
    assert failure.cfo_cycles_per_sample == pytest.approx(cfo, rel=0.03)
    assert packet.cfo == pytest.approx(cfo * getattr(modem, "sps", 1), rel=0.03)


def test_an_offset_that_was_not_measured_is_no_number():
    assert np.isnan(polarcm.Packet(b"", 3.0, 0.01, 0, 0.0, noise(0)).cfo_cycles_per_sample)
    assert FailedBurst(10, None, 0, None, None).cfo_cycles_per_sample is None
