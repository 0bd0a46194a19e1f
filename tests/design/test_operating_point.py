# SPDX-License-Identifier: GPL-3.0-or-later
"""Designs for an Eb/N0, and the warning for one beyond capacity."""

import pytest
from gnuradio import polarcm
from gnuradio.polarcm.design.operating_point import CapacityWarning


@pytest.mark.parametrize(
    ("name", "k", "esn0_db", "words"),
    [
        ("16qam", 128, 4.7, "Shannon limit.*4.8 dB"),  # 2 bits need 10 log10(3) = 4.77 dB
        ("16qam", 128, 5.0, "capacity of 16qam.*5.1 dB"),
        ("4ask", 64, 1.7, "Shannon limit.*1.8 dB"),  # the same on one real axis
        ("qpsk", 128, 4.0, "Shannon limit"),
    ],
)
def test_the_caller_is_warned_beyond_capacity(name, k, esn0_db, words):
    with pytest.warns(CapacityWarning, match=words) as told:
        assert polarcm.design_code(name, 64, k, esn0_db).k == k
    assert [warning.filename for warning in told] == [__file__]


def test_there_is_no_warning_within_capacity_or_in_a_sweep():
    assert polarcm.design_code("16qam", 64, 128, 5.2).k == 128
    assert polarcm.design_code("16qam", 64, 128, 5.0, shaping=True).k == 128
    assert polarcm.design_code("qpsk", 64, 128, 12.0).k == 128
    design = {"constellation": "16qam", "n_symbols": 64, "k": 128}
    assert polarcm.simulate(design, [0], max_frames=16, workers=1)[0].wer == 1


def test_ebn0_counts_payload_bits_only():
    code = polarcm.design_code("16qam", 64, 128, ebn0_db=5, crc=8)
    assert code.design_esn0_db == pytest.approx(8.0103, abs=1e-4)
    with pytest.raises(ValueError, match="needs k"):
        polarcm.design_code("16qam", 64, target_wer=0.1, ebn0_db=5)
    with pytest.raises(ValueError, match="both"):
        polarcm.design_code("16qam", 64, 128, 8, ebn0_db=5)
