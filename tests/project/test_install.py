# SPDX-License-Identifier: GPL-3.0-or-later
"""Each way to install with pip, into a temporary environment, and the main job run from there."""

import re
import sys
import tarfile
import zipfile

import pytest

from building import (
    ROOT,
    ROUND_TRIP,
    User,
    build_environment,
    check_grc,
    copy_sources,
    make_venv,
    pip,
    require,
    run,
    site_packages,
)

pytestmark = pytest.mark.builds


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("pip")


@pytest.fixture(scope="module")
def env(folder):
    return build_environment(folder)


@pytest.fixture(scope="module")
def shared_env(env):
    """With one pybind11 for several builds, ccache compiles the bindings once."""
    import pybind11

    return {**env, "SKBUILD_CMAKE_DEFINE": f"pybind11_DIR={pybind11.get_cmake_dir()}"}


@pytest.fixture(scope="module")
def source(folder):
    return copy_sources(folder / "source")


@pytest.fixture(scope="module")
def dist(source, shared_env):
    """The source archive, and the wheel that is built from it."""
    run(sys.executable, "-m", "build", "--no-isolation", source, env=shared_env)
    return source / "dist"


@pytest.fixture(scope="module")
def wheel(dist):
    return next(dist.glob("*.whl"))


def install_beside_gnuradio(requirement, folder, env):
    """Install as docs/use/install.md says, and run the main job. Returns the user."""
    python = make_venv(folder / "my énv", system=True)
    user = User(folder / "home of Zoë", first_on_path=python.parent)
    numpy = user.run(python, "-c", "import numpy; print(numpy.__file__)")
    pip(python, "install", "--no-compile", requirement, env=env)
    assert user.run(python, "-c", "import numpy; print(numpy.__file__)") == numpy
    output = user.run(python, ROUND_TRIP)
    assert f"module: {site_packages(python)}" in output and "flowgraph: ok" in output
    user.run("polarcm", "design", "16qam", "--n-symbols=64", "--k=99", "--esn0=7", "-o", "c.json")
    assert (user.home / "c.json").exists()
    return user


def test_the_wheel_holds_the_package_and_nothing_else(wheel):
    names = set(zipfile.ZipFile(wheel).namelist())
    package = ROOT / "python" / "polarcm"
    expected = {f"{file.relative_to(package)}" for file in package.rglob("*.py")}
    expected |= {f"{file.relative_to(package)}" for file in package.rglob("*.json")}
    expected |= {"py.typed", "_kernels.pyi", "pyproject.toml"}
    expected |= {f"grc/{file.name}" for file in (ROOT / "grc").glob("*.yml")}
    inside = {name for name in names if not re.match(r"gr_polarcm-[\d.]+\.d|.*\.so$|.*/$", name)}
    assert inside == {f"gnuradio/polarcm/{name}" for name in expected}
    assert any(name.endswith("/licenses/LICENSE") for name in names)


def test_the_wheel_needs_neither_highway_nor_gnuradio_to_load(wheel, tmp_path):
    archive = zipfile.ZipFile(wheel)
    (extension,) = (name for name in archive.namelist() if name.endswith(".so"))
    libraries = run("ldd", archive.extract(extension, tmp_path))
    assert "libstdc++" in libraries and not re.search("libhwy|libgnuradio|not found", libraries)


def test_the_wheel_runs_in_grc_after_one_command(wheel, tmp_path, env):
    user = install_beside_gnuradio(wheel, tmp_path, env)
    assert "Remedy: polarcm grc-setup" in user.run("polarcm", "doctor", status=1)
    user.run("polarcm", "grc-setup")
    check_grc(user, tmp_path / "my énv")

    python = tmp_path / "my énv" / "bin" / "python"
    pip(python, "uninstall", "--yes", "gr-polarcm", env=env)
    example = ROOT / "examples" / "loopback_headless.grc"
    output = user.run("grcc", example, status=1)
    assert "Error while loading" not in output, "the links that are left must do no harm"


def test_the_source_archive(dist, tmp_path, shared_env):
    archive = next(dist.glob("*.tar.gz"))
    with tarfile.open(archive) as content:
        assert not [name for name in content.getnames() if re.search(r"\.so$|/build/", name)]
    install_beside_gnuradio(archive, tmp_path, shared_env)


def test_a_git_url_with_the_newest_build_tools(source, tmp_path, env):
    require("git")
    git = ("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    run(*git, "init", "--quiet")
    run(*git, "add", ".")
    run(*git, "commit", "--quiet", "--no-gpg-sign", "--no-verify", "--message=All")
    install_beside_gnuradio(f"git+{source.as_uri()}", tmp_path, env)


def test_a_build_stops_before_pip_replaces_the_numpy_of_gnuradio(source, tmp_path, env):
    python = make_venv(tmp_path / "venv", system=False)
    site = site_packages(python)
    for package, text in (("gnuradio/gr", ""), ("numpy", "__version__ = '1.24.2'")):
        (site / package).mkdir(parents=True)
        (site / package / "__init__.py").write_text(text)
    before = sorted(site.iterdir())
    output = pip(python, "install", source, env={**env, "SKBUILD_BUILD_DIR": ""}, status=1)
    assert "sudo apt install python3-scipy python3-matplotlib" in output
    assert sorted(site.iterdir()) == before


def test_an_editable_install_is_refused_since_it_would_hide_gnuradio(source, tmp_path, env):
    build = f"import scikit_build_core.build as backend; backend.build_editable({str(tmp_path)!r})"
    env = {**env, "SKBUILD_BUILD_DIR": ""}
    assert "./dev" in run(sys.executable, "-c", build, cwd=source, env=env, status=1)


@pytest.fixture(scope="module")
def numpy_2(wheel, folder, env):
    """A Python with NumPy 2, the newest other libraries, and no GNU Radio."""
    python = make_venv(folder / "numpy2", system=False)
    pip(python, "install", "--no-compile", wheel, "numpy>=2", env=env)
    return python


_WITHOUT_GNURADIO = """
from gnuradio import polarcm
code = polarcm.design_code("qpsk", n_symbols=256, k=256, esn0_db=3.0)
modem = polarcm.BurstModem(code)
assert [packet.payload for packet in modem.receive(modem.transmit(b"hello"))] == [b"hello"]
try:
    polarcm.encoder(code)
except ImportError as error:
    print(error)
"""


def test_numpy_2_without_gnuradio(numpy_2, tmp_path):
    user = User(tmp_path, first_on_path=numpy_2.parent)
    assert user.run(numpy_2, "-W", "error", ROUND_TRIP).endswith("arrays: ok\n")
    assert "GNU Radio" in user.run(numpy_2, "-W", "error", "-c", _WITHOUT_GNURADIO)
    for command in (
        "design 16qam --n-symbols 64 --k 128 --esn0 7.5 -o code.json",
        "simulate --code code.json --esn0 5:6:1 --errors 10 --seed 1 --workers 2 -o result.csv",
        "plot result.csv -o result.png",
    ):
        user.run("polarcm", *command.split())
        assert (tmp_path / command.split()[-1]).stat().st_size
    (message,) = user.run("polarcm", "demo", status=2).splitlines()
    assert "GNU Radio" in message
    assert "-m venv --system-site-packages" in user.run("polarcm", "doctor", status=1)


def test_the_doctor_knows_numpy_2_over_gnuradio(numpy_2, tmp_path):
    import numpy
    from gnuradio import gr

    if not numpy.__version__.startswith("1."):
        pytest.skip("this GNU Radio is built for NumPy 2")
    (tmp_path / "gnuradio").symlink_to(gr.__path__[0] + "/..")
    (tmp_path / "pmt").symlink_to(gr.__path__[0] + "/../../pmt")
    user = User(tmp_path / "home", first_on_path=numpy_2.parent)
    output = user.run("polarcm", "doctor", PYTHONPATH=str(tmp_path), status=1)
    assert re.search(r'FAULT +GNU Radio .*NumPy.*\n +Remedy: .* pip install "numpy<2"', output)
