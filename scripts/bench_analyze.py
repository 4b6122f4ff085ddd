"""Time `cosen analyze`, as whole commands. Needs afdb and ltafdb."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cosen
import numpy as np
from cosen._util.batch import cores
from cosen.evaluation import datasets

REPEATS = 3
ANALYZE = (sys.executable, "-m", "cosen", "analyze")


def best_s(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def analyze_s(*arguments: object) -> float:
    command = [*ANALYZE, *map(str, arguments)]
    return best_s(lambda: subprocess.run(command, capture_output=True, check=True))


def analyze_mb(path: Path) -> float:
    """The command's peak resident size, which Linux never puts below that of this process."""
    with subprocess.Popen([*ANALYZE, path], stdout=subprocess.DEVNULL) as child:
        peak = os.wait4(child.pid, 0)[2].ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def scaling(folder: Path, day: cosen.Recording) -> None:
    text = "".join(f"{interval}\n" for interval in day.intervals_ms)
    for days in (1, 3, 10, 30):
        (folder / "long.txt").write_text(text * days)
        seconds, megabytes = analyze_s(folder / "long.txt"), analyze_mb(folder / "long.txt")
        print(f"{days:2} x record {day.name} as a list: {seconds:.2f} s, {megabytes:.0f} MB")


def main() -> None:
    root, records = datasets.root(), datasets.records("ltafdb")
    print(f"{cores()} cores, detector {cosen.analyze([800]).settings['detector']}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        lengths_ms = np.array([cosen.read(record).intervals_ms.sum() for record in records])
        scaling(folder, cosen.read(records[np.abs(lengths_ms - 86_400_000).argmin()]))
        print(f"afdb 04043: {analyze_s(root / 'afdb' / '04043'):.2f} s")

        import wfdb  # late, or its memory would count as that of the commands above

        before = os.times()
        ours = analyze_s(root / "ltafdb")
        start, start_cpu = time.perf_counter(), time.process_time()
        ours_cpu = (sum(os.times()[2:4]) - sum(before[2:4])) / REPEATS  # of child processes
        for record in records:
            wfdb.rdann(str(record), "atr")
        theirs = time.perf_counter() - start
        print(
            f"{len(records)} ltafdb records: {ours:.2f} s; wfdb.rdann reads them in "
            f"{theirs:.1f} s, {theirs / ours:.1f} times as long. Processor time: {ours_cpu:.2f} s "
            f"against {time.process_time() - start_cpu:.1f} s"
        )

        analyze_s(root / "ltafdb", "--html", folder)
        page = max(folder.glob("*.html"), key=lambda path: path.stat().st_size)
        seconds = analyze_s(root / "ltafdb" / page.stem, "--html", page)
        print(f"largest page, {page.name}: {page.stat().st_size / 1e6:.2f} MB, {seconds:.2f} s")


if __name__ == "__main__":
    main()
