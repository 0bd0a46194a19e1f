# SPDX-License-Identifier: GPL-3.0-or-later
"""Resuming from a result file."""

import pytest
from gnuradio.polarcm import design_code, simulate
from gnuradio.polarcm.simulation import counting, read_result
from gnuradio.polarcm.simulation.chain import Chain

from places import SAMPLES
from saved_forms import TABLE_FORMS

DESIGN = {"constellation": "64qam", "n_symbols": 32, "k": 96}


@pytest.fixture
def job(tmp_path):
    code = design_code(**DESIGN, esn0_db=11.0)
    return {"code": code, "esn0_db": "10:12", "workers": 2, "output": tmp_path / "résultat 1.csv"}


@pytest.fixture
def first_frames(monkeypatch):
    """The Es/N0 and the first frame of each chunk that is run."""
    started, run = [], Chain.run

    def record(chain, first, *rest):
        started.append((chain.esn0_db, first))
        return run(chain, first, *rest)

    monkeypatch.setattr(Chain, "run", record)
    return started


@pytest.mark.parametrize("shaping", [False, True])
def test_interrupted_runs_add_up_to_one_whole_run(job, monkeypatch, first_frames, shaping):
    job.update(code=design_code(**DESIGN, esn0_db=11.0, shaping=shaping), esn0_db="8:10")
    whole = job["output"].with_name("whole.csv")
    simulate(**{**job, "output": whole})
    step = counting.Counter.step

    def step_then_ctrl_c(counter):
        step(counter)
        if counter.point.frames > saved.get(counter.point.esn0_db, 0) + 50:
            raise KeyboardInterrupt

    monkeypatch.setattr(counting.Counter, "step", step_then_ctrl_c)
    saved, interruptions = {}, 0
    while True:
        first_frames.clear()
        try:
            simulate(**job)
            break
        except KeyboardInterrupt:
            interruptions += 1
        assert all(first >= saved.get(esn0_db, 0) for esn0_db, first in first_frames)
        saved = {point.esn0_db: point.frames for point in read_result(job["output"])}
    assert interruptions >= 2
    assert job["output"].read_bytes() == whole.read_bytes()
    assert sorted(whole.parent.iterdir()) == sorted([whole, job["output"]])


@pytest.mark.parametrize("form", ["plain", "utf16", "semicolons", "upper_case", "quoted"])
def test_a_finished_job_is_neither_run_nor_written_again(job, first_frames, form):
    result = simulate(**job)
    data = TABLE_FORMS[form](job["output"].read_text())
    job["output"].write_bytes(data)
    first_frames.clear()
    assert list(simulate(**{**job, "workers": 1})) == list(result)
    assert not first_frames and job["output"].read_bytes() == data


def test_other_settings_are_refused(job):
    simulate(**job)
    before = job["output"].read_bytes()
    essential = {"seed": 1, "channel": "rayleigh", "list_size": 2, "exact": True}
    with pytest.warns(RuntimeWarning, match="Shannon limit"):
        essential["code"] = design_code(**DESIGN, esn0_db=0.0)
    for name, value in essential.items():
        with pytest.raises(ValueError, match=f"other settings .{name} is"):
            simulate(**{**job, name: value}, extend=True)
    for name, value in {"errors": 99, "max_frames": 9, "esn0_db": 10, "min_wer": 0.1}.items():
        with pytest.raises(ValueError, match="other settings.*`extend=True`"):
            simulate(**{**job, name: value})
    assert job["output"].read_bytes() == before


def test_extending_equals_starting_afresh(job):
    simulate(**job, errors=20)
    larger = {**job, "esn0_db": "11:13", "errors": 50}
    assert list(simulate(**larger, extend=True)) == list(simulate(**{**larger, "output": None}))
    assert read_result(job["output"]).frame_errors.tolist() == [20, 50, 50, 50]


def test_a_file_of_an_earlier_release_is_resumed_and_extended(tmp_path, first_frames):
    stored, path = (SAMPLES / "result-v1.csv").read_bytes(), tmp_path / "result.csv"
    path.write_bytes(stored)
    job = {"code": {"constellation": "16qam", "n_symbols": 64, "k": 128}, "seed": 1, "output": path}
    assert simulate(**job, esn0_db="6:8").frames.tolist() == [224, 713, 5033]
    assert not first_frames and path.read_bytes() == stored
    result = simulate(**job, esn0_db="6:8", errors=101, extend=True)
    assert result.frame_errors.tolist() == [101] * 3 and first_frames[0] == (6.0, 224)


def test_a_point_is_not_continued_with_another_design(job):
    job["code"] = DESIGN
    code_id = simulate(**job, errors=5)[0].code_id
    job["output"].write_text(job["output"].read_text().replace(f",{code_id}\n", ",1\n"))
    with pytest.raises(ValueError, match="another code at 10 dB"):
        simulate(**job, extend=True)


def test_a_foreign_or_cut_file_is_left_alone(job):
    simulate(**job)
    text = job["output"].read_text()
    for content in (
        "my notes\n",
        text[: text.index("#")],
        text[:250],
        text[: text.index("# seed")],
    ):
        job["output"].write_text(content)
        with pytest.raises(ValueError, match="left as it is"):
            simulate(**job)
        assert job["output"].read_text() == content


def test_an_empty_file_is_a_fresh_start(job):
    job["output"].touch()
    assert list(simulate(**job)) == list(read_result(job["output"]))


def test_a_second_run_is_kept_off_the_file(job, monkeypatch):
    def second_run(_):
        simulate(**job)

    monkeypatch.setattr(counting.Counter, "step", second_run)
    with pytest.raises(ValueError, match="another simulation"):
        simulate(**job)
