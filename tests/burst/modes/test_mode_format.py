# SPDX-License-Identifier: GPL-3.0-or-later
"""The modes as a format on the air. If one of these fails, older receivers no longer read us."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polarcm.burst.modes import ladder

from air import MAKERS, data
from places import ROOT

TABLE = json.loads(Path(ladder.__file__).with_name("recipes.json").read_text())
N_PINNED = 39  # the modes of release 0.2

FINGERPRINTS = {"single": "4e1bb13be34079c9", "wide": "8f12f1f83530ab08"}
RECORDED = {
    "single": {"qpsk-0.72": 8, "qpsk-1.0": 20, "16qam-2.0": 60, "1024qam-7.1": 300},
    "wide": {"qpsk-0.5": 20, "64qam-4.1": 200, "1024qam-7.1": 300},
    "hf": {"qpsk-0.85": 8, "256qam-5.2": 100},
}


def coding_of(modem, mode, length):
    return modem._waveform.coding_for(length, mode)


def digest_of(modem):
    digest = hashlib.sha256()
    for mode in sorted(modem.modes, key=lambda mode: mode.number)[:N_PINNED]:
        for length in (0, 37, 600, *[40_000] * (mode.name in ("qpsk-1.15", "16qam-2.0"))):
            coding = coding_of(modem, mode, length)
            (run,) = coding.runs
            digest.update(f"{mode.name} {run.n_frames} {run.code.fingerprint}".encode())
            digest.update(coding.header.to_bytes())
    return digest.hexdigest()[:16]


@pytest.mark.parametrize("waveform", FINGERPRINTS)
def test_names_headers_and_codes_never_change(waveform):
    assert digest_of(MAKERS[waveform]()) == FINGERPRINTS[waveform]


@pytest.mark.parametrize("waveform", RECORDED)
def test_the_stored_recording_opens_and_is_what_is_sent(waveform):
    modem, sent = MAKERS[waveform](), RECORDED[waveform]
    parts = np.fromfile(ROOT / "tests" / "samples" / f"modes-{waveform}-v2.cs8", np.int8)
    recording = (parts / 127).view(complex)
    packets = modem.receive(recording)
    assert [(p.mode, p.payload) for p in packets] == [(m, data(n)) for m, n in sent.items()]
    first = 0
    for mode, length in sent.items():
        burst = modem.transmit(data(length), mode=mode)
        stored, first = recording[first : first + burst.size], first + burst.size
        # Shaping bits are the sender's choice, as is the level.
        if not coding_of(modem, mode, length).runs[0].code.shaped:
            match = abs(np.vdot(stored, burst)) / np.linalg.norm(stored) / np.linalg.norm(burst)
            assert match > 0.999
    assert first == recording.size


def plain_means(inputs):
    if len(inputs) == 1:
        return inputs
    pairs = [sorted(pair) for pair in zip(inputs, inputs[len(inputs) // 2 :])]
    checks = [a * b * (b + 8192) // (b * (b + 8192) + 4096 * (3 * a + 20480)) for a, b in pairs]
    return plain_means(checks) + plain_means([min(a + b, 2**20) for a, b in pairs])


def plain_level(mean, n, size, shortened):
    means = plain_means([mean] * n + [2**20 * shortened] * (size - n))
    return means[:n] + [-1] * (size - n) if shortened else [-1] * (size - n) + means[size - n :]


def highest(scores, count):
    return set(sorted(scores, key=lambda place: (scores[place], place))[len(scores) - count :])


def plain_recipe(row, flat, length):
    """The symbols, data bits and shaping bits of a frame, by docs/formats/mode-codes.md."""
    k, means = 8 * length + 32, row["flat" if flat else "any"]
    n_bits = k + (11 if k < 4096 else 16)
    n = -(-100 * n_bits // row["hundredths"])
    size, shaping = 1 << (n - 1).bit_length(), set()
    if flat and n >= 32 and (signs := TABLE["shaping"].get(row["constellation"])):
        top = [mean for each in signs["means"] for mean in plain_level(each, n, size, True)]
        places = dict(enumerate(top, (len(means) - 2) * size))
        shaping = highest(places, n * signs["percent"] // 100)
    scores = {}
    for i, level in enumerate(means):
        shortened = means[i] + means[i ^ 1] >= 12288 or (bool(shaping) and i >= len(means) - 2)
        for j, mean in enumerate(plain_level(level, n, size, shortened)):
            if i * size + j not in shaping:
                doublings = j.bit_count() + (i if flat else i.bit_count())
                scores[i * size + j] = mean + min(mean, 4096 * doublings)
    return n, highest(scores, n_bits), shaping


@pytest.mark.parametrize("waveform", ["single", "wide"])
def test_the_recipe_is_the_one_in_the_manual(waveform):
    modem = MAKERS[waveform]()
    modes = {mode.number: mode for mode in modem.modes}
    for row in TABLE["modes"]:
        length = row["hundredths"] * 7 % 61 * (1 + row["hundredths"] // 200)
        code = coding_of(modem, modes[row["number"]], length).runs[0].code
        n_symbols, data_bits, shaping_bits = plain_recipe(row, waveform == "single", length)
        assert code.n_symbols == n_symbols
        assert set(np.flatnonzero(code._definition.data_bits)) == data_bits
        assert set(np.flatnonzero(~code._definition.frozen)) == data_bits | shaping_bits
