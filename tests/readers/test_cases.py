"""Files in the layouts of public logs, with random numbers in them, and their right values."""

import json
from pathlib import Path

import pytest
from helpers import ingest

from myoflow import read

CASES = Path(__file__).parent / "cases"


@pytest.mark.parametrize("case", json.loads((CASES / "expected.json").read_text()), ids=lambda case: case["file"])
def test_each_case_has_its_right_values(case):
    recording = read(CASES / case["file"], **case["settings"])
    assert recording.signal.shape == (case["samples"], case["channels"])
    assert recording.rate_hz == (case.get("rate_hz") or case["settings"]["rate_hz"])
    if "first_row" in case:
        assert recording.signal[0] == pytest.approx(case["first_row"])


def test_the_rate_does_not_depend_on_the_last_line_end_or_the_chunks(monkeypatch):
    rates = {read(CASES / f"rate_{name}final_newline.csv").rate_hz for name in ("", "no_")}
    monkeypatch.setattr("myoflow.readers.text.file.CHUNK_BYTES", 100)
    assert rates == {read(CASES / "rate_final_newline.csv").rate_hz}


@pytest.mark.parametrize(
    ("file", "setting"), [("window_per_row.csv", "channels_per_sample"), ("unnamed_label_last.txt", "label_column")]
)
def test_a_doubt_names_its_setting(file, setting, caplog):
    read(CASES / file, rate_hz=200)
    assert f"`{setting}`" in caplog.text


def test_labels_follow_the_samples_of_a_row():
    recording = read(CASES / "window_per_row.csv", rate_hz=200, label_column=-1, channels_per_sample=8)
    assert recording.segments == ((0, 240, "2", 0),)


def test_label_column_outweighs_the_path_and_says_so(tmp_path):
    declared = {"pattern": "{subject}/{gesture}.txt", "rate_hz": 200, "label_column": 8}
    dataset = ingest(tmp_path / "store", folder=CASES / "label_column_folder", **declared)
    assert dataset.entries[0].segments == ((0, 50, "0", 1), (50, 100, "3", 1), (100, 150, "0", 2), (150, 200, "3", 2))
    assert "gesture in the path is not used" in dataset.warnings[0]
