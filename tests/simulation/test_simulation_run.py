# SPDX-License-Identifier: GPL-3.0-or-later
"""The counts of a simulation. Statistical checks allow 4 standard deviations (99.99 %)."""

import subprocess
import sys
import threading

import numpy as np
import pytest
from gnuradio.polarcm import Code, _kernels, design_code, simulate
from gnuradio.polarcm.simulation import chain as chain_module
from gnuradio.polarcm.simulation.air import Air
from gnuradio.polarcm.simulation.chain import Chain
from scipy import stats

from links import counts, unadvised_code

DESIGN = {"constellation": "16qam", "n_symbols": 64, "k": 128}


@pytest.fixture(scope="module")
def code():
    return design_code(**DESIGN, esn0_db=7.0)


def frame_by_frame(chain, errors):
    """The plain twin: one frame at a time, with no buffers and no workers."""
    code, sigma = chain.code, np.sqrt(0.5 * 10 ** (-chain.esn0_db / 10))
    flips, energy = [], []
    while np.count_nonzero(flips) < errors:
        bits = _kernels.random_bits(code.k, chain.stream("payload"), len(flips) * code.k)
        x = code.modulate(code.encode(bits))
        offset, real = len(flips) * code.n_symbols, code.constellation.is_real
        y = _kernels.add_noise(x, sigma, chain.stream("noise"), offset, real)
        flips.append(np.sum(code.decode(y, chain.esn0_db, chain.list_size, chain.exact) != bits))
        energy.append(np.mean(np.abs(x) ** 2))
    return (len(flips), errors, sum(flips)), np.mean(energy)


@pytest.mark.parametrize(
    ("design", "esn0_db", "exact"),
    [
        ({"constellation": "bpsk", "n_symbols": 32, "k": 15}, -1.0, False),
        ({"constellation": "8psk", "n_symbols": 21, "k": 30, "scheme": "bicm_opt"}, 6.0, True),
        ({**DESIGN, "n_symbols": 50, "k": 99, "crc": 8, "list_size": 4}, 7.0, False),
        ({**DESIGN, "constellation": "64qam", "k": 192, "shaping": True}, 10.5, False),
    ],
)
def test_counts_equal_a_loop_over_single_frames(monkeypatch, design, esn0_db, exact):
    monkeypatch.setattr(chain_module, "_BATCH_SYMBOLS", 1)
    code = design_code(**design, esn0_db=esn0_db)
    result = simulate(code, esn0_db, exact=exact, errors=30, seed=5, workers=3)
    expected, energy = frame_by_frame(Chain(code, esn0_db, Air(), code.list_size, exact, 5), 30)
    assert counts(result) == [expected]
    assert code.shaped == design.get("shaping", False)
    energy = energy if code.shaped else 1
    assert result[0].symbol_energy == pytest.approx(energy, abs=1e-5)
    assert result[0].measured_esn0_db == pytest.approx(esn0_db + 10 * np.log10(energy), abs=1e-4)


@pytest.mark.parametrize(
    "options",
    [{}, {"channel": "rayleigh"}, {"code": {**DESIGN, "constellation": "64qam", "shaping": True}}],
)
def test_any_number_of_workers_gives_the_same_result(code, options):
    options = {"code": code, "esn0_db": [5, 9], "max_frames": 2001, **options}
    results = [repr(list(simulate(**options, workers=workers))) for workers in (1, 2, 7)]
    assert results[0] == results[1] == results[2]
    assert repr(list(simulate(**options, seed=1))) != results[0]


def test_a_point_does_not_depend_on_the_rest_of_the_sweep(code):
    assert simulate(code, "5:7")[1] == simulate(code, 6)[0]


@pytest.mark.parametrize("name", ["bpsk", "qpsk"])
@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
def test_uncoded_error_rates_match_the_formulas(name, channel):
    m = 1 if name == "bpsk" else 2
    uncoded = Code(name, 1, np.zeros(m, bool), labeling="gray")
    point = simulate(uncoded, ebn0_db=3, channel=channel, errors=10**6, max_frames=60_000)[0]
    snr = 10**0.3
    ber = stats.norm.sf((2 * snr) ** 0.5) if channel == "awgn" else (1 - (1 + 1 / snr) ** -0.5) / 2
    assert (point.frames, point.ebn0_db) == (60_000, 3)
    assert point.esn0_db == pytest.approx(3 + 10 * np.log10(m))
    assert abs(point.ber - ber) < 4 * (ber / point.frames) ** 0.5


def test_the_receiver_weighs_symbols_by_their_fading():
    repeated = Code("bpsk", 2, np.array([True, False]))
    point = simulate(repeated, 3, channel="rayleigh", exact=True, errors=2000)[0]
    p = (1 - (1 + 10**-0.3) ** -0.5) / 2
    combined = p**2 * (3 - 2 * p)  # Maximum-ratio combining of two branches.
    assert point.wer == pytest.approx(combined, rel=4 / 2000**0.5)
    assert np.isnan(point.predicted_wer)


def test_stopping_rules(code):
    result = simulate(code, [-30, 7, 100, 8], errors=7, max_frames=333, min_wer=1e-3)
    assert counts(result)[0][:2] == (7, 7) and counts(result)[2] == (333, 0, 0)
    assert result.frame_errors.tolist() == [7, 7, 0]
    assert result[2].wer_high == pytest.approx(1 - 0.025 ** (1 / 333))


def test_a_fresh_design_is_that_of_each_point():
    design = {**DESIGN, "crc": 6, "scheme": "bicm"}
    for point in simulate(design, ebn0_db=[1, 6], list_size=2, max_frames=200):
        fixed = unadvised_code(**design, esn0_db=point.esn0_db, list_size=2)
        assert point == simulate(fixed, point.esn0_db, max_frames=200)[0]


def test_a_fresh_design_may_choose_the_rate():
    design = {"constellation": "qpsk", "n_symbols": 64, "target_wer": 0.1}
    result = simulate(design, [1, 5], errors=20)
    assert result[0].k < result[1].k and all(result.predicted_wer <= 0.1)


def test_word_error_rates_match_an_independent_implementation(reference_vectors):
    for entry in reference_vectors["simulated"][:2]:
        design = {name: entry[name] for name in (*DESIGN, "scheme", "labeling")}
        point = simulate(design, entry["esn0_db"], exact=True, errors=150)[0]
        deviation = (1 / 150 + 1 / entry["word_errors"]) ** 0.5
        assert point.wer == pytest.approx(entry["word_errors"] / entry["frames"], rel=4 * deviation)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"esn0_db": None}, "either esn0_db or ebn0_db"),
        ({"ebn0_db": 3}, "either esn0_db or ebn0_db"),
        ({"code": "code.json"}, "Code.load"),
        ({"code": {**DESIGN, "lenght": 3}}, "lenght"),
        ({"code": {**DESIGN, "esn0_db": 3}}, "from the sweep"),
        ({"code": {**DESIGN, "k": 999}}, "k=999"),
        ({"channel": "rician"}, "channel='rician'"),
        ({"list_size": 0}, "list_size=0"),
        ({"errors": 0}, "errors=0"),
        ({"max_frames": 1.5}, "max_frames=1.5"),
        ({"seed": -1}, "seed=-1"),
        ({"workers": 0}, "workers=0"),
        ({"exact": "no"}, "exact='no'"),
    ],
)
def test_bad_input_is_refused_before_a_file_is_made(tmp_path, code, options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        simulate(**{"code": code, "esn0_db": 7, "output": tmp_path / "a.csv", **options})
    assert not list(tmp_path.iterdir())


def test_a_fault_in_a_worker_is_raised_and_leaves_no_thread(code, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(Chain, "run", fail)
    with pytest.raises(MemoryError):
        simulate(code, 7, workers=2)
    assert not [thread for thread in threading.enumerate() if "polarcm-sim" in thread.name]


def test_a_script_needs_no_main_guard(tmp_path, code):
    (tmp_path / "script.py").write_text(
        f"from gnuradio import polarcm\nprint(polarcm.simulate({DESIGN}, 7, workers=2)[0].frames)"
    )
    output = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True)
    assert output == f"{simulate(code, 7)[0].frames}\n"


def test_the_energy_of_a_pinned_subset_is_measured():
    """Three frozen levels of 16-ASK leave the points -15 and 1, of a mean energy of 85."""
    code = Code("16ask", 64, np.arange(256) < 192)
    (point,) = simulate(code, 20.0, max_frames=2000, workers=1)
    assert point.symbol_energy == pytest.approx((225 + 1) / 2 / 85, rel=0.02)
