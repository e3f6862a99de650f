"""One signal, written in every format."""

import json
import struct
from importlib.util import find_spec

import edfio
import h5py
import numpy as np
import openpyxl
import pandas as pd
import scipy.io
import scipy.io.wavfile

from myoflow import Recording

SIGNAL = np.random.default_rng(0).integers(-99, 99, (200, 8)).astype(float)
NAMES = [f"EMG{i}" for i in range(1, 9)]
PERSON = "Doe_1970"


def text(header, row, footer=""):
    return lambda path: path.write_text(
        header + "".join(row(i, [f"{v:g}" for v in x]) + "\n" for i, x in enumerate(SIGNAL)) + footer
    )


def edf(path, bdf=False):
    file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    exact = {"physical_range": (-500, 500), "digital_range": (-500, 500)}
    signals = [signal(x, 200, label=n, physical_dimension="uV", **exact) for n, x in zip(NAMES, SIGNAL.T, strict=True)]
    signals.append(signal(np.arange(50.0), 50, label="Acc X", physical_dimension="g"))
    file(signals, patient=edfio.Patient(name=PERSON), annotations=[edfio.EdfAnnotation(0.25, 0.5, "fist")]).write(path)


def c3d(path):
    import ezc3d

    file = ezc3d.c3d()
    file["parameters"]["POINT"]["RATE"]["value"], file["parameters"]["POINT"]["LABELS"]["value"] = (
        [100],
        ["wrist"],
    )
    file["parameters"]["ANALOG"]["RATE"]["value"], file["parameters"]["ANALOG"]["LABELS"]["value"] = (
        [200],
        ["Fz", *NAMES],
    )
    file["data"]["points"], file["data"]["analogs"] = (
        np.ones((4, 1, 100)),
        np.c_[np.ones(200), SIGNAL].T[None],
    )
    file.write(f"{path}.c3d")
    path.with_name(f"{path.name}.c3d").rename(path)


def xdf(path):
    def chunk(tag, content):
        return b"\4" + struct.pack("<IH", len(content) + 2, tag) + content

    def header(number, kind, count, rate, form):
        fields = f"<name>{kind}</name><type>{kind}</type><channel_count>{count}</channel_count>"
        fields += f"<nominal_srate>{rate}</nominal_srate><channel_format>{form}</channel_format><desc/>"
        return chunk(2, struct.pack("<I", number) + f"<info>{fields}</info>".encode())

    samples = b"".join(struct.pack("<Bd8f", 8, 5 + i / 200, *row) for i, row in enumerate(SIGNAL))
    path.write_bytes(
        b"XDF:"
        + chunk(1, b"<info><version>1.0</version></info>")
        + header(1, "EMG", 8, 200, "float32")
        + header(2, "Markers", 1, 0, "string")
        + chunk(3, struct.pack("<IBI", 1, 4, 200) + samples)
        + chunk(3, struct.pack("<IBIBdBB", 2, 4, 1, 8, 5.25, 1, 4) + b"fist")
    )


def mat73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["trial/emg"], file["trial/fs"] = SIGNAL.T, [[200.0]]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def ninapro(path):
    labels = np.repeat([0, 3], [50, 149])[:, None]  # one short, as in the real files
    scipy.io.savemat(
        path,
        {
            "emg": SIGNAL,
            "acc": SIGNAL[:, :3],
            "restimulus": labels,
            "rerepetition": labels // 3,
            "stimulus": 0 * labels,
        },
        appendmat=False,
    )


def npy(path):
    with path.open("wb") as file:
        np.save(file, SIGNAL.T)


def xlsx(path):
    book = openpyxl.Workbook()
    for row in [
        [f"Recording of {PERSON}"],
        [],
        ["Time (ms)", *NAMES],
        *([5 * i, *x] for i, x in enumerate(SIGNAL)),
    ]:
        book.active.append(row)
    book.save(path)


def hdf5(path):
    with h5py.File(path, "w") as file:
        file["arm/emg"], file["imu/data"], file["imu/fs"], file.attrs["name"] = SIGNAL, SIGNAL[::4, :3], 50, PERSON
        file["arm/emg"].attrs["sample_rate"] = 200


def wfdb(path):
    SIGNAL.astype("<i2").tofile(path)
    lines = [f"{path.name} 16 1/uV 16 0 0 0 0 {name}" for name in NAMES]
    path.with_suffix(".hea").write_text("\n".join([f"{path.stem} 8 200 200", *lines, f"# {PERSON}", ""]))


LABCHART = (
    "Interval=\t0.005 s\nTimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tForce\t"
    + "\t".join(NAMES)
    + "\nRange="
    + "\t10.000 mV" * 9
    + "\nUnitName=\tN"
    + "\t*" * 8
    + "\n"
)
LABVIEW = (
    f"LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\nX_Columns\tNo\nOperator\t{PERSON}\n"
    "***End_of_Header***\t\n\t\n"
)
LABVIEW_SEGMENT = (
    "Channels\t8\nSamples"
    + "\t100" * 8
    + "\nY_Unit_Label"
    + "\tVolts" * 8
    + "\nDelta_X"
    + "\t0,005000" * 8
    + "\n***End_of_Header***\t\nX_Value\t"
    + "\t".join(f"Voltage_{k}" for k in range(8))
    + "\tComment\n"
)
VICON = (
    f"Events\n100\nSubject,Context,Name,Time (s),Description\n{PERSON},Left,Foot Strike,0.5,\n\n"
    "Devices\n200\n,,Plate - Force,Imported Analog EMG #1 - Voltage\nFrame,Sub Frame,Fz,"
    + ",".join("12345678")
    + "\n,,N"
    + ",V" * 8
    + "\n"
)
TRAJECTORIES = (
    f"\nTrajectories\n100\n,,{PERSON}:WRA\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n1,0,5.5,6.5,7.5\n2,0,5.5,6.5,7.5\n"
)
SHIMMER = (
    '"sep=,"\nS_Timestamp_Unix_CAL,S_Accel_LN_X_CAL,S_EMG_CH1_UNCAL,S_ECG_EMG_Status1_CAL,'
    + "".join(f"S_EMG_CH{k}_CAL," for k in range(8))
    + "\nms,m/(s^2),no_units,no_units,"
    + "mV," * 8
    + "\n"
)
DISCOVER_TOP = (
    "Application:, Trigno Discover (%s)\nDate/Time:, 1/2/2024 9:00:00 AM\nCollection Length (seconds):, 1\n"
    + ", ".join(f"Sensor {i} (7592{i})" for i in range(9))
    + "\n"
    + ", ".join(["sensor mode: 40"] * 9)
    + "\n"
)
DISCOVER_1_4 = DISCOVER_TOP % "1.4.2" + "ACC X (G) - (50.0 Hz)" + ", EMG 1 (mV) - (200.0 Hz)" * 8 + "\n"
DISCOVER_2 = (
    DISCOVER_TOP % "2.1.0.7"
    + ", ".join(["EMG 1 Time Series (s), EMG 1 (mV)"] * 8)
    + "\n"
    + ", ".join([", 200 Hz"] * 8)
    + "\n"
    + ", ".join([", 0.005 s"] * 8)
    + ", , Type, Name, Label, Time (s), , Pair\n"
)
OPENSIGNALS = {
    "id": {
        "device name": PERSON,
        "sampling rate": 200,
        "sensor": ["EMG"] * 8 + ["ACC"],
        "column": ["nSeq", *NAMES, "A9"],
    }
}
EMGWORKS = "".join(
    f"Label: {n} Sampling frequency: 2.0e+002 Number of points: 7 start: 0 Unit: V Domain Unit: s\n" for n in NAMES
)
DISCOVER = (
    "Application:, Trigno Discover (2.1)\nDate/Time:, 1/2/2024 9:00:00 AM\nCollection Length (seconds):, 1\n"
    + ", ".join(f"Sensor {i}" for i in range(10))
    + "\n"
    + ", ".join(["sensor mode: 40"] * 10)
    + "\n"
    + "EMG 1 (mV), " * 9
    + "ACC X (G)\n"
    + "200 Hz, " * 8
    + "100 Hz, 50 Hz\n"
)
# By expected format: the writer, and the flags that a user must add.
WRITERS = {
    "text": (text(f"time,{','.join(NAMES)},gyro_x,marker\n", lambda i, x: f"{i / 200},{','.join(x)},0.5,0"), []),
    "myo": (
        text(
            f"timestamp,{','.join(NAMES).lower()}\n", lambda i, x: f"{1541872950000000 + i // 2 * 10000},{','.join(x)}"
        ),
        [],
    ),
    "noraxon": (
        text(
            f'"type";"begin_time";"frequency";"last_name"\n"record";"0,00";"200.0";"{PERSON}"\n\n"time";"Marker";'
            + ";".join(f'"M{i} (uV)"' for i in range(8))
            + "\n",
            lambda i, x: f"0,{5 * i:03};;" + ";".join(f"{v},0" for v in x),
        ),
        [],
    ),
    "delsys_emgworks": (
        text(
            f"{EMGWORKS}\n" + ",".join(f'X[s],"{n}"' for n in NAMES) + "\n",
            lambda i, x: ",".join(f"{i / 200},{v}" for v in x),
        ),
        [],
    ),
    "delsys_api": (
        text(
            "(1)Sensor" + "," * 8 + "\n" + "EMG 1 (200.0)," * 8 + "ACC X (370.4)\n", lambda i, x: ",".join(x) + ",1" * 1
        ),
        [],
    ),
    "delsys_discover": (text(DISCOVER, lambda i, x: ", ".join([*x, "0.1" * (i < 100), "0.2" * (i < 50)])), []),
    "openbci": (
        text(
            "%OpenBCI Raw EEG Data\n%Sample Rate = 200.0 Hz\n",
            lambda i, x: ", ".join([str(i), *x, "0", "0", "1", f"12:00:00.{5 * i:03}"]),
        ),
        [],
    ),
    "brainflow": (
        text("", lambda i, x: "\t".join([str(i), *x, *"0" * 13, f"{1733955883 + i / 200:.6f}", "0"])),
        ["--channels", "1-8", "--rate", "200"],
    ),
    "opensignals": (
        text(
            f"# OpenSignals Text File Format\n# {json.dumps(OPENSIGNALS)}\n# EndOfHeader\n",
            lambda i, x: "\t".join([str(i % 16), *x, "3", ""]),
        ),
        [],
    ),
    "serial_monitor": (
        text("Starting\n", lambda i, x: "10:00:01.250 -> " + " ".join(f"A{k}: {v}" for k, v in enumerate(x))),
        ["--rate", "200"],
    ),
    "labchart": (text(LABCHART, lambda i, x: f"{i / 200}\t3.5\t" + "\t".join(x) + "\t#* fist" * (i == 50)), []),
    "labview": (
        text(
            LABVIEW,
            lambda i, x: LABVIEW_SEGMENT * (i % 100 == 0) + "".join(f"\t{v},000" for v in x) + "\t2nd try" * (i == 0),
        ),
        [],
    ),
    "vicon": (text(VICON, lambda i, x: f"{1 + i // 2},{i % 2},{i % 7}.5," + ",".join(x), TRAJECTORIES), []),
    "shimmer": (text(SHIMMER, lambda i, x: f"{1.7e12 + 5 * i:.15E},9.8,{x[0]},128," + ",".join(x) + ","), []),
    "delsys_discover 1.4": (text(DISCOVER_1_4, lambda i, x: ", ".join(["0.2" * (i < 50), *x])), []),
    "delsys_discover 2": (
        text(
            DISCOVER_2,
            lambda i, x: "".join(f"{i / 200}, {v}, " for v in x) + ", General, E1, fist, 0.25, , " * (i == 0),
        ),
        [],
    ),
    "json": (
        lambda path: path.write_text(
            json.dumps({"who": PERSON, "imu": {"fs": 50}, "emg": {"fs": 200, "data": SIGNAL.tolist()}}, indent=1)
        ),
        [],
    ),
    "json lines": (
        text("", lambda i, x: f'{{"t": {i / 200}, "emg": [{",".join(x)}], "gyro": [1, 2], "label": "a"}}'),
        [],
    ),
    "mat hdf5": (hdf5, []),
    "wfdb": (wfdb, []),
    "wav": (lambda path: scipy.io.wavfile.write(path, 200, SIGNAL.astype(np.int16)), []),
    "binary": (
        SIGNAL.astype(">i2").tofile,
        ["--rate", "200", "--set", "sample_type=int16_be", "--set", "channel_count=8"],
    ),
    "edf": (edf, []),
    "bdf": (lambda path: edf(path, bdf=True), []),
    "c3d": (c3d, []),
    "xdf": (xdf, []),
    "mat": (lambda path: scipy.io.savemat(path, {"data": SIGNAL, "Fs": 200, "who": PERSON}, appendmat=False), []),
    "mat 7.3": (mat73, []),
    "ninapro": (ninapro, ["--rate", "200"]),
    "npy": (npy, ["--rate", "200"]),
    "xlsx": (xlsx, []),
    "parquet": (
        lambda path: (
            pd.DataFrame(SIGNAL, columns=NAMES)
            .assign(time=pd.date_range("2024", periods=200, freq="5ms"))
            .to_parquet(path)
        ),
        [],
    ),
    "myoflow": (Recording(signal=SIGNAL, rate_hz=200, channels=tuple(NAMES)).save, []),
}
if find_spec("ezc3d") is None:  # as on ARM Linux
    del WRITERS["c3d"]


def options(name):
    """The writer's flags as arguments of `read`."""
    flags = WRITERS[name][1]
    given = dict(flag.split("=") for flag in flags if "=" in flag) | ({"rate_hz": 200} if flags else {})
    return given | ({"channels": list(range(1, 9))} if "--channels" in flags else {})
