# SPDX-License-Identifier: GPL-3.0-or-later
"""Files as packets, and samples as bytes."""

import io

import numpy as np
import pytest
from gnuradio.polarcm.radio import raw_file
from gnuradio.polarcm.transfer.file_packets import Splitter
from hypothesis import given
from hypothesis import strategies as st

from air import data, noise
from packet_runs import assembled, plain

CONTENT = data(40)


@given(st.lists(st.sampled_from([p for size in (1, 3, 7, 40) for p in plain(CONTENT, size)])))
def test_packets_of_any_size_in_any_order_fill_their_own_bytes(arrivals):
    arrivals, arrived = [plain(CONTENT, 1)[5], *arrivals], np.zeros(40, bool)
    for packet in arrivals:
        arrived[int.from_bytes(packet[16:21], "big") :][: len(packet) - 21] = True
    file, written, _ = assembled(arrivals)
    assert [i for gap in file.missing() for i in gap] == list(np.flatnonzero(~arrived))
    assert (file.n_bytes, file.complete) == (arrived.sum(), arrived.all())
    assert written == (np.frombuffer(CONTENT, np.uint8) * arrived).tobytes()


def test_a_file_that_changed_while_being_sent_fails_its_digest():
    splitter = Splitter(source := io.BytesIO(CONTENT), 9)
    source.getbuffer()[30] ^= 1
    file, _, _ = assembled(splitter)
    assert file.complete and not file.matches_digest()


@pytest.mark.parametrize("n_own", [1, 2, 3, 5, 6, 40, 1000])
def test_the_name_comes_twice_before_the_file_is_whole_and_seldom_in_a_long_one(n_own):
    splitter = Splitter(io.BytesIO(bytes(n_own)), 1)
    for n_packets in n_own, n_own + 1, 3 * n_own:
        sent = list(splitter.with_name([None] * n_packets, b"a"))
        assert len(sent) == splitter.n_with_name(n_packets) and sent.count(None) == n_packets
    places = [index for index, packet in enumerate(sent) if packet is None]
    assert 2 <= places[n_own - 1] - (n_own - 1) <= max(5, 0.032 * n_own)
    assert all(any(sent[a:b]) for a, b in zip(places, places[n_own:]))


@given(st.sampled_from(list(raw_file.SAMPLE_TYPES.values())), st.integers(1, 50))
def test_bytes_may_be_cut_inside_a_sample(part, size):
    x, decode = noise(50, 0.2), raw_file.SampleDecoder(part)
    stored = raw_file.to_bytes(x, part)
    pieces = [decode(stored[first : first + size]) for first in range(0, len(stored), size)]
    np.testing.assert_allclose(np.concatenate(pieces), x, atol=0.006)
