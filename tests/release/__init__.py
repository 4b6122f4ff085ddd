"""What each release offered, and the tests that today's tree still offers it.

Each module in `surfaces` describes one part of the product as JSON. `record.py` ran them on each
release and kept the results in a folder of its name. Those files are the promise: when a test here
fails, mend the product. What a release never promised, and any result of its that was wrong, is
listed with the reason in `unpromised.py`.
"""

import json
from pathlib import Path

RELEASES = {"0.1.0": "b245445", "0.2.0": "2d1be7f"}


def folder(release):
    return Path(__file__).with_name(release)


def recorded(surface, release="0.1.0"):
    return json.loads((folder(release) / f"{surface}.json").read_text())
