"""Each function takes a `Bench`, and runs unchanged on a release and on today's tree."""

from release.surfaces import c, flags, json_keys, python, results, serial

SURFACES = {
    "python": python.describe,
    "flags": flags.describe,
    "json": json_keys.describe,
    "json_device": json_keys.describe_device,
    "json_cycles": json_keys.describe_cycles,
    "c": c.describe,
    "headers": c.describe_headers,
    "settings": c.describe_settings,
    "serial": serial.describe,
    "results": results.describe,
}
_SINCE_0_2 = {
    "json_ecg": json_keys.describe_ecg,
    "serial_ecg": serial.describe_ecg,
    "results_exact": results.describe_exact,
    "results_ecg": results.describe_ecg,
}
SURFACES |= _SINCE_0_2


def offered_by(release):
    return [name for name in SURFACES if release != "0.1.0" or name not in _SINCE_0_2]
