# SPDX-License-Identifier: GPL-3.0-or-later
"""The block definitions, loaded by GNU Radio Companion's own model, and the scripts it writes."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest

from flowgraphs import flow, gr, polarcm, run, source
from places import ROOT

# isort: split
from gnuradio.grc.core import Messages
from gnuradio.grc.core.platform import Platform

DEFINITIONS = ROOT / "grc"
STREAM_BLOCKS = [
    "encoder",
    "mapper",
    "awgn_channel",
    "fading_channel",
    "soft_demapper",
    "multilevel_decoder",
    "symbol_decoder",
    "error_counter",
    "frame_sync",
]


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    """Companion with our blocks and the few stock ones needed, which loads much faster."""
    platform = Platform(name="GRC", prefs=gr.prefs(), version=gr.version())
    stock = Path(gr.prefix(), "share", "gnuradio", "grc", "blocks")
    names = ["options", "variable", "parameter", "variable_constellation", "blocks_vector_source_x"]
    names += ["digital_constellation", "variable_qtgui_range", "qtgui_range"]
    names += ["pad_source", "pad_sink"]
    folder = tmp_path_factory.mktemp("blocks")
    for path in (*stock.glob("*.domain.yml"), *(stock / f"{name}.block.yml" for name in names)):
        if path.exists():
            (folder / path.name).symlink_to(path)
    with pytest.MonkeyPatch.context() as patch:
        # GNU Radio 3.10.5 has this constant, and later versions read the variable.
        patch.setattr(
            "gnuradio.grc.core.Constants.CACHE_FILE", str(folder / "cache"), raising=False
        )
        patch.setenv("XDG_CACHE_HOME", str(folder))
        platform.build_library([str(folder), str(DEFINITIONS)])
    return platform


def graph_of(platform, blocks, connections=(), kind="no_gui"):
    """A validated flowgraph of `blocks`, given as name: (id, parameters)."""
    graph = platform.make_flow_graph()
    options = {"id": "generated", "generate_options": kind, "run_options": "run"}
    data = {
        "options": {"parameters": options, "states": {}},
        "blocks": [
            {"name": name, "id": key, "states": {}, "parameters": parameters}
            for name, (key, parameters) in blocks.items()
        ],
        "connections": [list(map(str, connection)) for connection in connections],
        "metadata": {"file_format": 1},
    }
    graph.import_data(data)
    graph.rewrite()
    graph.validate()
    return graph


def build(platform, graph, folder):
    """The top block of the script that Companion writes, and the script."""
    assert graph.get_error_messages() == []
    generator = platform.Generator(graph, str(folder))
    generator.write()
    script = Path(generator.file_path)
    return runpy.run_path(str(script))["generated"](), script.read_text("utf-8")


def assert_defines(platform, folder, expected, parameters, **others):
    graph = graph_of(platform, {"code": ("polarcm_code", parameters), **others})
    top_block, script = build(platform, graph, folder)
    assert graph.namespace["code"] == top_block.code == expected
    return script


@pytest.mark.parametrize("name", ["code", "adaptive_link", *STREAM_BLOCKS])
def test_each_block_is_in_the_tree_with_documentation_and_checks(platform, name):
    block = platform.blocks[f"polarcm_{name}"]
    assert block.category == ["Polar-Coded Modulation"]
    assert len(block.documentation[""]) > 100 and block.asserts


@pytest.mark.parametrize(
    ("parameters", "options"),
    [
        ({}, {}),
        ({"given": "k_ebn0"}, {"esn0_db": None, "ebn0_db": 4.5}),
        ({"channel": "any", "scheme": "bicm", "erasures": "0.1"}, {"channel": "any"}),
        ({"erasures": "0.02", "scramble": "True"}, {"erasures": 0.02, "scramble": True}),
        (
            {"n_symbols": "2", "k": "3", "channel": "rayleigh", "interleave": "True"},
            {"n_symbols": 2, "k": 3, "channel": "rayleigh", "interleave": True},
        ),
        ({"given": "k_wer"}, {"esn0_db": None, "target_wer": 1e-4}),
        ({"given": "esn0_wer", "target_wer": "0.01"}, {"k": None, "target_wer": 0.01}),
        (
            {"constellation": "64-QAM", "scheme": "bicm_opt"},
            {"constellation": "64qam", "scheme": "bicm_opt"},
        ),
        (
            {"labeling": "gray", "bit_order": "natural"},
            {"labeling": "gray", "bit_order": "natural"},
        ),
        (
            {"n_symbols": "10 * 3", "k": "40", "crc": "16", "list_size": "32", "shaping": "True"},
            {"n_symbols": 30, "k": 40, "crc": 16, "list_size": 32, "shaping": True},
        ),
        (
            {"n_symbols": "2", "k": "3", "channel": "rayleigh"},
            {"n_symbols": 2, "k": 3, "method": "monte_carlo", "channel": "rayleigh"},
        ),
        (
            {"n_symbols": "2", "k": "3", "method": "monte_carlo"},
            {"n_symbols": 2, "k": 3, "method": "monte_carlo"},
        ),
        (
            {"points_from": "list", "points": "[1, 2j, -1, -2j]", "k": "99", "labeling": "sp"},
            {"constellation": [1, 2j, -1, -2j], "k": 99, "labeling": "sp"},
        ),
    ],
    ids=str,
)
def test_the_variable_makes_the_design_that_its_fields_say(platform, tmp_path, parameters, options):
    defaults = {"constellation": "16qam", "n_symbols": 256, "k": 512, "esn0_db": 7.5}
    assert_defines(platform, tmp_path, polarcm.design_code(**defaults | options), parameters)


def test_the_variable_takes_a_constellation_object(platform, tmp_path):
    from gnuradio import digital

    expected = polarcm.design_code(digital.constellation_8psk(), 256, k=512, esn0_db=7.5)
    points = ("variable_constellation", {"type": "8psk"})
    parameters = {"points_from": "list", "points": "stock"}
    assert_defines(platform, tmp_path, expected, parameters, stock=points)


@pytest.mark.parametrize(
    "name", ["mon code à 7,5 dB.json", 'k/it\'s "new"\\n ${x} %s.json', "1+print(1)#", "符号 k"]
)
def test_paths_stay_text_and_other_variables_may_use_the_code(platform, tmp_path, name):
    expected = polarcm.design_code([1, 2j, -1, -2j], 256, k=512, esn0_db=7.5)
    path, k = tmp_path / name, ("variable", {"value": "code.k"})
    path.parent.mkdir(exist_ok=True)
    expected.save(path)
    script = assert_defines(
        platform, tmp_path, expected, {"source": "file", "file": str(path)}, k=k
    )
    assert f"polarcm.Code.load({str(path)!r})" in script

    path = Path(f"{path}.txt")
    path.write_text("1 0\n0 2\n-1 0\n0 -2\n")
    parameters = {"points_from": "file", "points_file": str(path)}
    script = assert_defines(platform, tmp_path, expected, parameters, k=k)
    assert f"polarcm.read_points({str(path)!r})" in script


def test_a_path_may_come_from_a_variable(platform, tmp_path):
    expected = polarcm.design_code("qpsk", 8, k=4, esn0_db=3)
    expected.save(tmp_path / "é.json")
    where = ("variable", {"value": repr(str(tmp_path / "é.json"))})
    assert_defines(platform, tmp_path, expected, {"source": "file", "file": "where"}, where=where)


@pytest.mark.parametrize(
    ("key", "parameters", "text"),
    [
        ("code", {"k": "1100"}, "k=1100"),
        ("code", {"constellation": "17qam"}, "17qam"),
        ("code", {"constellation": "64qam", "scheme": "bicm"}, "bicm_opt"),
        ("code", {"n_symbols": "0"}, "n_symbols"),
        ("code", {"source": "file", "file": "/no such/code.json"}, "/no such/code.json"),
        ("encoder", {"code": "5"}, "polarcm.Code"),
        ("awgn_channel", {"seed": "-1"}, "seed"),
        ("fading_channel", {"profile": "'EVB'", "sample_rate": "1e6"}, "profile"),
        ("soft_demapper", {"esn0_db": "999"}, "esn0_db"),
        ("symbol_decoder", {"list_size": "0"}, "list_size"),
        ("multilevel_decoder", {"threads": "0"}, "threads"),
    ],
    ids=str,
)
def test_a_bad_field_is_marked_in_the_editor(platform, key, parameters, text):
    graph = graph_of(
        platform, {"code": ("polarcm_code", {}), "bad": (f"polarcm_{key}", parameters)}
    )
    assert text in "\n".join(graph.get_block("bad").get_error_messages())
    assert graph.get_block("code").is_valid()


@pytest.mark.parametrize("soft", [False, True])
def test_every_option_and_callback_reaches_its_block(platform, tmp_path, soft):
    packed = {"packed": "True"}
    stream = {**packed, "length_tag_key": "packet len"}
    decoder = {**stream, "list_size": "4", "threads": "2", "exact": "True", "crc_tags": "False"}
    noise = {"esn0_db": "snr"}
    chain = {
        "data": (
            "blocks_vector_source_x",
            {"type": "byte", "vector": "list(range(128))", "repeat": "False"},
        ),
        "encoder": ("polarcm_encoder", stream),
        "mapper": ("polarcm_mapper", {}),
        "channel": ("polarcm_awgn_channel", {**noise, "seed": "3"}),
    }
    if soft:
        chain["receiver"] = ("polarcm_soft_demapper", {**noise, "exact": "True"})
        chain["decoder"] = ("polarcm_multilevel_decoder", decoder)
    else:
        chain["receiver"] = ("polarcm_symbol_decoder", noise | decoder)
    names = list(chain)
    connections = [(a, 0, b, 0) for a, b in zip(names, names[1:])]
    connections += [("data", 0, "counter", 0), (names[-1], 0, "counter", 1)]
    others = {
        "code": ("polarcm_code", {"crc": "8"}),
        "snr": ("variable", {"value": "12"}),
        "counter": ("polarcm_error_counter", {**packed, "reset_on": "snr"}),
    }
    top, script = build(platform, graph_of(platform, chain | others, connections), tmp_path)
    assert "4, True, threads=2, exact=True" in script and "crc_tags=False" in script
    assert script.count("length_tag_key='packet len'") == 2
    run(top)
    assert (top.counter.frames(), top.counter.bit_errors()) == (2, 0)
    top.set_snr(np.float64(3))
    assert (top.channel.esn0_db(), top.receiver.esn0_db(), top.counter.frames()) == (3, 3, 0)


def test_the_fading_block_lists_every_channel_and_follows_variables(platform, tmp_path):
    fields = {"profile": "chosen", "doppler_hz": "speed", "rice_factor_db": "0", "seed": "0"}
    blocks = {
        "samp_rate": ("variable", {"value": "1e6"}),
        "chosen": ("variable", {"value": "polarcm.channels.Profile([0, 1e-6])"}),
        "speed": ("variable", {"value": "5"}),
        "source": ("blocks_vector_source_x", {"type": "complex"}),
        "fading": ("polarcm_fading_channel", fields),
        "code": ("polarcm_code", {}),
        "decoder": ("polarcm_symbol_decoder", {}),
        "counter": ("polarcm_error_counter", {}),
    }
    wires = [("source", 0, "fading", 0), ("fading", 0, "decoder", 0)]
    graph = graph_of(platform, blocks, [*wires, *(("decoder", 0, "counter", i) for i in (0, 1))])
    listed = graph.get_block("fading").params["profile"].options
    assert list(listed) == [repr(name) for name in polarcm.channels.NAMES]
    top, _ = build(platform, graph, tmp_path)
    assert top.fading.profile() == polarcm.channels.Profile(
        [0, 1e-6], doppler_hz=5, rice_factor_db=0
    )
    top.set_chosen("ETU")
    top.set_speed(0)
    assert top.fading.profile() == polarcm.channels.profile("ETU", doppler_hz=0, rice_factor_db=0)


@pytest.mark.parametrize("placeholder", ["0", "None", "polarcm.design_code('bpsk', 8, 4, 3)"])
@pytest.mark.parametrize(
    "keys",
    [
        ("encoder", "mapper", "symbol_decoder"),
        ("encoder", "mapper", "soft_demapper", "multilevel_decoder"),
        ("burst_tx", "burst_rx"),
        ("ofdm_tx", "ofdm_rx"),
    ],
    ids=lambda keys: keys[-1],
)
def test_a_hier_block_takes_the_code_as_a_parameter(
    platform, tmp_path, monkeypatch, placeholder, keys
):
    monkeypatch.setattr(platform.config, "hier_block_lib_dir", str(tmp_path))
    chain = {
        "bytes_in": ("pad_source", {"type": "byte"}),
        **{key: (f"polarcm_{key}", {}) for key in keys},
        "bytes_out": ("pad_sink", {"type": "byte"}),
    }
    connections = [(a, 0, b, 0) for a, b in itertools.pairwise(chain)]
    graph = graph_of(
        platform, {"code": ("parameter", {"value": placeholder}), **chain}, connections, "hb"
    )
    assert graph.get_error_messages() == []
    platform.Generator(graph, str(tmp_path)).write()
    code = polarcm.design_code("16qam", 64, 100, 10.0)
    bits = np.arange(300, dtype=np.uint8) % 2
    link = runpy.run_path(str(tmp_path / "generated.py"))["generated"](code=code)
    assert np.array_equal(flow(source(bits), link), bits)


@pytest.mark.parametrize("waveform", ["burst", "ofdm"])
def test_a_transmitter_lists_the_modes_and_follows_a_variable(platform, tmp_path, waveform):
    blocks = {
        "chosen": ("variable", {"value": "'16qam-2.5'"}),
        "tx": (f"polarcm_{waveform}_tx", {"mode": "chosen", "max_mode": "chosen"}),
        "rx": (f"polarcm_{waveform}_rx", {}),
    }
    graph = graph_of(platform, blocks, [("tx", 0, "rx", 0)])
    for field in ("mode", "max_mode"):
        listed = list(graph.get_block("tx").params[field].options)
        assert listed[1:] == [repr(mode.name) for mode in polarcm.BurstModem().modes]
    top, _ = build(platform, graph, tmp_path)
    assert top.tx.mode() == "16qam-2.5"
    top.set_chosen("qpsk-0.5")
    assert top.tx.mode() == "qpsk-0.5"
    blocks["chosen"] = ("variable", {"value": "'fast'"})
    assert not graph_of(platform, blocks, [("tx", 0, "rx", 0)]).get_block("tx").is_valid()


@pytest.mark.parametrize("has_code", [False, True])
@pytest.mark.parametrize("waveform", ["burst", "ofdm"])
def test_modem_blocks_with_their_defaults_take_the_code_or_else_the_modes(
    platform, tmp_path, waveform, has_code
):
    blocks = {
        "data": ("blocks_vector_source_x", {"type": "byte", "vector": "[1, 2]", "repeat": "False"}),
        **{end: (f"polarcm_{waveform}_{end}", {}) for end in ("tx", "rx")},
        **({"code": ("polarcm_code", {})} if has_code else {}),
    }
    graph = graph_of(platform, blocks, [("data", 0, "tx", 0), ("tx", 0, "rx", 0)])
    assert [port.key for port in graph.get_block("tx").active_sinks].count("mode") != has_code
    top, _ = build(platform, graph, tmp_path)
    run(top)
    assert top.rx.packets() == 1 and top.tx.mode() == (None if has_code else "qpsk-1.0")


def test_a_code_that_is_named_and_missing_is_still_an_error(platform):
    graph = graph_of(platform, {"rx": ("polarcm_burst_rx", {"code": "code"})})
    assert not graph.get_block("rx").params["code"].is_valid()


@pytest.mark.parametrize("choice", range(3))
def test_an_adaptive_link_lists_the_modems_of_the_blocks(platform, tmp_path, choice):
    listed = graph_of(platform, {"link": ("polarcm_adaptive_link", {})}).get_block("link")
    modem = list(listed.params["modem"].options)[choice]
    waveform, fields = ("ofdm" if choice else "burst"), {"profile": "'hf'"} if choice == 2 else {}
    blocks = {
        "samp_rate": ("variable", {"value": "32000"}),  # as on a new canvas
        "link": ("polarcm_adaptive_link", {"modem": modem} if choice else {}),
        **{end: (f"polarcm_{waveform}_{end}", fields) for end in ("tx", "rx")},
    }
    wires = [("link", "to_tx", "tx", "pdus"), ("tx", 0, "rx", 0), ("rx", "pdus", "link", "from_rx")]
    top, _ = build(platform, graph_of(platform, blocks, wires), tmp_path)
    assert top.link._link._modem.burst_samples(100) == top.tx._modem.burst_samples(100)


def test_companion_says_why_a_slider_cannot_change_the_code(platform, tmp_path, monkeypatch):
    said = []
    monkeypatch.setattr(Messages, "send_warning", said.append)
    slider = {"rangeType": "int", "value": "32", "start": "8", "stop": "64", "step": "1"}
    blocks = {
        "n_bytes": ("variable_qtgui_range", slider),
        "unused": ("variable_qtgui_range", slider),
        "k": ("variable", {"value": "8 * n_bytes"}),
        "code": ("polarcm_code", {"k": "k"}),
    }
    graph = graph_of(platform, blocks, kind="qt_gui")
    assert graph.get_error_messages() == []
    platform.Generator(graph, str(tmp_path)).write()
    (warning,) = [line for line in said if "Polar Code" in line]
    assert "fixed when the flowgraph starts" in warning and "'n_bytes'" in warning


def test_a_running_script_warns_when_a_variable_of_its_code_changes(platform, tmp_path):
    variables = {name: ("variable", {"value": "256"}) for name in ("k", "other")}
    graph = graph_of(platform, {**variables, "code": ("polarcm_code", {"k": "k"})})
    top, _ = build(platform, graph, tmp_path)
    with pytest.warns(UserWarning, match="'code' is fixed") as caught:
        top.set_other(1)
        top.set_k(300)
    assert len(caught) == 1


@pytest.mark.parametrize(("state", "kind"), [("'gain'", "complex"), ("'esn0_db'", "float")])
@pytest.mark.parametrize("key", ["soft_demapper", "symbol_decoder"])
def test_channel_state_opens_a_second_input_of_its_type(platform, key, state, kind):
    blocks = {"code": ("polarcm_code", {}), "rx": (f"polarcm_{key}", {"channel_state": state})}
    block = graph_of(platform, blocks).get_block("rx")
    assert [port.dtype for port in block.active_sinks] == ["complex", kind]
    assert f"channel_state={state})" in block.templates.render("make")
