import json

import numpy as np
import pytest
from helpers import myoflow

from myoflow import read


@pytest.mark.parametrize(
    ("file", "flags", "channels", "samples", "rate", "unit", "warned"),
    [
        ("myo_emg.csv", [], 8, 2000, 200, "counts", None),
        ("delsys_emgworks.csv", [], 2, 2519, 1259.259, "V", None),
        ("delsys_api.csv", [], 1, 2000, 1925.926, "unknown", None),
        ("noraxon.csv", [], 1, 60, 2000.4, "uV", None),
        ("openbci_gui.txt", [], 8, 2000, 250, "uV", None),
        ("brainflow.csv", ["--board", "cyton"], 8, 2000, 250, "uV", None),
        ("opensignals.txt", [], 1, 2000, 1000, "counts", None),
        ("arduino.txt", [], 1, 2000, None, "unknown", "--rate"),
        ("trigno.edf", [], 2, 3777, 1259, "mV", "Implausible amplitude"),
        ("biosemi.bdf", [], 72, 2048, 2048, "uV", None),
        ("vicon.c3d", [], 32, 11600, 2000, "V", "Flat channels"),
        ("emg_healthy.hea", [], 1, 50860, 4000, "mV", None),
        ("minimal.xdf", [], 3, 9, 10, "unknown", "too low"),
    ],
)
def test_real_logs(shared, file, flags, channels, samples, rate, unit, warned):
    if file.endswith(".c3d"):
        pytest.importorskip("ezc3d")
    found = json.loads(myoflow("inspect", shared / "formats" / file, "--json", *flags).stdout)
    assert (len(set(found["channels"])), found["samples"], found["rate_hz"], found["unit"]) == (
        channels,
        samples,
        rate,
        unit,
    )
    assert warned is None or warned in " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("file", "said"),
    [
        ("myo_accelerometer.csv", "no EMG"),
        ("short_header.edf", "header is short"),
        ("brainflow.csv", "--board"),
    ],
)
def test_real_refusals(shared, file, said):
    done = myoflow("inspect", shared / "formats" / file, "--json")
    assert (done.exit_code, done.stdout) == (1, "")
    assert said in done.stderr
    assert file in done.stderr


def test_wfdb_has_its_headers_first_value_and_checksum(shared):
    counts = np.round(10000 * read(shared / "formats/emg_healthy.dat").signal[:, 0].astype(float)).astype(np.int16)
    assert (counts[0], counts.sum(dtype=np.int16)) == (-333, -29438)
