# SPDX-License-Identifier: GPL-3.0-or-later
"""`polarcm grc-setup`, always in a temporary home. The install tests run GRC after it."""

import pytest
from gnuradio.polarcm.cli.grc_setup import _with_block_path

from building import User, gnuradio_python, require
from processes import POLARCM

SETUP = (*POLARCM, "grc-setup")


@pytest.fixture
def user(tmp_path):
    require("gnuradio-companion")
    user = User(tmp_path / "Zoë's home")
    user.env["GR_PREFS_PATH"] = str(user.home / "prefs")
    (user.home / "prefs").mkdir()
    return user


def ours(user):
    return [path for path in user.home.rglob("*") if "polarcm" in path.name]


def test_it_keeps_the_users_settings_can_be_repeated_and_undone(user):
    config = user.home / "prefs" / "config.conf"
    before = "# mine\n[grc]\nlocal_blocks_path = /my/blocks\ncanvas_font_size = 12\n"
    config.write_text(before)
    user.run(*SETUP)
    blocks = user.home / ".local/share/gr-polarcm/blocks"
    assert config.read_text() == before.replace("/my/blocks", f"/my/blocks:{blocks}")
    user.run(gnuradio_python(), "-c", "from gnuradio.polarcm import encoder")
    assert user.run(*SETUP).startswith("GRC is ready")

    user.run(*SETUP, "--remove")
    assert config.read_text() == before and not ours(user)


def test_it_leaves_nothing_if_the_python_of_grc_cannot_run_the_module(user, tmp_path):
    (tmp_path / "scipy.py").write_text("raise ImportError('No module named scipy')")
    (message,) = user.run(*SETUP, PYTHONPATH=str(tmp_path), status=2).splitlines()
    assert "scipy" in message and "--system-site-packages" in message and not ours(user)


def test_it_names_another_copy_that_grc_would_show(user, tmp_path):
    (tmp_path / "old").mkdir()
    (tmp_path / "old" / "polarcm_encoder.block.yml").write_text("id: polarcm_encoder\n")
    output = user.run(*SETUP, GR_CONF_GRC_GLOBAL_BLOCKS_PATH=str(tmp_path / "old"), status=2)
    assert f"another copy, from {tmp_path / 'old'}. Uninstall" in output


def test_without_grc_it_says_so(user):
    (message,) = user.run(*SETUP, PATH=str(user.home), status=2).splitlines()
    assert "gnuradio-companion is not on PATH" in message


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", "[grc]\nlocal_blocks_path = /b\n"),
        ("[log]\nlevel = x", "[log]\nlevel = x\n[grc]\nlocal_blocks_path = /b\n"),
        ("[GRC]\r\na = 1\r\n[log]\r\n", "[GRC]\nlocal_blocks_path = /b\na = 1\n[log]\n"),
        ("[grc]\na = 1\n local_blocks_path=\n", "[grc]\na = 1\nlocal_blocks_path = /b\n"),
        (
            "[x]\nlocal_blocks_path = /a\n[grc]\n",
            "[x]\nlocal_blocks_path = /a\n[grc]\nlocal_blocks_path = /b\n",
        ),
    ],
)
def test_only_one_setting_changes(before, after):
    assert _with_block_path(before, "/b") == after
