# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples on the air are those that docs/formats/ofdm-burst.md describes."""

import hashlib
import itertools
import math

import numpy as np
import pytest
from gnuradio import polarcm
from gnuradio.polarcm.burst.coding import Coding
from gnuradio.polarcm.burst.header import Header, code_id, encode_header

from air import data, design, payloads, small_code
from ofdm_trials import outside_db, overhead, peak_to_average_db
from places import SAMPLES

PILOT = (1 + 1j) / np.sqrt(2)
TAPER = 12
# K, N, G, D, the least S, and B.
PROFILES = {"wide": (900, 1024, 108, 14, 1, 1), "hf": (108, 384, 52, 8, 2, 1.5)}


def shared_symbols(code, payload, repeats):
    """Those of the header and of the payload, which the burst format's own tests hold."""
    header = Header(len(payload), code_id(code), repeats, version=2)
    n_frames = math.ceil(8 * (len(payload) + 4) / code.k)
    return list(encode_header(header)), list(Coding(header, [(code, n_frames)]).encode(payload))


def plain_cells(code, payload, carriers, size, period, spacing, sync_rows, header_rate):
    repeats = next((r for r in (1, 2, 4, 8, 16) if r * code.k / code.n_symbols >= header_rate), 32)
    header, symbols = shared_symbols(code, payload, repeats)
    is_compact, half = repeats == sync_rows == 1, carriers // 2
    used = [k for k in range(-half, half + 1) if k]
    order = sorted(used, key=lambda k: 40503 * (k + half) % 65536)
    coprime = [s for s in range(spacing) if math.gcd(s, spacing) == 1]
    stagger = min(coprime, key=lambda s: abs(s - 0.382 * spacing))
    cells, free, last = {}, [], [(0, k) for k in order if k % 2 and is_compact]
    for t in itertools.count(sync_rows):
        cells |= {(t, k): PILOT for k in used if (k - stagger * (t - sync_rows)) % spacing == 0}
        free += [(t, k) for k in order if (t, k) not in cells]
        room = len(free) - 128 * repeats
        if t + 1 >= 2 * sync_rows and room >= 0 and room + len(last) >= len(symbols):
            break
    cells |= zip(free + last, itertools.chain(header * repeats, symbols, itertools.repeat(PILOT)))
    grid = np.zeros((t + 1, carriers + 1), complex)
    for (t, k), value in cells.items():
        grid[t, k + half] = value
    octets = hashlib.shake_128(b"polarcm cells").digest(grid.size)
    pairs = np.unpackbits(np.frombuffer(octets, np.uint8))[: 2 * grid.size].reshape(*grid.shape, 2)
    grid *= 1j ** (2 * pairs[..., 0] + pairs[..., 1])
    for t, k in itertools.product(range(sync_rows), [k for k in used if k % 2 == 0]):
        phase = -(k**2) / (2 * carriers) - k / 2 + 2 * k * t * period / size
        grid[t, k + half] = (1 if is_compact else 2) * np.exp(1j * np.pi * phase)
    return grid


def plain_burst(code, payload, profile, carriers=None, prefix=None, pilot_spacing=None):
    usual, size, usual_prefix, usual_spacing, least_sync_rows, header_rate = PROFILES[profile]
    carriers, prefix = carriers or usual, prefix or usual_prefix
    size = 16 * math.ceil(size * carriers / usual / 16)
    period, sync_rows = TAPER + prefix + size, max(math.ceil(324 / carriers), least_sync_rows)
    spacing = pilot_spacing or usual_spacing
    grid = plain_cells(code, payload, carriers, size, period, spacing, sync_rows, header_rate)
    times, bins = (
        np.arange(period + TAPER) - TAPER - prefix,
        np.arange(carriers + 1) - carriers // 2,
    )
    rise = np.sin(np.pi * (np.arange(TAPER) + 0.5) / (2 * TAPER)) ** 2
    window = np.r_[rise, np.ones(period - TAPER), rise[::-1]]
    rows = grid @ np.exp(2j * np.pi * np.outer(bins, times) / size) * window / np.sqrt(carriers)
    x = np.zeros(len(rows) * period + TAPER + prefix // 4, complex)
    for t, row in enumerate(rows):
        x[t * period :][: row.size] += row
    return x


@pytest.mark.parametrize(
    ("k", "length", "profile", "options"),
    [
        (256, 500, "wide", {}),
        (256, 0, "wide", {}),
        (20, 10, "wide", {}),
        (256, 200, "hf", {}),
        (20, 3, "hf", {}),
        (256, 200, "wide", {"carriers": 200, "prefix": 30, "pilot_spacing": 6}),
        (256, 200, "hf", {"carriers": 332, "prefix": 301, "pilot_spacing": 5}),
    ],
)
def test_a_transmitter_written_from_the_page_sends_the_same(k, length, profile, options):
    # With so many points, peak reduction hardly acts, and only the mask makes a difference.
    code = design("1024qam", 64, k, 20.0)
    modem = polarcm.OfdmModem(code, profile, **options)
    expected = plain_burst(code, data(length), profile, **options)
    sent = modem.transmit(data(length)) / 10 ** (-11 / 20)
    assert np.mean(abs(sent - expected) ** 2) < 2e-3
    assert payloads(modem.receive(expected)) == [data(length)]


@pytest.mark.parametrize("profile", PROFILES)
def test_the_stored_sample_opens_and_is_what_we_send(profile):
    modem = polarcm.OfdmModem(polarcm.Code.load(SAMPLES / "ofdm-code.json"), profile)
    parts = np.fromfile(SAMPLES / f"ofdm-{profile}-v2.cs8", np.int8)
    stored = (parts / np.float32(127)).view(np.complex64)
    assert payloads(modem.receive(stored)) == [bytes(range(100))]
    assert np.mean(abs(modem.transmit(bytes(range(100))) - stored) ** 2) < 0.01 * modem.rms**2


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(
    ("arguments", "options", "limit_db"),
    [
        (("bpsk", 256, 64, -2.0), {}, 6),
        (("qpsk", 256, 400, 5.0), {}, 6),
        (("8psk", 256, 512, 8.0), {}, 9),
        (("64qam", 256, 768, 10.0), {"shaping": True}, 9),
        (("256qam", 256, 1024, 16.0), {}, 10),
    ],
)
def test_peaks_and_spectrum_keep_their_limits(profile, arguments, options, limit_db):
    modem = polarcm.OfdmModem(design(*arguments, **options), profile)
    bursts = [modem.transmit(payload) for payload in (b"", bytes(400), data(100), data(400))]
    assert max(map(peak_to_average_db, bursts)) <= limit_db
    assert max(abs(x).max() for x in bursts) <= 1
    assert outside_db(modem, np.hstack(bursts)) < -30


def test_a_long_burst_keeps_its_peaks_across_the_pieces():
    modem = polarcm.OfdmModem(design("qpsk", 256, 400, 5.0))
    x = modem.transmit(data(21_000))
    assert x.size > 2 << 16
    assert peak_to_average_db(x) <= 6
    assert x.std() == pytest.approx(modem.rms, rel=0.04)


@pytest.mark.parametrize("profile", PROFILES)
def test_the_fewest_carriers_keep_within_the_band(profile):
    modem = polarcm.OfdmModem(small_code(), profile, carriers=48, prefix=16)
    assert outside_db(modem, modem.transmit(data(1000))) < -30


def test_overhead_is_at_most_35_percent():
    assert overhead(polarcm.OfdmModem(design("16qam", 1024, 2048, 7.0, crc=16)), 1500) <= 0.35
