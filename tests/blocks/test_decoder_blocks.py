# SPDX-License-Identifier: GPL-3.0-or-later
"""The soft demapper and the two decoder blocks, against the array calls."""

import numpy as np
import pytest

from air import noise
from flowgraphs import (
    blocks,
    design,
    flow,
    flow_with_tags,
    gr,
    log_of,
    payload,
    polarcm,
    received,
    receiver,
    run,
    source,
)

CODE = design("16qam", 64, 128, 7.0)
CRC_CODE = design("16qam", 64, 123, 7.0, crc=16)


def demapped(code, y, esn0_db, tags=(), chunk=None, **options):
    block = polarcm.soft_demapper(code, esn0_db, **options)
    soft = flow(source(y, tags, chunk=chunk), block, dtype=np.float32, vlen=code.soft_size)
    return soft.reshape(*y.shape, code.soft_size)


@pytest.mark.parametrize(
    ("arguments", "decoder"),
    [
        (("bpsk", 64, 32, -1.0), {}),
        (("8psk", 64, 96, 5.0), {"exact": True}),
        (("16qam", 64, 128, 7.0, None, "bicm"), {"threads": 2}),
        (("64qam", 100, 300, 11.0, None, "bicm_opt", None, 8), {"list_size": 4}),
        (("64qam", 75, 225, 10.0, None, "mlc", None, 16, 32, True), {"list_size": 32}),
        (("4096qam", 8, 48, 22.0), {}),
    ],
    ids=str,
)
def test_the_blocks_decide_as_the_arrays_do(arguments, decoder, capfd):
    code, esn0_db, exact = design(*arguments), arguments[3], decoder.get("exact", False)
    bits = payload(code, 70)
    y = received(code, bits, esn0_db - 1)
    expected = code.decode(y, esn0_db, **decoder)
    assert 0 < (expected != bits).any(axis=1).sum() < 70, "the noise must matter"
    fused = flow(source(y, chunk=1000), polarcm.symbol_decoder(code, esn0_db, **decoder))
    assert np.array_equal(fused, expected.ravel())

    soft = demapped(code, y, esn0_db, chunk=333, exact=exact)
    assert np.array_equal(soft, code.demap(y, esn0_db, exact))
    split = flow(source(soft, vlen=code.soft_size), polarcm.multilevel_decoder(code, **decoder))
    assert np.array_equal(split, code.decode_soft(soft, **decoder).ravel())
    assert log_of(capfd) == ""


@pytest.mark.parametrize(("given", "used"), [((), 32), ((None,), 32), ((1,), 1)])
def test_the_list_is_the_codes_unless_one_is_given(given, used):
    code = design("16qam", 64, 112, 6.5, crc=16, list_size=32)
    y = received(code, payload(code, 40), 6.5)
    assert not np.array_equal(code.decode(y, 6.5, 1), code.decode(y, 6.5, 32))
    decoded = flow(source(y), polarcm.symbol_decoder(code, 6.5, *given))
    assert np.array_equal(decoded, code.decode(y, 6.5, used).ravel())
    soft = code.demap(y, 6.5)
    decoded = flow(source(soft, vlen=15), polarcm.multilevel_decoder(code, *given))
    assert np.array_equal(decoded, code.decode_soft(soft, used).ravel())


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("soft", [False, True])
def test_each_frame_carries_its_crc_verdict(packed, soft):
    y = received(CRC_CODE, payload(CRC_CODE, 40), 7.0)
    if soft:
        chain = polarcm.soft_demapper(CRC_CODE, 7), polarcm.multilevel_decoder(CRC_CODE, 4, packed)
        _, passed = CRC_CODE.decode_soft(CRC_CODE.demap(y, 7), 4, return_crc_status=True)
    else:
        chain = (polarcm.symbol_decoder(CRC_CODE, 7, 4, packed),)
        _, passed = CRC_CODE.decode(y, 7, 4, return_crc_status=True)
    assert 0 < passed.sum() < 40
    _, tags = flow_with_tags(source(y, chunk=500), *chain)
    per_item = 8 if packed else 1
    assert tags == [(i * 123 // per_item, "crc_ok", ok) for i, ok in enumerate(passed)]


@pytest.mark.parametrize(("code", "crc_tags"), [(CODE, True), (CRC_CODE, False)])
def test_no_verdict_without_a_crc_or_if_declined(code, crc_tags):
    y = received(code, payload(code, 3), 20)
    assert flow_with_tags(source(y), polarcm.symbol_decoder(code, 20, crc_tags=crc_tags))[1] == []


@pytest.mark.parametrize("chunk", [50, None])
@pytest.mark.parametrize(
    "changes",
    [{0: 12.0, 128: -np.inf, 192: 7}, {70: -np.inf, 127: 9.5, 300: -np.inf, 302: 8.0}],
    ids=["on frame boundaries", "inside frames"],
)
def test_an_esn0_tag_applies_from_its_item_on(changes, chunk):
    y = received(CODE, payload(CODE, 6), 12)
    esn0_db = np.full(y.size, 3.0)
    for offset, value in changes.items():
        esn0_db[offset:] = value
    esn0_db = esn0_db.reshape(y.shape)
    tags = [(offset, "esn0_db", value) for offset, value in changes.items()]

    assert np.allclose(demapped(CODE, y, 3, tags, chunk), CODE.demap(y, esn0_db), 1e-5, 1e-5)
    decoder = polarcm.symbol_decoder(CODE, 3)
    expected = CODE.decode(y, esn0_db)
    assert not np.array_equal(expected, CODE.decode(y, 3)), "the tags must matter"
    assert np.array_equal(flow(source(y, tags, chunk=chunk), decoder), expected.ravel())
    assert decoder.esn0_db() == esn0_db[-1, -1]


def with_state(block, y, state, sink, tags=()):
    graph = gr.top_block()
    graph.connect(source(y, tags, chunk=50), block, sink)
    graph.connect(source(state, [(0, "of the state", 1)], chunk=77), (block, 1))
    run(graph)
    assert [(tag.offset, str(tag.key)) for tag in sink.tags()] == [tag[:2] for tag in tags]
    return np.array(sink.data())


@pytest.mark.parametrize("kind", ["gain", "esn0_db"])
def test_the_second_input_weighs_each_symbol(kind, capfd):
    code = design("16qam", 64, 100, 12.0, channel="rayleigh")
    bits = payload(code, 40)
    x = code.modulate(code.encode(bits))
    h = noise(x.size, seed=2).reshape(x.shape)
    y = h * x + (received(code, bits, 12) - x)
    esn0_db = 12 + 20 * np.log10(abs(h))
    inputs = (y, h) if kind == "gain" else (y / h, esn0_db)
    tags = [(0, "esn0_db", 12.0)]

    decoder = polarcm.symbol_decoder(code, 0, channel_state=kind)
    decoded = with_state(decoder, *inputs, blocks.vector_sink_b(), tags).reshape(bits.shape)
    assert np.array_equal(decoded, code.decode(y / h, esn0_db))
    assert (decoded != bits).any(axis=1).sum() < (code.decode(y / h, 12) != bits).any(axis=1).sum()
    demapper = polarcm.soft_demapper(code, 0, channel_state=kind)
    soft = with_state(demapper, *inputs, blocks.vector_sink_f(15), tags)
    assert np.allclose(soft, code.demap(y / h, esn0_db).ravel(), 1e-4, 1e-4)
    assert log_of(capfd) == ""


@pytest.mark.parametrize(
    ("kind", "state"),
    [
        ("gain", np.array([0, np.nan, np.inf, 1e30], np.complex64)),
        ("esn0_db", np.array([-np.inf, np.nan, -1e30, np.inf], np.float32)),
    ],
)
def test_a_useless_channel_state_erases_its_symbol(kind, state):
    block = polarcm.soft_demapper(CODE, 10, channel_state=kind)
    soft = with_state(block, np.full(4, 0.2 + 1j, np.complex64), state, blocks.vector_sink_f(15))
    assert not soft[:45].any() and soft[45:].any() and np.isfinite(soft).all()


def test_an_unknown_channel_state_is_refused():
    with pytest.raises(ValueError, match="channel_state='snr'.*'gain', 'esn0_db'"):
        polarcm.symbol_decoder(CODE, 7, channel_state="snr")


def test_bad_esn0_tags_are_ignored_with_one_warning(capfd):
    y = received(CODE, payload(CODE, 1), 12)
    tags = [(i, "esn0_db", bad) for i, bad in enumerate(["high", np.nan, np.inf, 1e9, 1j, True])]
    assert np.array_equal(demapped(CODE, y, 3, tags), CODE.demap(y, 3))
    assert log_of(capfd).count("Ignored an esn0_db tag") == 1


def test_set_esn0_db_rescales_the_llrs_and_refuses_nonsense():
    y, block = received(CODE, payload(CODE, 1), 12), polarcm.soft_demapper(CODE, 0)
    block.set_esn0_db(10)
    with pytest.raises(ValueError, match="esn0_db=nan"):
        block.set_esn0_db(np.nan)
    assert np.array_equal(
        flow(source(y), block, dtype=np.float32, vlen=15), CODE.demap(y, 10).ravel()
    )


def test_samples_that_are_not_finite_harm_no_other_frame():
    bits = payload(CODE, 3)
    y = received(CODE, bits, 30)
    y[0, 5], y[1] = np.inf, np.nan
    for chain in (receiver(CODE, 30, soft) for soft in (False, True)):
        assert np.array_equal(flow(source(y), *chain).reshape(3, -1)[::2], bits[::2])


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"list_size": 0}, ValueError),
        ({"list_size": 257}, ValueError),
        ({"list_size": 2.5}, TypeError),
        ({"threads": 0}, ValueError),
        ({"exact": "no"}, TypeError),
        ({"crc_tags": None}, TypeError),
    ],
    ids=str,
)
def test_bad_options_are_refused_before_the_flowgraph_runs(options, error):
    with pytest.raises(error, match=next(iter(options))):
        polarcm.symbol_decoder(CODE, 7, **options)
    with pytest.raises(error, match=next(iter(options))):
        polarcm.multilevel_decoder(CODE, **options)


def test_too_large_a_frame_of_soft_values_points_to_symbol_decoder():
    code = polarcm.Code("4096qam", 2**17, np.arange(12 * 2**17) < 2**20)
    with pytest.raises(ValueError, match="symbol_decoder"):
        polarcm.multilevel_decoder(code)
