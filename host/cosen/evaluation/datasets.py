"""The public data sets: where they are kept, what each is used for, and whom to credit."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from cosen.errors import InputError, SetupError
from cosen.io import data_folder, find

CITATION = "Goldberger et al., PhysioBank, PhysioToolkit, and PhysioNet. Circulation 101:e215, 2000"


@dataclass(frozen=True)
class Dataset:
    """One PhysioNet set.

    Attributes:
        role: "test" sets never fit a weight or choose a threshold, "train" sets do, and
            "study" sets serve one study.
        extensions: The files of a record that cosen needs.
        location: Its folder on PhysioNet, if that is not NAME/1.0.0.
        folders: A pattern for the subfolders there that hold the records.
        extras: Other files to take, and the names to give them.
        unmarked_is_not_af: A record without rhythm marks is known to hold no AF.
        subject: A pattern for the part of a record's name that one person's records share.
        listed_in: Subfolders that have their own list of files, where the top has none.
        archive: The zip file that holds the records, for a set that has no list.
        optional: The extensions that some records lack.
    """

    name: str
    title: str
    credit: str
    role: str
    use: str
    extensions: tuple[str, ...]
    unmarked_is_not_af: bool = False
    subject: str = ".*"
    location: str | None = None
    folders: str = ""
    extras: tuple[tuple[str, str], ...] = ()
    listed_in: tuple[str, ...] = ()
    archive: str | None = None
    optional: tuple[str, ...] = ("dat",)

    @property
    def remote(self) -> str:
        return self.location or f"{self.name}/1.0.0"

    @property
    def page(self) -> str:
        """Where its description, licence and citation are."""
        return f"https://physionet.org/content/{self.remote}/"


DATASETS = {
    dataset.name: dataset
    for dataset in (
        Dataset("afdb", "MIT-BIH Atrial Fibrillation", "Moody, Mark",
                "test", "AF", ("hea", "atr", "qrs")),
        Dataset("mitdb", "MIT-BIH Arrhythmia", "Moody, Mark",
                "test", "AF among other arrhythmias; QRS detection", ("hea", "atr"),
                subject=r"20(?=[12])|.*"),
        Dataset("nsrdb", "MIT-BIH Normal Sinus Rhythm", "Beth Israel Hospital",
                "test", "false alarms in health", ("hea", "atr"), unmarked_is_not_af=True),
        Dataset("ltafdb", "Long Term AF", "Petrutiu, Sahakian, Swiryn",
                "train", "AF; fast AF for the veto", ("hea", "atr")),
        Dataset("nsr2db", "Normal Sinus Rhythm RR Interval", "PhysioNet",
                "train", "sinus rhythm", ("hea", "ecg"), unmarked_is_not_af=True),
        Dataset("svdb", "MIT-BIH Supraventricular Arrhythmia", "Greenwald",
                "train", "ectopy", ("hea", "atr")),
        Dataset("cpsc2021", "China Physiological Signal Challenge 2021", "Wang et al.",
                "train", "paroxysmal AF", ("hea", "atr"), unmarked_is_not_af=True,
                subject=r"data_\d+", folders="Training_set_II?/"),
        Dataset("mvtdb", "Spontaneous Ventricular Tachyarrhythmia, version 1.0", "Medtronic, Inc.",
                "study", "safety of the veto", ("hea", "qrs"), subject=r"\d+",
                location="mvtdb/1.0", folders="(data/)?", listed_in=("data/",)),
        Dataset("vfdb", "MIT-BIH Malignant Ventricular Ectopy", "Greenwald",
                "study", "sensing in VT and VF", ("hea", "atr", "dat")),
        Dataset("cinc2017", "PhysioNet/CinC Challenge 2017", "Clifford et al.",
                "study", "from ECG to verdict; noise", ("hea", "mat"),
                location="challenge-2017/1.0.0", folders=r"(training2017|training/A\d\d)/",
                archive="training2017.zip", extras=(("REFERENCE-v3.csv", "REFERENCE.csv"),)),
        Dataset("afpdb", "PAF Prediction Challenge", "Moody et al.",
                "study", "entropy before AF", ("hea", "qrs")),
        Dataset("chf2db", "Congestive Heart Failure RR Interval", "PhysioNet",
                "study", "heart failure", ("hea", "ecg")),
        Dataset("chfdb", "BIDMC Congestive Heart Failure", "Baim et al.",
                "study", "heart failure", ("hea", "ecg")),
        Dataset("cinc2015", "PhysioNet/CinC Challenge 2015", "Clifford et al.",
                "study", "inappropriate shocks in ICU recordings", ("hea", "mat"),
                location="challenge-2015/1.0.0", folders="training/", listed_in=("training/",),
                extras=(("training/ALARMS", "ALARMS"),)),
        Dataset("cudb", "Creighton University Ventricular Tachyarrhythmia", "Nolle et al.",
                "study", "from VF to shock", ("hea", "atr", "dat")),
        Dataset("nstdb", "MIT-BIH Noise Stress Test", "Moody, Muldrow, Mark",
                "study", "noise", ("hea", "atr", "dat"), subject=r"\d{3}|.*", optional=("atr",)),
        Dataset("sddb", "Sudden Cardiac Death Holter", "Greenwald",
                "study", "safety of the veto in undersensed VF", ("hea", "ari")),
        Dataset("aftdb", "AF Termination Challenge", "Moody",
                "train", "the waveform in AF", ("hea", "qrs", "dat"),
                folders="(learning-set|test-set-[ab])/"),
    )
}  # fmt: skip


def root() -> Path:
    """The folder that holds the sets: COSEN_DATA, or else the user's data folder."""
    return data_folder.root()


def get(name: str) -> Dataset:
    """The set of this name."""
    if name not in DATASETS:
        raise InputError(f"there is no data set {name!r}: choose from {', '.join(DATASETS)}")
    return DATASETS[name]


def present(name: str) -> bool:
    """Whether any of this set is on this machine."""
    folder = root() / get(name).name
    return folder.is_dir() and any(not file.name.startswith(".") for file in folder.iterdir())


def records(name: str) -> list[Path]:
    """The set's recordings in order of name, each ready for `cosen.read`.

    The folder may be flat, as `cosen data` leaves it, or a full copy of PhysioNet's. Superseded
    and supplementary files, such as afdb's old/ and mitdb's 102-0.atr, are no part of the set.
    """
    if not present(name):
        raise SetupError(f"{name} is not in {root()}: run `cosen data {name}`, or set COSEN_DATA")
    folder = root() / name
    found = find([folder])  # it follows RECORDS, where there is one
    in_place = re.compile(rf"({get(name).folders})?[^/]+")
    own = {
        path.name: path
        for path in found
        if in_place.fullmatch(path.relative_to(folder).as_posix())
        and path.with_name(f"{path.name}.hea").is_file()
    }
    return [own[record] for record in sorted(own)] or found
