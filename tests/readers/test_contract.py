"""One contract for every reader, on files written here in each format."""

import json
import struct
from importlib.util import find_spec

import edfio
import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from helpers import myoflow
from hypothesis import given, settings
from hypothesis import strategies as st

from myoflow import MyoflowError, Recording, read

SIGNAL = np.random.default_rng(0).integers(-99, 99, (200, 8)).astype(float)
NAMES = [f"EMG{i}" for i in range(1, 9)]
PERSON = "Doe_1970"


def text(header, row):
    return lambda path: path.write_text(
        header + "".join(row(i, [f"{v:g}" for v in x]) + "\n" for i, x in enumerate(SIGNAL))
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


def test_c3d_without_its_library_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setattr("myoflow.readers.c3d.find_spec", lambda _: None)
    (tmp_path / "log.c3d").write_bytes(b"\x02P" + bytes(1022))
    assert "log.c3d: C3D needs ezc3d" in myoflow("inspect", tmp_path / "log.c3d").stderr


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """All with the same misleading extension, since the content decides."""
    found = {name: tmp_path_factory.mktemp("formats") / "log.dat" for name in WRITERS}
    for name, path in found.items():
        WRITERS[name][0](path)
    return found


def options(name):
    flags = WRITERS[name][1]
    return {"rate_hz": 200} | ({"channels": list(range(1, 9))} if "--channels" in flags else {}) if flags else {}


@pytest.mark.parametrize("name", WRITERS)
def test_the_emg_and_nothing_else_comes_back(files, name, tmp_path):
    before = files[name].read_bytes()
    found = json.loads(myoflow("inspect", files[name], "--json", *WRITERS[name][1]).stdout)
    assert list(found) == ["format", "rate_hz", "channels", "samples", "unit", "warnings"]
    assert (found["format"], found["rate_hz"], found["samples"]) == (name.split()[0], 200, 200)
    assert len(set(found["channels"])) == 8
    recording = read(files[name], **options(name))
    np.testing.assert_array_equal(recording.signal, SIGNAL)
    recording.save(tmp_path / "stored.parquet")
    assert PERSON.encode() not in (tmp_path / "stored.parquet").read_bytes()
    assert files[name].read_bytes() == before


@pytest.mark.parametrize("name", ["serial_monitor", "ninapro", "npy"])
def test_a_rate_is_never_guessed(files, name):
    found = json.loads(myoflow("inspect", files[name], "--json").stdout)
    assert found["rate_hz"] is None
    assert "--rate" in found["warnings"][0]
    with pytest.raises(MyoflowError, match="rate_hz"):
        read(files[name])


def test_ninapro_takes_the_corrected_labels(files):
    assert read(files["ninapro"], rate_hz=200).segments == ((0, 50, "rest", 0), (50, 200, "3", 1))


@pytest.mark.parametrize(("name", "stop"), [("edf", 150), ("xdf", 200)])
def test_annotations_become_labels(files, name, stop, tmp_path):
    from helpers import ingest

    assert ingest(tmp_path / "store", folder=files[name].parent).entries[0].segments == ((50, stop, "fist", 1),)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=5)
@given(st.floats(0.01, 0.95))
def test_a_cut_file_gives_our_error_or_a_start_of_the_samples(files, name, share):
    content, path = files[name].read_bytes(), files[name].parent.parent / "cut.dat"
    path.write_bytes(content[: int(share * len(content))])
    try:
        signal = read(path, **options(name)).signal
    except MyoflowError as error:
        assert str(path) in str(error)
    else:
        assert len(signal) < 5 or np.array_equal(signal[:-1], SIGNAL[: len(signal) - 1])
