"""Installing Renode, with a stand-in for the package manager. test_renode.py runs the real one."""

import re
import subprocess
import sys
from types import SimpleNamespace

import cosen
import pytest
from click.testing import CliRunner
from cosen._util.toml import tomllib
from cosen.cli.main import cli
from cosen.errors import SetupError
from cosen.native.build import ROOT
from cosen.targets import renode_setup


class Rattler:
    Gateway = dict
    VirtualPackage = SimpleNamespace(detect=list)

    def __init__(self):
        self.failure, self.found_cache, self.size = None, [], 3_000_000

    async def solve(self, channels, specs, **_):
        assert channels == ["conda-forge"]
        return [SimpleNamespace(size=self.size)]

    async def install(self, packages, prefix, cache_dir, reporter, **_):
        self.found_cache.append(cache_dir.exists())
        cache_dir.mkdir(parents=True, exist_ok=True)
        (prefix / "libexec" / "renode-cli").mkdir(parents=True)
        reporter.on_download_progress(reporter.on_download_start(0), 1000, self.size)
        if self.failure:
            raise self.failure
        (prefix / "bin").mkdir()
        (prefix / "bin" / "renode").write_text('#!/bin/sh\necho "$DOTNET_ROOT" "$@"\n')
        (prefix / "bin" / "renode").chmod(0o755)


@pytest.fixture
def rattler(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "my $data"))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "rattler", Rattler())
    return sys.modules["rattler"]


def test_it_says_the_size_and_installs_once(rattler):
    first, second = (CliRunner().invoke(cli, ["setup", "renode"]) for _ in range(2))
    assert "3 MB to download" in first.stderr
    assert (second.stdout, second.stderr) == (f"Renode is at {renode_setup.find()}\n", "")
    said = subprocess.check_output([renode_setup.find(), "a b"], text=True)
    assert said == f"{renode_setup.home()}/{renode_setup.VERSION}/lib/dotnet a b\n"
    assert not (renode_setup.home() / "downloads").exists()


@pytest.mark.parametrize(
    ("failure", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError("cut"), SetupError)]
)
def test_an_interrupted_installation_is_not_used_and_goes_on(rattler, failure, raised):
    rattler.failure = failure
    with pytest.raises(raised):
        renode_setup.install()
    with pytest.raises(SetupError, match=r"cosen setup renode.*--on qemu"):
        cosen.open_target("renode")
    rattler.failure = None
    assert renode_setup.install() == renode_setup.find()
    assert rattler.found_cache == [False, True]


def test_a_full_disk_is_named_before_the_download(rattler):
    rattler.size = 10**17
    with pytest.raises(SetupError, match="has less room"):
        renode_setup.install()
    assert rattler.found_cache == []


def test_a_renode_on_path_is_used_as_it_is(rattler, tmp_path):
    (tmp_path / "renode").touch(0o755)
    assert renode_setup.install() == str(tmp_path / "renode")
    assert not renode_setup.home().exists()


def test_the_extra_that_installs_renode_brings_what_its_test_runner_imports():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    names = {re.match(r"[\w-]+", requirement)[0] for requirement in extras["firmware"]}
    assert names >= {"psutil", "pyyaml", "robotframework"}
    assert "firmware" in extras["all"][0]
