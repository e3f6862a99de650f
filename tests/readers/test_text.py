import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myoflow import MyoflowError, read
from myoflow.readers.text.cells import are_numbers

CLEAN = "a,b,c\n" + "".join(f"{i % 7 - 3}.25,{i % 5}.50,-{i % 3}.75\n" for i in range(40))


@pytest.fixture(scope="module")
def reading(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "log.csv"

    def write_and_read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, **{"rate_hz": 100, **options})

    return write_and_read


@settings(max_examples=300)
@given(
    seed=st.integers(0, 999),
    shape=st.tuples(st.integers(3, 40), st.integers(1, 5)),
    marks=st.sampled_from(
        [
            (",", "."),
            (", ", "."),
            (";", ","),
            (";", "."),
            ("\t", "."),
            ("\t", ","),
            (" ", "."),
            ("   ", ","),
            ("|", "."),
        ]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    style=st.sets(st.sampled_from(["header", "title", "blank", "trailing", "upper", "quoted", "open_end"])),
    chunk_bytes=st.sampled_from([64, 1 << 20]),
)
def test_a_table_in_any_dialect_reads_back_equal(reading, seed, shape, marks, encoding, line_end, style, chunk_bytes):
    table, (delimiter, decimal) = np.random.default_rng(seed).normal(0, 80, shape).round(2), marks
    rows = [[f"{value:.2f}".replace(".", decimal) for value in row] for row in table]
    names = [f"Müller{i}".upper() if "upper" in style else f"Müller{i}" for i in range(shape[1])]
    rows = [names] * ("header" in style) + rows
    lines = [
        delimiter.join(f'"{c}"' if "quoted" in style else c for c in row) + delimiter * ("trailing" in style)
        for row in rows
    ]
    if "blank" in style:
        lines[2:2] = ["", delimiter * (shape[1] - 1)]
    text = line_end.join(
        ["Forearm", ""] * ({"title", "header"} <= style or ("title" in style and shape[1] > 2)) + lines
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("myoflow.readers.text.file.CHUNK_BYTES", chunk_bytes)
        told = {"decimal": ","} if decimal == "," and shape[1] == 1 else {}  # one such column is ambiguous
        recording = reading((text + line_end * ("open_end" not in style)).encode(encoding), **told)
    np.testing.assert_array_equal(recording.signal, table.astype(np.float32))
    assert "header" not in style or list(recording.channels) == names


@settings(max_examples=300)
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(CLEAN)),
            st.integers(0, 30),
            st.binary(max_size=6) | st.sampled_from([b",", b'"', b"\n", b";"]),
        ),
        max_size=4,
    )
)
def test_damage_gives_our_error_or_a_table(reading, edits):
    content = bytearray(CLEAN.encode())
    for position, length, inserted in edits:
        content[position : position + length] = inserted
    try:
        recording = reading(bytes(content))
    except MyoflowError as error:
        assert "log.csv" in str(error)
        assert error.__cause__ is None, "an unforeseen failure was only wrapped"
    else:
        assert recording.signal.shape[1] == len(recording.channels)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (".50,-1.75\n" + CLEAN[6:], "Line 1, the first"),
        (CLEAN + "1.25,3.", "Line 42, the last"),
        (CLEAN + "1.25,3.50,-1.7", "Line 42, the last"),
    ],
)
def test_a_half_written_line_is_dropped_with_a_warning(reading, content, said, caplog):
    np.testing.assert_array_equal(reading(content).signal, reading(CLEAN).signal)
    assert said in caplog.text


@pytest.mark.parametrize("line", ["1.25,2.50", "1.25,x,3.75", "1,2,3,4", "a,b,c", "#DIV/0!,2.50,3.75"])
def test_a_bad_row_is_named_by_its_line_or_skipped_on_request(reading, line, caplog):
    lines = CLEAN.splitlines()
    content = "\n".join([*lines[:9], line, *lines[9:], ""])
    with pytest.raises(MyoflowError, match=r"line 10: .*bad_rows"):
        reading(content)
    assert len(reading(content, bad_rows="skip").signal) == 40
    assert "line 10" in caplog.text


@pytest.mark.parametrize(
    ("content", "setting", "settled", "first_row"),
    [
        ("512,498\n510,497\n7,12\n", "decimal", {"decimal": "."}, [512, 498]),
        ("512,498\n510,497\n7,12\n", "decimal", {"decimal": ","}, [512.498]),
        ("a\tb\n1,234\t12\n2,345\t13\n2,111\t14\n", "decimal", {"decimal": ","}, [1.234, 12]),
        ("a,b\n9,1.5,2\n9,3.5,1\n9,2.5,1\n", "skip_rows", {"skip_rows": 1}, [9, 1.5, 2]),
    ],
)
def test_ambiguity_names_the_setting_that_settles_it(reading, content, setting, settled, first_row):
    with pytest.raises(MyoflowError, match=setting):
        reading(content)
    assert reading(content, **settled).signal[0] == pytest.approx(first_row)


@pytest.mark.parametrize(
    ("name", "step", "rate"),
    [
        ("time", 0.002, 500),
        ("Time (ms)", 4, 250),
        ("time_us", 500, 2000),
        ("micro_seconds", 500, 2000),
        ("time", 5, None),
    ],
)
def test_the_rate_comes_from_times_whose_unit_is_known(reading, name, step, rate):
    content = f"{name},emg\n" + "".join(f"{i * step:g},{i % 3}.5\n" for i in range(30))
    if rate is None:
        with pytest.raises(MyoflowError, match="time_unit"):
            reading(content, rate_hz=None)
    assert reading(content, rate_hz=None, **({} if rate else {"time_unit": "ms"})).rate_hz == (rate or 200)


def test_an_unnamed_counter_is_left_out_with_a_warning(reading, caplog):
    assert reading("".join(f"{i},{i % 3}.5,{i % 2}\n" for i in range(30))).channels == ("ch1", "ch2")
    assert "counter" in caplog.text


def test_empty_cells_are_gaps_and_mixed_units_are_converted(reading):
    recording = reading("a (mV),b (µV)\n1,500\n,250\n3,NaN\n4,1000\n")
    assert recording.unit == "mV"
    np.testing.assert_allclose(recording.signal, [[1, 0.5], [np.nan, 0.25], [3, np.nan], [4, 1]])


def test_limits_are_refused_by_name(reading, monkeypatch):
    with pytest.raises(MyoflowError, match="a line is past the limit"):
        reading("1," * (1 << 20))
    with pytest.raises(MyoflowError, match="channels is past the limit"):
        reading(("1.5," * 5000 + "1\n") * 3)
    monkeypatch.setattr("myoflow.readers.detect.MAX_FILE_BYTES", 100)
    with pytest.raises(MyoflowError, match="past the limit of 100 bytes"):
        reading(CLEAN)


def test_a_damaged_first_row_is_not_taken_for_the_header(reading, caplog):
    assert reading("a,b\n#REF!,2.5\n1.5,2.5\n3.5,4.5\n5.5,1.5\n").channels == ("a", "b")
    assert "Line 2" in caplog.text


def test_a_lone_channel_keeps_its_gaps_and_ends_where_its_cells_do(reading):
    signal = reading("emg,acc_x\n1.5,0\n,0\n2.5,0\n3.5,0\n4.5,0\n,0\n").signal
    np.testing.assert_array_equal(signal.ravel(), [1.5, np.nan, 2.5, 3.5, 4.5])


@pytest.mark.parametrize("last", ["", "-", "+"])
def test_a_row_whose_last_cell_is_half_a_number_is_not_all_numbers(last):
    assert are_numbers(["1", "-2.5", "3e2"])
    assert not are_numbers(["1", "-2.5", last])


@pytest.mark.parametrize("order", [("utf-8", "cp1252"), ("cp1252", "utf-8")])
def test_rows_that_another_program_appended_in_its_own_encoding_keep_their_gesture(reading, order):
    first, second = ("".join(f"{k % 7}.5,{k % 5}.25,Öffnen\n" for k in range(40)).encode(name) for name in order)
    assert [segment.gesture for segment in reading(b"a,b,label\n" + first + second).segments] == ["Öffnen"]
