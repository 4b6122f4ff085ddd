"""A copy of the checkout, for tests that use cosen as a newcomer would."""

import shutil
import subprocess

from cosen.native.build import ROOT

#: A copy installs much sooner if its extension is not optimised. The last -O wins.
QUICK_COMPILER = {"CC": """sh -c 'exec cc "$@" -O0' cc"""}


def snapshot(folder, git):
    """The checkout's files as they are now, without what git ignores."""
    listing = [git, "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
