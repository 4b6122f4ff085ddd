"""The made-up ECG of device_files, as hospitals and labs export it."""

import base64
import io
import json
import struct

import numpy as np
from device_files import ecg_uv, lines

UV = ecg_uv(250)
BREATH = np.sin(np.arange(len(UV)) / 150)


def spaced(values):
    return " ".join(f"{value:.0f}" for value in values)


def muse(leads=(("I", UV), ("II", 2 * UV)), date="01-05-2026"):
    def waveform(kind, count):
        listed = "".join(
            f"<LeadData><LeadSampleCountTotal>{len(uv[:count])}</LeadSampleCountTotal>"
            "<LeadAmplitudeUnitsPerBit>0,5</LeadAmplitudeUnitsPerBit>"
            f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadID>{name}</LeadID>"
            f"<WaveFormData>{base64.encodebytes((2 * uv[:count]).astype('<i2').tobytes()).decode()}"
            "</WaveFormData></LeadData>"
            for name, uv in leads
        )
        return (
            f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>25</SampleBase>"
            f"<SampleExponent>1</SampleExponent>{listed}</Waveform>"
        )

    return (
        '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE RestingECG SYSTEM "restecg.dtd">\n'
        "<RestingECG><PatientLastName>Müller</PatientLastName><TestDemographics>"
        f"<AcquisitionTime>08:00:00</AcquisitionTime><AcquisitionDate>{date}</AcquisitionDate>"
        f"</TestDemographics>{waveform('Median', 300)}{waveform('Rhythm', None)}</RestingECG>"
    ).encode("latin-1")


def sequence_set(leads, head='value="20260105080000.000"', step='value="0.004" unit="s"'):
    values = [("TIME_ABSOLUTE", f"<head {head}/><increment {step}/>")] + [
        (
            f"MDC_ECG_LEAD_{name}",
            '<origin value="-0.1" unit="mV"/><scale value="0.5" unit="uV"/>'
            f"<digits>{spaced(2 * (uv + 100))}</digits>",
        )
        for name, uv in leads.items()
    ]
    listed = "".join(
        f'<component><sequence><code code="{code}"/><value>{value}</value></sequence></component>'
        for code, value in values
    )
    return f"<component><sequenceSet>{listed}</sequenceSet></component>"


def aecg(*sets):
    rhythm = "".join(sets) or sequence_set({"I": UV, "AVR": -UV})
    return (
        '<?xml version="1.0"?>\n<AnnotatedECG xmlns="urn:hl7-org:v3">'
        '<effectiveTime><center value="202601050800"/></effectiveTime><component><series>'
        f"<derivation><derivedSeries>{sequence_set({'I': UV[:300]})}</derivedSeries></derivation>"
        f"{rhythm}</series></component></AnnotatedECG>"
    )


def dicom(leads=(UV, -UV), syntax="1.2.840.10008.1.2.1", **fields):
    from pydicom import Dataset

    def item(**values):
        dataset = Dataset()
        dataset.update(values)
        return dataset

    def group(count, originality):
        order = ">" if syntax.endswith("1.2.2") else "<"
        table = np.nan_to_num(2 * np.column_stack(leads)[:count], nan=-32768).astype(f"{order}i2")
        found = item(
            WaveformOriginality=originality,
            NumberOfWaveformChannels=len(leads),
            NumberOfWaveformSamples=len(table),
            SamplingFrequency=250,
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
            ChannelDefinitionSequence=[
                item(
                    ChannelSourceSequence=[item(CodeMeaning=name)],
                    ChannelSensitivity=0.25,
                    ChannelSensitivityCorrectionFactor=2,
                    ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
                )
                for name in ("Lead I (Einthoven)", "Lead aVR")
            ],
        )
        found.add_new("WaveformPaddingValue", "OW", struct.pack(f"{order}h", -32768))
        found.add_new("WaveformData", "OW", table.tobytes())
        return found

    fields = fields or {"WaveformSequence": [group(300, "DERIVED"), group(None, "ORIGINAL")]}
    dataset = item(
        SOPClassUID="1.2.840.10008.5.1.4.1.1." + ("9.1.1" if "WaveformSequence" in fields else "7"),
        SOPInstanceUID="1.2.3",
        AcquisitionDateTime="20260105080000",
        **fields,
    )
    dataset.ensure_file_meta()
    dataset.file_meta.TransferSyntaxUID, content = syntax, io.BytesIO()
    dataset.save_as(content, enforce_file_format=True)
    return content.getvalue()


def acq(names=("RSP100C", "ECG100C")):
    """Revision 42, with counts of 16 bits."""
    header = struct.pack("<hiih4xd", 0, 42, 2976, 2, 4.0).ljust(2976, b"\0")
    for number, (name, unit) in enumerate(zip(names, (b"Volts", b"mV"), strict=True)):
        channel = bytearray(struct.pack("<ih40s", 256, number, name.encode()).ljust(256, b"\0"))
        struct.pack_into("<20sidd", channel, 68, unit, len(UV), 0.001, 0)
        header += channel
    header += struct.pack("<hh", 4, 0) + struct.pack("<hh", 2, 2) * 2
    return header + np.column_stack([1000 * BREATH, UV]).astype("<i2").tobytes() + bytes(64)


def biopac_text(times=True, counts="\t3250\t3250\t\n"):
    rows = "".join(
        f"{i / 15_000:g}\t" * times + f"{breath:.4f}\t{uv / 1000}\t\n"
        for i, (breath, uv) in enumerate(zip(BREATH, UV, strict=True))
    )
    return (
        "rest.acq\nRecording on: 2026-01-05 08:00:00.000\n4 msec/sample\n2 channels\nRSP100C\n"
        "Volts\nECG100C\nmV\n" + "min\t" * times + f"CH1\tCH2\t\n{counts}{rows}"
    )


def fhir(*parts, **sampled):
    """Each part is a code and its samples."""
    sampled = {"origin": {"value": -100, "code": "uV"}, "factor": 0.5, "dimensions": 1} | (
        sampled or {"period": 4}
    )
    components = [
        {
            "code": {"coding": [{"code": code, "display": "MDC_ECG_ELEC_POTL"}]},
            "valueSampledData": sampled | {"data": spaced(2 * (uv + 100)).replace("nan", "E")},
        }
        for code, uv in parts or [("131329", UV), ("131390", -UV)]
    ]
    observation = {"effectiveDateTime": "2026-01-05T08:00:00", "component": components}
    return json.dumps({"resourceType": "Bundle", "entry": [{"resource": observation}]})


def movesense(lost=()):
    counts = np.rint(UV / 0.381469726563).astype(int).tolist()
    packets = [
        {"ecg": {"Samples": counts[at : at + 16], "Timestamp": 50_000 + 4 * at}}
        for at in range(0, len(counts), 16)
        if at // 16 not in lost
    ]
    return json.dumps({"data": packets})


def suunto(intervals, sml=True):
    header = "<Duration>30</Duration><DateTime>2026-01-05T08:00:00</DateTime>"
    if sml:
        listed = f"<R-R>\n<Data>{spaced(intervals)}</Data></R-R>"
        body = f"<sml><DeviceLog><Header>{header}</Header>{listed}</DeviceLog></sml>"
    else:
        body = f"<header>{header}</header>\n<Samples></Samples>\n<IBI>{spaced(intervals)}</IBI>"
    return f'<?xml version="1.0" encoding="utf-8"?>\n{body}'


def openbci():
    rows = lines("{}", (f"{i % 256}, {i * 7 % 5}, {9000 + uv:.0f}" for i, uv in enumerate(UV)))
    return f"%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n{rows}"
