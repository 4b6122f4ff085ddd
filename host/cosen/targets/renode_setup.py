"""Finds Renode, or installs it for this user from conda-forge, with no conda."""

import asyncio
import os
import shlex
import shutil
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from cosen._util import atomic
from cosen.errors import SetupError, require
from cosen.targets.base import Progress
from cosen.targets.firmware import locked

VERSION = "1.16.1"

Announce = Callable[[int, int], AbstractContextManager[Progress]]
"""Given the bytes to download and to store, before either is done; then told of the download."""

_CHANNEL = "conda-forge"
_UNPACKED_PER_PACKED = 3.3  # 973 MB of files come from 307 MB of packages
_ROOT_MARK = "5344ec2a-1539-4017-9ae5-a27c279bd454"  # by which Renode knows its own folder
_TEST_RUNNER = "etc/conda/test-files/renode-cli/0/test-bundle/share/renode-cli/tests/run_tests.py"
_PREAMBLE = """\
#!/bin/sh
export CONDA_PREFIX={prefix} DOTNET_CLI_TELEMETRY_OPTOUT=true
export DOTNET_ROOT="$CONDA_PREFIX/lib/dotnet"
export PATH="$DOTNET_ROOT:$PATH"
"""
_RENODE = 'exec "$CONDA_PREFIX/bin/renode" "$@"\n'
_RENODE_TEST = """\
# The active environment's Python, if it will do: the one that installed this may be gone.
python=python3
python3 -c 'import psutil, robot, yaml' 2>/dev/null || python={python}
# Renode's test server listens on every interface, so it runs where there is only loopback.
exec unshare -rn sh -c 'ip link set lo up && exec "$@"' sh "$python" "$CONDA_PREFIX/{runner}" \\
    --robot-framework-remote-server-full-directory "$CONDA_PREFIX/libexec/renode-cli" \\
    -r "$PWD" "$@"
"""


def home() -> Path:
    """Where `install` puts Renode. Deleting the folder uninstalls it."""
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    return data / "cosen" / "renode"


def find(program: str = "renode") -> str | None:
    """`renode` or `renode-test`: the one on PATH, or else the one that `install` made."""
    return shutil.which(program) or shutil.which(program, path=str(home() / "bin"))


def install(announce: Announce = lambda *_: nullcontext(lambda _: None)) -> str:
    """Returns the path of `renode`, which is installed only if there is none.

    After an interruption, it goes on from the packages that it has.
    """
    prefix, cache = home() / VERSION, home() / "downloads"
    if shutil.which("renode"):
        return str(find())
    with locked(home() / "lock"):
        if not find():
            shutil.rmtree(prefix, ignore_errors=True)
            asyncio.run(_unpack(prefix, cache, announce))
            _link_scripts(prefix)
        _write_launchers(prefix)  # afresh, since renode-test names this Python
        shutil.rmtree(cache, ignore_errors=True)
    return str(find())


class _Reporter:
    """rattler counts each download apart."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._done: dict[int, int] = {}

    def on_download_start(self, entry: int) -> int:
        return entry

    def on_populate_cache_start(self, operation: int, _name: str) -> int:
        return operation

    def on_download_progress(self, download: int, done: int, _total: int | None) -> None:
        self._progress(done - self._done.get(download, 0))
        self._done[download] = done

    def __getattr__(self, _event: str) -> Callable[..., int]:
        return lambda *_: 0


async def _unpack(prefix: Path, cache: Path, announce: Announce) -> None:
    rattler = require("rattler", extra="firmware")
    try:
        packages: list[Any] = await rattler.solve(
            [_CHANNEL],
            [f"renode-cli=={VERSION}"],
            gateway=rattler.Gateway(cache_dir=cache / "index"),
            virtual_packages=rattler.VirtualPackage.detect(),
        )
    except Exception as error:  # rattler's errors have no common base
        raise _unavailable(error) from None
    packed = sum(package.size or 0 for package in packages)
    unpacked = int(packed * _UNPACKED_PER_PACKED)
    if not (cache / "packages").exists() and shutil.disk_usage(home()).free < unpacked:
        raise SetupError(f"Renode needs {unpacked / 1e9:.1f} GB, and {home()} has less room")
    with announce(packed, unpacked) as progress:
        try:
            await rattler.install(
                packages,
                prefix,
                cache_dir=cache / "packages",
                execute_link_scripts=False,
                show_progress=False,
                reporter=_Reporter(progress),
            )
        except Exception as error:
            raise _unavailable(error) from None


def _unavailable(error: Exception) -> SetupError:
    cause = " ".join(str(error).split())[:200]
    return SetupError(
        f"Renode could not be had from {_CHANNEL} ({cause}): "
        "try again, install it from renode.io, or use --on qemu"
    )


def _link_scripts(prefix: Path) -> None:
    """As it is packaged, Renode cannot find its own commands."""
    root = prefix / "libexec" / "renode-cli"
    (root / ".renode-root").write_text(_ROOT_MARK, encoding="ascii")
    for name in ("scripts", "platforms"):
        (root / name).symlink_to(Path("..", "..", "share", "renode-cli", name))


def _write_launchers(prefix: Path) -> None:
    """`renode` comes last, since it shows that the installation is whole."""
    preamble = _PREAMBLE.format(prefix=shlex.quote(str(prefix)))
    test = _RENODE_TEST.format(python=shlex.quote(sys.executable), runner=_TEST_RUNNER)
    (home() / "bin").mkdir(exist_ok=True)
    for name, body in (("renode-test", test), ("renode", _RENODE)):
        launcher = home() / "bin" / name
        if not (launcher.is_file() and launcher.read_text(encoding="utf-8") == preamble + body):
            atomic.write(launcher, preamble + body)
        launcher.chmod(0o755)
