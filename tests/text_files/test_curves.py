# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate curves in the tables of other tools."""

import numpy as np
import pytest
from gnuradio.polarcm.simulation import read_curves
from hypothesis import given, settings

from saved_forms import TABLE_FORMS, damaged

ROWS = "1.5,0.25\n2,0.01\n2.5,1e-4\n"
POINTS = [[1.5, 2, 2.5], [0.25, 0.01, 1e-4]]

# Laid out as those simulators print their results.
AFF3CT = """[metadata]
command=aff3ct -C POLAR -K 32 -N 64
[trace]
# ---------------------||---------------------------------------------||----------
#  Signal Noise Ratio  || Bit Error Rate (BER) and Frame Error Rate (FER) || Global throughput
#     Es/N0 |    Eb/N0 ||   FRA |   BE |  FE |      BER |      FER ||  SIM_THR |    ET/RT
#      (dB) |     (dB) ||       |      |     |          |          ||   (Mb/s) | (hhmmss)
# ----------|----------||-------|------|-----|----------|----------||----------|----------
      -1.51 |     1.50 ||   400 |  640 | 100 | 5.00e-02 | 2.50e-01 ||    1.250 | 00h00'00
      -1.01 |     2.00 || 10000 |  640 | 100 | 2.00e-03 | 1.00e-02 ||    1.250 | 00h00'00
      -0.51 |     2.50 || 20000 |   16 |   2 | 2.50e-05 | 1.00e-04 ||    1.250 | 00h00'01  x
# End of the simulation.
"""
SIONNA = """EbNo [dB] |  BER | BLER | bit errors | num bits | runtime [s] | status
------------------------------------------------------------------------
      1.5 | 5.0000e-02 | 2.5000e-01 | 640 |  12800 | 0.5 |reached target block errors
      2.0 | 2.0000e-03 | 1.0000e-02 | 640 | 320000 | 0.5 |reached target block errors
      2.5 | 2.5000e-05 | 1.0000e-04 |  16 | 640000 | 0.5 |reached max iterations
"""


def read(folder, data, **options):
    (folder / "paper.csv").write_bytes(data.encode() if isinstance(data, str) else data)
    return read_curves(folder / "paper.csv", **options)


@pytest.mark.parametrize("form", TABLE_FORMS)
def test_a_curve_however_saved(tmp_path, form):
    (curve,) = read(tmp_path, TABLE_FORMS[form]("esn0_db,wer\n" + ROWS))
    assert [curve.esn0_db.tolist(), curve.wer.tolist()] == POINTS
    assert (curve.name, curve.ebn0_db, curve.ber) == ("paper", None, None)


@pytest.mark.parametrize(
    "text",
    [
        "Eb/N0 (dB),Frame error rate\n" + ROWS,
        "FER vs Eb/N0, from figure 3\n$E_b/N_0$ [dB],FER\n" + ROWS,
        "# EbNo (dB) BLER\n" + ROWS.replace(",", "\t"),
        "ebno_dbs;per\n" + ROWS.replace(",", ";").replace(".", ","),
        "WER (%),EbN0dB\n1,2\n25,1.5\n0.01,2.5\n",
        "ebn0,wer\n1.5,25%\n2,1%\n2.5,0.01%\n",
        ",ebn0,wer,wer_low,who\n0,1.5,0.25,0.2,me\n1,2,0.01,0,me\n2,2.5,1e-4,0,\n",
        "a,b,c,ebn0,wer\nx,y,z,1.5,0.25\nx,y,z,2,0.01\nx,y,z,2.5,1e-4\n",
        "| Eb/N0 | FER |\n|---|--:|\n| 1.5 | 0.25 |\n| 2 | 0.01 |\n| 2.5 | 1e-4 |\n",
        AFF3CT,
        SIONNA,
    ],
    ids=range(11),
)
def test_spellings(tmp_path, text):
    (curve,) = read(tmp_path, text)
    np.testing.assert_allclose([curve.ebn0_db, curve.wer], POINTS)


def test_each_named_column_is_a_curve(tmp_path):
    sc, lists = read(tmp_path, "Es/N0,FER SC,BER SC,FER list 8\n1,0.5,0.1,0.2\n2,0.1,0.01,\n")
    assert (sc.name, sc.wer.tolist(), sc.ber.tolist()) == ("paper, sc", [0.5, 0.1], [0.1, 0.01])
    assert lists.name == "paper, list 8" and lists.ber is None
    np.testing.assert_array_equal(lists.wer, [0.2, np.nan])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ROWS, "no header"),
        ("x,y\n" + ROWS, "header 'x,y'"),
        ("SNR (dB),FER\n" + ROWS, "SNR alone could be either"),
        ("esn0_db,throughput\n" + ROWS, "no column of error rates"),
        ("Es/N0 (linear),wer\n" + ROWS, "linear.*not understood"),
        ("esn0_db,log10(wer)\n" + ROWS, "log10.*not understood"),
        ("esn0_db,1-wer\n" + ROWS, "1-wer.*not understood"),
        ("esn0_db,wer,fer\n1,0.1,0.2\n", "more than one column"),
        ("esn0_db,wer\n", "no error rates"),
        ("esn0_db,wer\n1,25\n", "line 2.*not from 0 to 1"),
        ("esn0_db,wer\n1,0.1\n2,#N/A\n", "line 3.*not a number"),
        ("esn0_db,wer\n1,5,0,25\n", "4 values under 2"),
        ("esn0_db wer ber\n1 0.1 0.01\n2 0.001\n", "2 values under 3"),
        ("esn0_db,wer\n1,0.5\n2,0.1\n2,0.01\n", "line 4: 2 dB comes twice"),
        ("esn0_db,wer\n1,25%\n2,0.9\n", "line 3.*only some cells have a unit"),
        ("esn0_db,wer (%)\n1,250\n", "not from 0 to 100"),
        ("All rates in percent\nesn0_db,wer\n" + ROWS, "line 1.*names a unit"),
        ("esn0_db,wer\n" + ROWS + "# PER [%]\n", "line 5.*names a unit"),
        ("esn0_db,wer,unit\n1,0.9,%\n", "line 2.*names a unit"),
        ("# esn0 wer\n1 0.1\n# esn0 ber\n2 0.01\n", "line 3.*another header"),
        ("esn0,wer\n1,0.1\nesn0,ber\n2,0.01\n", "line 3"),
        ("n,esn0,wer\n" + "".join(f"{n},1,0.1\n" for n in range(101)), "101 curves"),
        ("esn0 wer\n1 0.5\nl.5 0.2\n2 0.1\n", "line 3.*no row of numbers"),
        ("esn0,FER,BER (%)\n1,.9,.1\n# FER values in %\n", "line 3.*heading 'FER' has none"),
        (
            "esn0,BLER LDPC,Polar,Turbo [%]\n1,.9,.8,.7\n",
            r"'Turbo \[%\]' names a unit.*'BLER LDPC'",
        ),
        ("esn0,BLER LDPC,Polar\n1,.9%,.8\n", "'BLER LDPC' names a unit.*'Polar'"),
        ("esn0,FER SC (%),FER list 8\n1,.9,.8\n", "names a unit.*'FER list 8'"),
        ("esn0,wer,all in percent\n1,.9\n", "line 1.*names a unit"),
        ("esn0,wer,bits\n1,.5,99\n2,.2,99\n3,.3,7\n4,.1,7\n", "where 'bits' changes"),
        ("esn0,FER SC,Polar\n1,.5,1\n2,.2,1\n3,.3,.1\n4,.1,.1\n", "where 'Polar' changes"),
    ],
    ids=range(30),
)
def test_what_is_not_understood_is_refused(tmp_path, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "title",
    "# PER %|Packet error rate / %|# FER, percent|Packet error percentage against Eb/N0|% PER %"
    "|# % PER|// PER from 0 to 100%|# 95 % intervals of the PER/%|# lostPercent".split("|"),
)
def test_a_unit_in_a_title_alone_is_refused(tmp_path, title):
    with pytest.raises(ValueError, match="line 1.*names a unit.*'PER' has none"):
        read(tmp_path, f"{title}\nEb/N0,PER\n0,0.9\n1,0.5\n")
    (curve,) = read(tmp_path, f"{title}\nEb/N0,PER (fraction)\n0,0.9\n1,0.5\n")
    assert curve.wer.tolist() == [0.9, 0.5]


@pytest.mark.parametrize(
    ("heading", "cell", "rate"),
    [
        *[
            (heading, "0.9", 0.009)
            for heading in (
                "PER [percent]|PER (%)|PER%|% PER|PER in %|PER (in percent)|per_pct|PER per cent"
                "|perPercent|PER/%|Packet error ratio (percentage)|BLER [Prozent]|FER \uff05"
            ).split("|")
        ],
        ("PER", "0.9%", 0.009),
        ("PER", "0.9 %", 0.009),
        ("PER (%)", "0.9%", 0.009),
        ("PER", "9 ppm", 9e-6),
        ("PER [\u2030]", "0.9", 0.0009),
        ("PER per mille", "0.9", 0.0009),
        ("PER (ppm)", "900", 0.0009),
        ("PER [-]", "0.9", 0.9),
        ("PER (fraction)", "0.9", 0.9),
        ("packet error ratio", "0.9", 0.9),
    ],
)
def test_units(tmp_path, heading, cell, rate):
    (curve,) = read(tmp_path, f"Eb/N0,{heading}\n1 dB,{cell}\n", on_notice=pytest.fail)
    assert (curve.name, curve.ebn0_db, curve.wer) == ("paper", 1, pytest.approx(rate))


@pytest.mark.parametrize(
    "text",
    [
        "EbN0,PER [percent],k\ndB,%,-\n1,0.9,8\n",
        "EbN0,PER\ndB,%\n1,0.9\n",
        "EbN0,PER\n,[percent]\n1,0.9\n",
        "# EbN0 | PER\n# (dB) | (%)\n1 | 0.9\n",
        "# EbN0 PER\n# (dB) (%)\n1 0.9\n",
        "EbN0 PER\ndB %\n1 0.9\n",
        "EbN0 PER\n1 0.9 %\n",
        "2 % erased\nEb/N0   WER   95 % interval\n1   0.009   0.008..0.01\n",
        "EbN0 dB PER in %\n1 0.9\n",
        "EbN0 PER [per cent]\n1 0.9\n",
        "Rates in percent\nEbN0;PER (%)\n1;0,9\n",
        "# 95 % intervals, with 5 percent erased\nEbN0,PER\n1,0.009\n",
        "%%%% Figure 3 %%%%\n% made by MATLAB\nEbN0,PER,EVM\n1,0.009,5 %\n",
    ],
)
def test_a_unit_wherever_it_stands(tmp_path, text):
    (curve,) = read(tmp_path, text)
    assert (curve.name, curve.ebn0_db, curve.wer) == ("paper", 1, pytest.approx(0.009))


@pytest.mark.parametrize(
    "heading",
    "-log10(FER)|log FER|FER [dB]|FER x 1e-3|FER (10^-3)|FER \u00d710\u207b\u00b3|FER*100|100*FER"
    "|FER/1000|FER per 1000|FER (0-100)|1/FER|1 - FER"
    "|FER (x0.001)|FER(10e-2)|FER list 8 %|FER % (ppm)".split("|"),
)
def test_other_scales_are_refused_by_name(tmp_path, heading):
    with pytest.raises(ValueError, match="not understood") as error:
        read(tmp_path, f"EbN0,{heading}\n1,0.9\n")
    assert heading in str(error.value)


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("EbN0,BLER LDPC,Polar,Turbo", "ldpc|polar|turbo"),
        ("EbN0,LDPC,Polar,Turbo BLER", "ldpc|polar|turbo"),
        ("EbN0,FER: L=1,L=8,L=32", "l 1|l 8|l 32"),
        ("EbN0,FER 64 bits,128 bits,256 bits", "64 bits|128 bits|256 bits"),
        ("EbN0,FER list 1,8,32", "list 1|8|32"),
        ("EbN0,BLER,,\n,LDPC,Polar,Turbo", "ldpc|polar|turbo"),
        (",BLER,,\nEbN0,LDPC,Polar,Turbo", "ldpc|polar|turbo"),
        (",LDPC,Polar,Turbo\nEbN0,BLER,BLER,BLER", "ldpc|polar|turbo"),
        ("EbN0,FER min-sum,FER max-log-MAP,FER low rate", "min sum|max log map|low rate"),
        ("EbN0,FER 10% erased,FER 20 % erased,my PER 8", "10 % erased|20 % erased|my 8"),
    ],
)
def test_all_curves_of_a_header(tmp_path, header, names):
    curves = read(tmp_path, header + "\n1,0.5,0.4,0.3\n2,0.05,0.04,0.03\n")
    assert [curve.name for curve in curves] == [f"paper, {name}" for name in names.split("|")]
    assert [curve.wer.tolist() for curve in curves] == [[0.5, 0.05], [0.4, 0.04], [0.3, 0.03]]


def test_a_bare_name_takes_the_rate_and_the_unit_before_it(tmp_path):
    text = "EbN0,BLER A (%),B,BER A,B,gain,rate\n1,50,40,.2,.1,.1,.5\n2,5,4,.02,.01,.9,.5\n"
    notices = []
    a, b = read(tmp_path, text, on_notice=notices.append)
    assert (b.name, b.wer.tolist(), b.ber.tolist()) == ("paper, b", [0.4, 0.04], [0.1, 0.01])
    assert "not drawn: 'gain', 'rate'." in notices[0] and "no rate in 'B', 'B'" in notices[1]
    assert "no known unit in 'BER A'" in notices[2]


@pytest.mark.parametrize("polar", [[1, 1, 0.01, 0.01], [0.5, 0.5, 0.2, 0.2]])
def test_a_curve_that_falls_in_steps_is_no_setting(tmp_path, polar):
    points = zip(range(4), [1, 0.9, 0.1, 0.01], polar, [1, 0.7, 0.02, 0.001])
    table = rows("{},{},{},{}", list(points))
    curves = read(tmp_path, "Eb/N0,BLER LDPC,Polar,Turbo\n" + table)
    assert [len(curve.wer) for curve in curves] == [4, 4, 4] and curves[1].wer.tolist() == polar
    with pytest.warns(RuntimeWarning, match="may have error rates in 'list'"):
        assert len(read(tmp_path, "Eb/N0,BLER SC,list,Turbo\n" + table)) == 2


@pytest.mark.parametrize("name", ["num_iter", "num paths", "bits", "Nit"])
def test_a_setting_of_any_name(tmp_path, name):
    text = f"{name},Eb/N0,FER\n5,0,0.9\n50,0.5,0.5\n5,1,0.6\n50,1.5,0.1\n5,2,0.3\n50,2.5,.01\n"
    notices = []
    curves = read(tmp_path, text, on_notice=notices.append)
    assert {curve.name: curve.wer.tolist() for curve in curves} == {
        f"paper, {name} 5": [0.9, 0.6, 0.3],
        f"paper, {name} 50": [0.5, 0.1, 0.01],
    }
    assert f"'{name}' as a setting" in notices[0]


SC, LIST = [(1, 0.5), (2, 0.2), (3, 0.05)], [(1.5, 0.1), (2.5, 0.004)]


def rows(form, points):
    return "".join(form.format(*point) + "\n" for point in points)


@pytest.mark.parametrize("second", [LIST, [(1, 0.1), (2, 0.004)]], ids=["between", "same"])
@pytest.mark.parametrize(
    ("header", "one", "between", "other", "names"),
    [
        ("list,esn0,wer", "1,{},{}", "", "8,{},{}", "list 1|list 8"),
        (
            "esn0,wer,Listenl\u00e4nge",
            "{},{},1",
            "",
            "{},{},8.0",
            "Listenl\u00e4nge 1|Listenl\u00e4nge 8",
        ),
        ("decoder esn0 wer", "SC {} {}", "", "SCL {} {}", "SC|SCL"),
        ("esn0,wer", "{},{},SC", "", "{},{},SCL", "SC|SCL"),
        ("N,L,esn0,wer,frames", "64,1,{},{},100", "", "64,8,{},{},900", "L 1|L 8"),
        ("esn0,FER SC,alpha", "{},{},0.2", "", "{},{},0.1", "alpha 0.2, sc|alpha 0.1, sc"),
        ("esn0,wer", "{},{}", "", "{},{}", "lines 2 to 4|lines 5 to 6"),
        ("esn0,wer", "{},{}", "\nesn0,wer\n", "{},{}", "lines 2 to 4|lines 7 to 8"),
        ("esn0,wer\n# L = 1", "{},{}", "# L = 8\n", "{},{}", "L = 1|L = 8"),
        ("List 1\nesn0,wer", "{},{}", "\nList 8,\nesn0,wer\n", "{},{}", "List 1|List 8"),
    ],
    ids=range(10),
)
def test_rows_of_two_curves(tmp_path, header, one, between, other, names, second):
    curves = read(tmp_path, f"{header}\n{rows(one, SC)}{between}{rows(other, second)}")
    assert [curve.name for curve in curves] == [f"paper, {name}" for name in names.split("|")]
    assert [list(zip(curve.esn0_db, curve.wer)) for curve in curves] == [SC, second]


@pytest.mark.parametrize(
    "text",
    [
        "L,esn0,wer\n1,1,.5\n8,1.5,.1\n1,2,.2\n8,2.5,.004\n1,3,.05\n",
        "paths,esn0,wer\n1,1,.5\n8,1.5,.1\n1,2,.2\n8,2.5,.004\n1,3,.05\n",
        "L,esn0,wer\n1,1,.5\n,2,.2\n,3,.05\n8,1.5,.1\n,2.5,.004\n",
        "code,esn0,wer\nSC,1,.5\nsc,2,.2\nSC.,3,.05\nSCL,1.5,.1\nSCL,2.5,.004\n",
        "esn0,wer\n3,.05\n2,.2\n1,.5\n2.5,.004\n1.5,.1\n",
    ],
    ids=["in turn", "unknown name", "merged cells", "spellings", "falling"],
)
def test_rows_of_two_curves_in_other_orders(tmp_path, text):
    assert [list(zip(curve.esn0_db, curve.wer)) for curve in read(tmp_path, text)] == [SC, LIST]


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("esn0,wer\n1,.5\n2,.2\n3,.05\n1.5,.3\n2.5,.1\n", "out of order"),
        ("esn0,wer,errors\n1,.5,99\n2,.2,99\n3,.1,7\n4,.15,7\n", "not drawn: 'errors'."),
        ("esn0,wer,wer 95% CI,,\n1,.5,.1,x\n", "not drawn: 'wer 95% CI', column 4."),
        ("esn0,wer [pour mille]\n1,.5\n", "no known unit in 'wer [pour mille]'"),
        (AFF3CT, "not drawn: 'FRA', 'BE', 'FE', 'SIM_THR (Mb/s)', 'ET/RT (hhmmss)'."),
        (SIONNA, "not drawn: 'bit errors', 'num bits', 'runtime [s]', 'status'."),
        ("esn0,wer,k\n1,.1,64\n2,.2,80\n3,.1,96\n", "not drawn: 'k'."),
        ("esn0,wer (pc)\n1,.5\n", "no known unit in 'wer (pc)'"),
        ("esn0,wer_pcnt\n1,.5\n", "no known unit in 'wer_pcnt'"),
    ],
    ids=range(9),
)
def test_one_curve_and_a_notice(tmp_path, text, notice):
    notices = []
    assert len(read(tmp_path, text, on_notice=notices.append)) == 1
    assert len(notices) == 1 and notice in notices[0]


def test_what_may_be_a_curve_is_not_left_out_in_silence(tmp_path):
    with pytest.warns(RuntimeWarning, match="may have error rates in 'Polar'"):
        read(tmp_path, "esn0,BLER,Polar\n1,.5,.4\n2,.2,.1\n")


@settings(max_examples=100)
@given(damaged(SIONNA.encode()))
def test_damage_gives_rates_or_a_clear_error(tmp_path, data):
    try:
        curves = read(tmp_path, data, on_notice=lambda notice: None)
    except ValueError as error:
        assert str(error).startswith("The result file") and "\n" not in str(error)
    else:
        assert curves and not any(curve.wer is not None and any(curve.wer > 1) for curve in curves)
