# SPDX-License-Identifier: GPL-3.0-or-later
"""What the plots show, and `polarcm plot`."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polarcm import Code, design_code, simulate
from gnuradio.polarcm.cli import main
from gnuradio.polarcm.plotting import plot_code, plot_results
from gnuradio.polarcm.plotting.limits import capacity_limit
from gnuradio.polarcm.simulation import Curve, Result, read_result
from scipy import special

from places import SAMPLES

SAMPLE = SAMPLES / "result-v1.csv"


def changed(result, **settings):
    return Result(result, {**result.settings, **settings})


def test_a_result_shows_its_intervals_prediction_and_limit():
    result = simulate(design_code("bpsk", 64, 32, 0.0), ebn0_db=[3, 1, 12], max_frames=2000)
    axes = plot_results(result, over="ebn0_db").axes[0]
    rates, _, (bars,) = axes.containers[0]
    assert rates.get_xydata().tolist() == [[1, result[1].wer], [3, result[0].wer]]
    assert bars.get_segments()[1][:, 1] == pytest.approx([result[0].wer_low, result[0].wer_high])
    bound, prediction, limit = axes.lines[-3:]
    assert bound.get_xydata().tolist() == [[12, result[2].wer_high]]
    assert prediction.get_ydata()[0] == result[1].predicted_wer
    assert limit.get_xdata()[0] == pytest.approx(0.187, abs=0.005)  # BPSK at rate 1/2.


def test_shaped_results_are_drawn_at_their_measured_energy():
    sample = read_result(SAMPLE)
    point = dataclasses.replace(sample[0], measured_esn0_db=6.1)
    result = changed(Result([point], sample.settings), shaping="true")
    assert plot_results(result).axes[0].containers[0][0].get_xdata()[0] == pytest.approx(6.1)
    assert capacity_limit(result) == (pytest.approx(10 * np.log10(3)), "Shannon limit")


def test_limits_under_fading():
    faded = changed(read_result(SAMPLE), channel="rayleigh")
    gaussian_db, _ = capacity_limit(changed(faded, shaping="true"))
    inverse = 10 ** (-gaussian_db / 10)
    assert np.exp(inverse) * special.exp1(inverse) / np.log(2) == pytest.approx(2, abs=1e-3)
    assert gaussian_db < capacity_limit(faded)[0] < gaussian_db + 1


def test_own_points_have_a_limit_and_unknown_ones_none():
    design = {"constellation": [1, 1j, -1j, -1], "n_symbols": 8, "k": 8}
    result = simulate(design, 0, errors=1)
    assert capacity_limit(result)[0] == pytest.approx(0.187, abs=0.005)
    assert capacity_limit(Result(result, {})) is None


def test_results_with_one_title_are_told_apart():
    sample = read_result(SAMPLE)
    legend = plot_results([sample, changed(sample, seed="9")]).axes[0].get_legend()
    assert [text.get_text()[-6:] for text in legend.get_texts()[:2]] == ["seed 1", "seed 9"]


def test_a_code_shows_each_bit_channel_and_each_label():
    code = design_code("8psk", 16, 20, 5.0)
    channels, constellation = plot_code(code).axes
    frozen, free = channels.lines[:2]
    assert np.array_equal(frozen.get_xdata(), np.flatnonzero(code.frozen))
    assert np.allclose(free.get_ydata(), code.bit_channels(5.0).capacities[~code.frozen])
    places = {text.get_text(): complex(*text.xy) for text in constellation.texts}
    assert len(places) == 8 and places["010"] == pytest.approx(1j)


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Code("4ask", 2, np.array([True, True, False, False])).save("my côde.json")
    assert main(["plot", "my côde.json"]) == 0
    assert Path("my côde.png").read_bytes().startswith(b"\x89PNG")
    assert main(["plot", str(SAMPLE), "--ebn0", "--ber", "--label", "_$mine^$", "-o", "a.svg"]) == 0
    assert "$mine^$" in Path("a.svg").read_text().replace("\\", "")
    Path("b.png").write_bytes(SAMPLE.read_bytes())
    for argv, cause in (
        (["b.png"], "also the input"),
        (["b.png", "-o", "a.doc"], "no known format"),
        (["b.png", "my côde.json"], "drawn alone"),
        (["b.png", "--label", "a", "--label", "b"], "2 labels for 1"),
    ):
        assert main(["plot", *argv]) == 2
        assert cause in capsys.readouterr().err


def test_a_curve_is_drawn_beside_a_result_over_the_axis_that_both_have():
    curve = Curve("theirs", ebn0_db=[3, 4, 5], wer=[0.1, 1e-7, 0])
    axes = plot_results([read_result(SAMPLE), curve]).axes[0]
    assert axes.lines[-1].get_xydata().tolist() == [[3, 0.1], [4, 1e-7]]
    assert "E_b" in axes.get_xlabel() and axes.get_ylim()[0] < 1e-7
    assert axes.get_legend().get_texts()[1].get_text() == "theirs"
    with pytest.raises(ValueError, match="'theirs' has no Es/N0 and 'other' has no Eb/N0"):
        plot_results([curve, Curve("other", esn0_db=[3], wer=[0.1])])


def test_the_command_overlays_published_curves(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("published.csv").write_text("esn0_db,wer\n6,0.3\n7,0.05\n")
    Path("bits.csv").write_text("esn0_db,ber\n6,0.03\n7,0.005\n")
    assert main(["plot", "published.csv", "bits.csv", str(SAMPLE), "--ber", "-o", "a.svg"]) == 0
    assert all(name in Path("a.svg").read_text() for name in ("published", "bits", "16qam"))
    for argv, cause in ((["published.csv", "--ebn0"], "no Eb/N0"), (["bits.csv"], "pass --ber.")):
        assert main(["plot", *argv]) == 2
        assert cause in capsys.readouterr().err


def test_the_command_names_what_it_does_not_draw(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text("esn0_db,wer,ber,frames\n6,0.3,0.01,100\n7,0,0,100\n")
    assert main(["plot", "a.csv", str(SAMPLE), str(SAMPLES / "result-v2.csv")]) == 0
    columns, bits, zeros = capsys.readouterr().err.splitlines()
    assert "not drawn: 'frames'" in columns and "--ber" in bits and "1 rate of 0" in zeros


def test_results_pasted_into_one_table_are_drawn_apart(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    header, *rows = SAMPLE.read_text().splitlines()[:4]
    rows = [f"{size},me,{row}" for size in (1, 8) for row in rows]
    Path("a.csv").write_text("\n".join([f"list,who,{header}", *rows]))
    assert main(["plot", "a.csv", "-o", "a.svg"]) == 0
    assert all(name in Path("a.svg").read_text() for name in (", list 1", ", list 8"))
    assert "not drawn: 'who'." in capsys.readouterr().err
