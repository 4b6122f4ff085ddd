"""Fixtures for what a machine may lack, and `--quick`.

The fixtures skip with advice, or fail when COSEN_STRICT=1.
"""

import importlib.util
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--quick",
        action="store_true",
        help="leave out tests/slow.txt, and what needs recordings or Renode",
    )
    parser.addoption(
        "--long",
        action="store_true",
        help="run the manual's long commands as written, on the whole public sets",
    )


def _start_long_tests_early(items):
    """Each of two workers gets one half of the list, and the first to finish takes over tests from
    the end of the other's. With the long tests at the start of the halves, both finish together."""
    proofs, emulated, rest = [], [], []
    for item in items:
        folder = item.path.parent.name
        (proofs if folder == "proof" else emulated if folder == "targets" else rest).append(item)
    middle = max(len(items) // 2 - len(proofs), 0)
    items[:] = proofs + rest[:middle] + emulated + rest[middle:]


def pytest_collection_modifyitems(config, items):
    _start_long_tests_early(items)
    if not config.getoption("quick"):
        return
    lines = Path(__file__).with_name("slow.txt").read_text().splitlines()
    slow = tuple(f"tests/{line}" for line in lines if line and not line.startswith("#"))
    left_out = {
        item
        for item in items
        if item.nodeid.startswith(slow) or {"data", "renode"} & set(item.fixturenames)
    }
    config.hook.pytest_deselected(items=list(left_out))
    items[:] = [item for item in items if item not in left_out]


def _missing(advice):
    if os.environ.get("COSEN_STRICT") == "1":
        pytest.fail(advice, pytrace=False)
    pytest.skip(advice)


@pytest.fixture(scope="session")
def data():
    """data("afdb") is that public set's folder."""

    def find(name):
        from cosen.evaluation import datasets

        folder = datasets.root() / name
        if not folder.is_dir():
            _missing(f"{name} is missing: run `cosen data {name}`, or set COSEN_DATA")
        return folder

    return find


@pytest.fixture(scope="session")
def tool():
    """tool("cmake") is that program's path."""

    def find(name):
        return shutil.which(name) or _missing(f"{name} is not on PATH: scripts/test installs it")

    return find


@pytest.fixture(scope="session")
def train():
    """scripts/train.py as a module, which needs PyTorch."""
    if not importlib.util.find_spec("torch"):
        _missing("PyTorch is missing: run `pip install -e '.[train]'`")
    return importlib.import_module("train")


@pytest.fixture(scope="session")
def renode(tool):
    from cosen.targets import renode_setup

    tool("arm-none-eabi-gcc")
    tool(renode_setup.find() or "renode")


@pytest.fixture
def qemu(tool):
    tool("arm-none-eabi-gcc")
    tool("qemu-system-arm")
