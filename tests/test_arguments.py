"""What programs really pass to the Python API."""

from contextlib import suppress
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ring import TRAINED, recording, stream

from myoflow import Decoder, MyoflowError, Recording, extract_features, load_dataset, read, train, windows
from myoflow.live.mlflow_model import _load_pyfunc

matplotlib.use("agg")
PLAIN, SIGNAL = recording(TRAINED * 2, 1), stream(TRAINED, 1, seed=1)[0]
FRAME = pd.DataFrame(SIGNAL, columns=PLAIN.channels)


@pytest.fixture(scope="module")
def bundle():
    return train(PLAIN, "htd_lda")


def relabelled(*names):
    new = dict(zip(TRAINED, names, strict=True))
    return replace(PLAIN, segments=[(start, stop, new[name], 0) for start, stop, name, _ in PLAIN.segments])


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.rename(columns=str.upper).assign(time=1.0, note="text"),
        lambda frame: frame.to_dict("list"),
        lambda frame: frame.to_records(index=False),
        pa.Table.from_pandas,
    ],
)
@given(order=st.permutations(PLAIN.channels))
def test_named_columns_are_matched_by_name(bundle, form, order):
    assert Decoder(bundle).push(form(FRAME[order][190:300])) == Decoder(bundle).push(SIGNAL[190:300])


def test_so_are_single_samples_and_the_input_of_a_logged_model(bundle, tmp_path):
    backwards, decoder, expected = FRAME.iloc[200:300, ::-1], Decoder(bundle), Decoder(bundle).push(SIGNAL[200:300])
    assert [decision for _, row in backwards.iterrows() for decision in decoder.push(row)] == expected
    bundle.save(tmp_path / "b")
    assert _load_pyfunc(tmp_path / "b").predict(backwards)["gesture"].tolist() == [one.gesture for one in expected]


def test_other_names_count_by_position_where_there_is_one(bundle):
    for names in (list("abcdefgh"), range(8)):
        assert Decoder(bundle).push(FRAME.set_axis(names, axis=1)) == Decoder(bundle).push(SIGNAL)
    with pytest.raises(MyoflowError, match="got the columns a, and this bundle needs e0, e1"):
        Decoder(bundle).push({"a": [1.0]})


@pytest.mark.parametrize(
    ("labels", "arguments", "rest"),
    [
        (("Rest", "Fist", "Open", "Point"), {}, "Rest"),
        (("relax", "b", "c", "d"), {"rest": "RELAX"}, "relax"),
        ((0, 1, 2, 3), {"rest": 0}, "0"),
        (np.arange(4.0), {"rest": np.int64(0)}, "0.0"),
        ((b"rest", b"b", b"c", b"d"), {}, "rest"),
    ],
)
def test_rest_is_found_however_it_is_written(labels, arguments, rest, caplog):
    decoder = Decoder(train(relabelled(*labels), "htd_lda", **arguments))
    assert (decoder.rest, decoder.bundle.rest, caplog.text.count("No gesture is rest")) == (rest, rest, 0)
    assert decoder.push(SIGNAL[:200] * [1, 1, 0.05, 1, 1, 1, 1, 1])[-1].gesture == rest
    assert decoder.status == "flat: e2"


def test_two_spellings_of_rest_are_one_gesture():
    later = replace(relabelled("Rest", *TRAINED[1:]), signal=stream(TRAINED * 2, 1, seed=2)[0])
    assert sorted(train([later, PLAIN], "htd_lda").classes) == sorted(TRAINED)


@pytest.mark.parametrize(("arguments", "n_warnings"), [({}, 1), ({"rest": None}, 0)])
def test_a_bundle_without_rest_says_so(arguments, n_warnings, caplog):
    bundle = train(relabelled(*"abcd"), "htd_lda", **arguments)
    warned = [one.getMessage() for one in caplog.records if one.levelname == "WARNING"]
    assert sum("the gestures are a, b, c, d. No gesture is rest" in line for line in warned) == n_warnings
    assert "No gesture is rest" in bundle.origin["notes"][-1]


@pytest.mark.parametrize("channels", [list(range(8)), np.arange(8), pd.Index(map(str, range(8))), range(8)])
def test_a_recording_of_numpys_types_trains_plots_and_saves(channels, tmp_path):
    segments = np.array([(start, stop, TRAINED.index(name), 0) for start, stop, name, _ in PLAIN.segments])
    given = Recording(
        signal=pd.DataFrame(PLAIN.signal),
        segments=segments,
        rate_hz=np.int64(200),
        channels=channels,
        subject=1,
        session=np.int64(2),
    )
    train(given, "htd_lda", rest=0).save(tmp_path / "b")
    decoder = Decoder(tmp_path / "b", vote=np.int64(3), min_confidence=np.float32(0.5), step_ms=np.int64(100))
    assert (decoder.channels, decoder.push(SIGNAL)[-1].gesture) == (tuple("01234567"), "3")
    assert set(windows(given, np.int64(250), np.float32(50), mains_hz=np.array([50])).y) == set("0123")
    assert given.plot(np.int64(1)).axes[0].get_title() == "(subject 1, session 2)"
    given.save(tmp_path / "r.parquet")
    back = read(tmp_path / "r.parquet", rate_hz=np.int64(200))
    assert (back.subject, back.session, back.rate_hz, back.segments[1]) == ("1", "2", 200, (200, 400, "1", 0))


def test_other_functions_take_numpys_numbers():
    np.testing.assert_array_equal(
        extract_features(SIGNAL, np.array(["MAV", "MDF"]), np.int64(50), 10.0, rate_hz=np.int64(200)),
        extract_features(SIGNAL, ["MAV", "MDF"], 50, 10, rate_hz=200),
    )
    with pytest.raises(MyoflowError, match=r"subjects: got \['1'\]. Allowed: mg, rr"):
        load_dataset("handsigns", subjects=np.int64(1))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"rate_hz": "200"}, "rate_hz: got '200'. Allowed: a finite number"),
        ({"channels": 8}, "channels: got 8. Allowed: a list"),
        ({"segments": [(0.5, 2.5, "fist")]}, r"segments\[0\]: start, in samples: got 0.5"),
        ({"segments": [(0, 9)]}, r"segments\[0\]: got \(0, 9\)"),
        ({"grid": [[0, 8]]}, "grid: .* from 0 to 7"),
    ],
)
def test_a_faulty_field_is_named(changes, said, tmp_path):
    faulty = replace(PLAIN, **changes)
    for use in (train, windows, Recording.plot, lambda one: one.save(tmp_path / "r")):
        with pytest.raises(MyoflowError, match=said):
            use(faulty)
    assert next(iter(changes)) in repr(faulty)


ODD = [np.int64(3), np.float32(200), 2.5, "3", b"x", None, True, [1, 2], -1, 0, np.nan, np.inf, {}, ()]


@pytest.mark.parametrize("field", [*PLAIN.fields(), "signal", "segments", "kind"])
def test_any_value_of_a_field_works_or_is_refused(field, tmp_path):
    for value in ODD:
        with suppress(MyoflowError):
            replace(PLAIN, **{field: value}).save(tmp_path / "r")
            assert Recording.load(tmp_path / "r").signal.shape == PLAIN.signal.shape
        with suppress(MyoflowError):
            assert len(windows(replace(PLAIN, **{field: value})).X)


@pytest.mark.parametrize("option", ["vote", "min_confidence", "gate", "adapt", "steady", "step_ms", "guard"])
def test_any_value_of_an_option_works_or_is_refused(bundle, option):
    for value in ODD:
        with suppress(MyoflowError):
            assert Decoder(bundle, **{option: value}).push(SIGNAL[:100])


@pytest.mark.parametrize("opening", [Recording.load, read])
def test_a_parquet_file_is_closed_though_arrow_still_refers_to_it(tmp_path, monkeypatch, opening):
    opened, plain = [], pq.ParquetFile
    monkeypatch.setattr(pq, "ParquetFile", lambda path: opened.append(plain(path)) or opened[-1])
    PLAIN.save(tmp_path / "a.parquet")
    opening(tmp_path / "a.parquet")
    assert {file.closed for file in opened} == {True}
