"""An adapted bundle and a recorded folder with background, as 0.3.0 wrote them. Never regenerate those."""

import io
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
from everyday import GESTURES, at_work, commands
from helpers import myoflow
from ring import TRAINED, stream

from myoflow import Decoder, load_dataset

STORED = Path(__file__).parent / "stored_v0.3.0"


def test_the_adapted_bundle_goes_on_from_where_it_was():
    decoder = Decoder(STORED / "adapted.myoflow")
    assert (decoder.adapt, decoder.placement) == (True, "rotated by 1")
    printed = myoflow("predict", STORED / "adapted.myoflow", STORED / "next_day.parquet", "--effort").stdout
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(printed)), pd.read_csv(STORED / "adapted.csv"), atol=2e-3)


def test_the_recorded_folder_opens_whole_takes_more_and_trains_with_its_background(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with tarfile.open(STORED / "recorded.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # since Python 3.11.4
        archive.extractall()
    recorded = (4 * stream(TRAINED * 3, 2)[0]).round().reshape(3, 4, 400, 8)
    takes = load_dataset("data/01_raw/recorded")
    assert [(take.subject, take.layout, take.rate_hz) for take in takes] == [("ann", "ring", 200)] * 12
    for take in takes:
        ((_, _, gesture, repetition),) = take.segments
        np.testing.assert_array_equal(take.signal, recorded[repetition - 1, TRAINED.index(gesture)])

    np.save("more.npy", (4 * stream(["rest"], 1, seed=5)[0]).round())
    more = ("--subject=ann", "--layout=ring", "--gestures=rest", "--repetitions=1", "--seconds=0.5", "--countdown=0")
    assert myoflow("record", "--source=replay:more.npy", "--rate=200", *more).exit_code == 0
    assert Path("data/01_raw/recorded/ann/1/rest_4.parquet").is_file()

    background = "--background=data/01_raw/recorded.background"
    assert myoflow("train", "data/01_raw/recorded", background, "--method=ls4_lda", "-o", "b").exit_code == 0
    assert commands(Decoder("b").push(4 * at_work(GESTURES, is_brief=False))) == list(GESTURES)
