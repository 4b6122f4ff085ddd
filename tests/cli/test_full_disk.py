import os
import subprocess
import sys

import pytest

resource = pytest.importorskip("resource")


@pytest.mark.parametrize("unbuffered", ["1", ""])
def test_output_that_is_cut_short_is_an_error(tmp_path, unbuffered):
    (tmp_path / "rr.txt").write_text("800\n810\n" * 50)
    with (tmp_path / "out.json").open("w") as out:
        done = subprocess.run(
            [sys.executable, "-B", "-m", "cosen", "analyze", tmp_path / "rr.txt", "--json"],
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)),
        )
    assert done.returncode == 2
    assert done.stderr.splitlines() == ["cosen: error: [Errno 27] File too large"]
