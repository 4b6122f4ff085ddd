"""Formats that cosen knows and does not read, so that a refusal can name them."""

from __future__ import annotations

import re

from cosen.io.input import Input

_CONVERT = "which cosen does not read: export the ECG as EDF or CSV"
_UNPACK = "which cosen does not open: unpack it"
_NO_DATA = "not a recording: export the data itself"
#: A pattern for the first bytes, and what such a file is.
_SIGNATURES = {
    rb".{16}SCPECG": f"an SCP-ECG file, {_CONVERT}",
    rb"@ MFR ": f"an MFER file, {_CONVERT}",
    rb"GDF \d\.\d": f"a GDF file, {_CONVERT}",
    rb"XDF:": f"an XDF file, {_CONVERT}",
    rb"TDSm": f"a LabVIEW TDMS file, {_CONVERT}",
    rb"Brain ?Vision Data Exchange": f"a BrainVision file, {_CONVERT}",
    rb"MSH\|\^~": f"an HL7 version 2 message, {_CONVERT}",
    rb"ANN  1\.0": "an ISHNE annotation file, which cosen does not read: give the .ecg file",
    rb"\x89HDF\r\n": "an HDF5 file, which cosen does not read: export it as text, EDF or CSV",
    rb"SQLite format 3": "an SQLite database, which cosen does not read: export the table as CSV",
    rb"PAR1": "a Parquet file, which cosen does not read: save the table as CSV",
    rb"\x80[\x02-\x05][\x95\](c}]": "a Python pickle, which is never opened: save it as .npy",
    rb"RIFF....WAVE": f"a WAV sound file, {_CONVERT}",
    rb"%PDF": f"a PDF document, {_NO_DATA}",
    rb"\{\\rtf": "an RTF document: save it as plain text",
    rb"\x89PNG|\xff\xd8\xff[\xdb\xe0-\xef]|GIF8[79]a|II\*\0|MM\0\*": (
        f"a picture, neither text nor samples, and {_NO_DATA}"
    ),
    rb"PK\x03\x04": "a zip archive or a damaged workbook: unpack it, or save the sheet as CSV",
    rb"BZh\d1AY": f"a bzip2 file, {_UNPACK}",
    rb"\xfd7zXZ": f"an xz file, {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"a Zstandard file, {_UNPACK}",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar": f"an archive, {_UNPACK}",
}
#: The root element of an XML document, in lower case, and what such a file is.
_ROOTS = {
    "cardiologyxml": f"a GE CardioSoft XML file, {_CONVERT}",
    "sapphire": f"a GE Sapphire XML file, {_CONVERT}",
    "observation": "a FHIR resource in XML, which cosen does not read: export it as JSON",
    "restingecgdata": f"a Philips XML file, {_CONVERT}",
    "clinicaldocument": "an HL7 CDA document, without beats: from Apple Health, give export.xml",
    "trainingcenterdatabase": "a TCX activity, with heart rate but no beats: give the FIT file",
    "gpx": "a GPX track, which holds no beats: give the FIT file",
    "html": f"a web page, {_NO_DATA}",
}


def named(file: Input) -> str | None:
    """What the file is and what to do about it, if it is of one of these formats."""
    for signature, what in _SIGNATURES.items():
        if re.match(signature, file.head, re.DOTALL):
            return what
    # Early versions of SCP-ECG have no signature, but begin with the file's size and section 0.
    if file.head[8:10] == b"\0\0" and int.from_bytes(file.head[2:6], "little") == file.size:
        return f"an SCP-ECG file, {_CONVERT}"
    if root := xml_root(file.head_text):
        other = f"an XML document (<{root}>), which cosen does not read: export the data as CSV"
        return _ROOTS.get(root.lower(), other)
    return None


def xml_root(head: str) -> str | None:
    """The name of the first element, if the text is XML. Nothing in it is expanded."""
    if not re.match(r"\s*<(\?xml|!DOCTYPE|!--|\w+[^<>]*>\s*<)", head, re.IGNORECASE):
        return None
    uncommented = "".join(part.rpartition("-->")[2] for part in head.split("<!--"))
    match = re.search(r"<(?:!DOCTYPE\s+)?(?:\w{1,40}:)?(\w{1,40})", uncommented, re.IGNORECASE)
    return match[1] if match else "?xml"
