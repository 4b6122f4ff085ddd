"""What the manual takes its reader to have: public sets, and some files of their own."""

import shutil

from cosen.heart import FS_HZ, Heart, Patient, Stretch
from ecg_leads import write_edf

#: A few records of each set, on which a command that reads whole sets takes seconds.
RECORDS = {
    "afdb": ["04043"],
    "cinc2015": ["a802s", "v100s", "ALARMS"],
    "cudb": ["cu01"],
    "ltafdb": ["204"],
    "mitdb": ["203"],
    "mvtdb": ["*"],
    "nsrdb": ["19830"],
    "nstdb": ["bw", "em", "ma", "118e06"],
    "vfdb": ["422"],
}


def link_records(source, names, folder):
    folder.mkdir(exist_ok=True)
    for name in names:
        files = [*source.glob(name), *source.glob(f"{name}.*")]
        assert files, f"{source.name} has no {name}"
        for file in set(files):
            (folder / file.name).symlink_to(file.resolve())


def _holter(path, data):
    lead_mv = Heart(Patient(), [Stretch("sinus", 60), Stretch("af", 60)], seed=1).ecg_mv()
    write_edf(path, {"ECG": lead_mv}, FS_HZ)


def _study(path, data):
    link_records(data("mitdb"), ["203"], path)


def _other_programs_annotations(path, data):
    path.mkdir()
    for reference in data("mitdb").glob("*.atr"):
        shutil.copy(reference, path / f"{reference.stem}.xqrs")


#: How to make each file or folder that a guide's commands name and the guide does not make.
FILES = {
    "holter.edf": _holter,
    "study/": _study,
    "theirs/": _other_programs_annotations,
    "cinc2017-train": lambda path, data: path.symlink_to(data(path.name).resolve()),
}
