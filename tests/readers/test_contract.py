"""One contract for every reader, on files written here in each format."""

import json
from contextlib import suppress

import numpy as np
import pytest
from helpers import myoflow
from hypothesis import given, settings
from hypothesis import strategies as st
from logs import PERSON, SIGNAL, WRITERS, options

from myoflow import MyoflowError, Recording, read


def test_c3d_without_its_library_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setattr("myoflow.readers.formats.c3d.find_spec", lambda _: None)
    (tmp_path / "log.c3d").write_bytes(b"\x02P" + bytes(1022))
    assert "log.c3d: C3D needs ezc3d" in myoflow("inspect", tmp_path / "log.c3d").stderr


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """All with the same misleading extension, since the content decides."""
    found = {name: tmp_path_factory.mktemp("formats") / "log.dat" for name in WRITERS}
    for name, path in found.items():
        WRITERS[name][0](path)
    return found


@pytest.mark.parametrize("name", WRITERS)
def test_the_emg_and_nothing_else_comes_back(files, name, tmp_path):
    before = files[name].read_bytes()
    found = json.loads(myoflow("inspect", files[name], "--json", *WRITERS[name][1]).stdout)
    assert list(found) == ["format", "rate_hz", "channels", "samples", "unit", "warnings", "columns"]
    assert (found["format"], found["rate_hz"], found["samples"]) == (name.split()[0], 200, 200)
    assert len(set(found["channels"])) == 8 == sum(column["use"] == "EMG" for column in found["columns"])
    assert all(column["why"] for column in found["columns"])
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


@pytest.mark.parametrize(("name", "stop"), [("edf", 150), ("xdf", 200), ("labchart", 200), ("delsys_discover 2", 200)])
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


@pytest.mark.parametrize("name", WRITERS)
def test_no_setting_is_ignored_in_silence(files, name, caplog):
    """Each is at a value that could not leave the signal as it is, if it were heeded."""
    wrong = {"board": "ganglion", "delimiter": "|", "variable": "absent", "trial_axis": 2, "channels_per_sample": 3}
    wrong |= {"skip_bytes": 1, "channels_in": "columns" if name == "npy" else "rows", "time_column": "absent"}
    for key, value in wrong.items():
        caplog.clear()
        with suppress(MyoflowError):
            signal = read(files[name], **options(name), **{key: value}).signal
            assert f"`{key}`" in caplog.text or not np.array_equal(signal, SIGNAL), key


def test_c3d_with_a_latin_1_label_under_an_accented_path(files, tmp_path):
    pytest.importorskip("ezc3d")
    (path := tmp_path / "prüfung.c3d").write_bytes(files["c3d"].read_bytes().replace(b"EMG1", b"EMG\xe9"))
    read(path).save(tmp_path / "stored.parquet")
    assert Recording.load(tmp_path / "stored.parquet").channels[:2] == ("EMGé", "EMG2")
