"""Time `cosen analyze` on a day of ECG as CSV, against the same day as EDF. Needs cinc2015."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from cosen.ecg import open_signal
from cosen.evaluation import datasets

REPEATS = 3
FS_HZ, PIECE_S, DAY_S = 250, 300, 86_400


def write_edf(path: Path, piece_uv: np.ndarray) -> None:
    main = ("0", "", "", "05.01.26", "08.00.00", 512, "", DAY_S, 1, 1)
    lead = ("ECG", "", "uV", -32767, 32767, -32767, 32767, "", FS_HZ, "")
    widths = (8, 80, 80, 8, 8, 8, 44, 8, 8, 4, 16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
    header = "".join(map(str.ljust, map(str, main + lead), widths))
    path.write_bytes(header.encode() + piece_uv.astype("<i2").tobytes() * (DAY_S // PIECE_S))


def write_csv(path: Path, piece_uv: np.ndarray) -> None:
    """Each row is the time in s and the sample in mV."""
    endings = [
        ["", *(f".{i * 1000 // FS_HZ:03},{uv / 1000:.3f}\n" for i, uv in enumerate(second))]
        for second in piece_uv.reshape(PIECE_S, FS_HZ)
    ]
    with path.open("w") as file:
        file.write("time (s),ecg (mV)\n")
        file.writelines(str(second).join(endings[second % PIECE_S]) for second in range(DAY_S))


def processor_s(path: Path) -> float:
    before = sum(os.times()[2:4])
    subprocess.run(
        [sys.executable, "-m", "cosen", "analyze", path], capture_output=True, check=True
    )
    return sum(os.times()[2:4]) - before


def main() -> None:
    lead_mv = open_signal(datasets.root() / "cinc2015" / "a802s").read()[: FS_HZ * PIECE_S]
    piece_uv = np.rint(1000 * np.nan_to_num(lead_mv))
    with tempfile.TemporaryDirectory() as folder:
        edf, csv = Path(folder, "day.edf"), Path(folder, "day.csv")
        write_edf(edf, piece_uv)
        write_csv(csv, piece_uv)
        edf_s, csv_s = (min(processor_s(path) for _ in range(REPEATS)) for path in (edf, csv))
    print(
        f"Processor time: EDF {edf_s:.2f} s, CSV {csv_s:.2f} s, {csv_s / edf_s:.2f} times as long"
    )


if __name__ == "__main__":
    main()
