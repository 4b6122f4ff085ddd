"""Records what a release offered: `python tests/release/record.py RELEASE [SURFACE ...]`.

Run it in a clone with its history, after changing what a surface looks at. It always reads the
release's own commit.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]
_LINE = 160  # a value that fits in so many characters stays on one line


def in_the_release(release, *surfaces):
    sys.path.insert(0, str(TESTS))
    from release import RELEASES

    with tempfile.TemporaryDirectory() as tree:
        archive = subprocess.check_output(["git", "archive", RELEASES[release]], cwd=TESTS.parent)
        subprocess.run(["tar", "x"], input=archive, cwd=tree, check=True)
        env = os.environ | {"PYTHONPATH": os.pathsep.join([f"{tree}/host", str(TESTS)])}
        subprocess.run([sys.executable, "host/cosen/native/build.py"], cwd=tree, check=True)
        subprocess.run(
            [sys.executable, __file__, "--in", tree, release, *surfaces], env=env, check=True
        )


def record(tree, release, *surfaces):
    import cosen

    from release import flash_logs, folder
    from release.bench import Bench
    from release.surfaces import SURFACES, offered_by, python

    assert Path(cosen.__file__).is_relative_to(tree)
    (tree / "scratch").mkdir()
    bench = Bench(tree / "scratch")
    for name in surfaces or offered_by(release):
        found = python.describe_all() if name == "python" else SURFACES[name](bench)
        found = _declared_by(found, tree) if name == "headers" else found
        (folder(release) / f"{name}.json").write_text(_text(found) + "\n")
    for board in flash_logs.AREAS_BY_NAME if release == flash_logs.RELEASE else ():
        if not flash_logs.path(board).exists():  # what users stored is never made again
            read = flash_logs.write(bench, board)
            (folder(release) / f"log_{board}.json").write_text(_text(read) + "\n")


def _declared_by(headers, tree):
    """Of a header's names, those in its own text. Those of cosen.h are all that it brings."""
    folder = tree / "firmware/lib/cosen/include/cosen"
    words = {header: re.findall(r"\w+", (folder / header).read_text()) for header in headers}
    return {
        header: {name: None for name in names if header == "cosen.h" or name in words[header]}
        for header, names in headers.items()
    }


def _text(value, depth=0):
    line = json.dumps(value, allow_nan=False)
    if not isinstance(value, dict | list) or len(line) <= _LINE or depth > 1:
        return line
    indent = "\n" + " " * (depth + 1)
    if isinstance(value, list):
        return f"[{','.join(indent + _text(item, depth + 1) for item in value)}]"
    items = (f"{indent}{json.dumps(key)}: {_text(item, depth + 1)}" for key, item in value.items())
    return "{" + ",".join(items) + "}"


if __name__ == "__main__":
    if sys.argv[1:2] == ["--in"]:
        record(Path(sys.argv[2]), *sys.argv[3:])
    else:
        in_the_release(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
