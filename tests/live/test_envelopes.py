"""Sensors that send an envelope, from `record` to `firmware`."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import myoflow, run, write_csv
from ring import TRAINED, as_envelope, envelopes, recording, stream
from streaming import statuses_in
from toolchains import as_lines, on_host

from myoflow import Decoder, Recording, train

GESTURES = ("rest", "fist", "open")


def agreement(decisions, gestures):
    """Over the last two seconds of each hold of three."""
    settled = decisions[(decisions["time_s"] - 0.01) % 3 > 1]
    return np.mean(settled["gesture"] == np.array(gestures)[((settled["time_s"] - 0.01) // 3).astype(int)])


@pytest.mark.parametrize(("n_channels", "rate_hz"), [(1, 100), (2, 20), (3, 50)])
def test_an_envelope_goes_from_record_through_train_and_live_to_firmware(tmp_path, n_channels, rate_hz):
    def sensor(gestures, seed):
        return as_envelope(stream(gestures, seed=seed)[0], rate_hz, n_channels)

    plan = (f"--gestures={','.join(GESTURES)}", "--repetitions=3", "--countdown=0", f"--rate={rate_hz}")
    np.save(tmp_path / "later.npy", later := sensor(GESTURES * 2, 1))
    (tmp_path / "lines").write_text(as_lines(sensor(GESTURES * 3, 0)))
    recorded = run("sh", "-c", 'myoflow record --source=stdin "$@" < lines', "sh", *plan, cwd=tmp_path)
    assert "an envelope" in recorded.stdout + (recorded.stderr or "")
    assert [Recording.load(path).is_envelope for path in tmp_path.rglob("*.parquet")] == [True] * 9

    assert "channels of envelope" in myoflow("train", next(tmp_path.rglob("recorded")), "-o", tmp_path / "b").stdout
    bundle = Decoder(tmp_path / "b").bundle
    assert bundle.is_envelope
    np.testing.assert_allclose(bundle.model.chain.filter(later), later)  # no high-pass takes the level away

    printed = myoflow("live", tmp_path / "b", f"--source=replay:{tmp_path / 'later.npy'}", "--fast").stdout
    live = pd.DataFrame(map(json.loads, printed.splitlines()[:-1]))
    assert (set(live["status"]), agreement(live, GESTURES * 2) > 0.9) == ({"ok"}, True)

    assert myoflow("firmware", tmp_path / "b", "-o", tmp_path / "c").exit_code == 0
    spoilt = np.vstack([later, 0 * later[:40], later[:200], 0 * later[:40] + 1023, later[:200], 100 * later[:200]])
    expected = [decision.gesture for decision in Decoder(tmp_path / "b", adapt=False).push(spoilt)]
    assert on_host(tmp_path / "c", spoilt)["gesture"].tolist() == expected


@pytest.mark.parametrize(("level", "status"), [(0, "flat: e1"), (1023, "railing: e1")])
def test_a_sensor_that_stands_still_gives_rest_within_500_ms(level, status):
    decoder, signal = Decoder(train(envelopes())), as_envelope(stream(["fist"], 4, seed=1)[0])
    signal[100:125, 1] = level
    assert (decoder.push(signal[:100])[-1].gesture, decoder.status) == ("fist", "ok")
    assert (decoder.push(signal[100:125])[-1].gesture, decoder.status) == ("rest", status)
    assert (decoder.push(signal[125:])[-1].gesture, decoder.status) == ("fist", "ok")


def test_a_sensor_that_rests_at_zero_or_is_squeezed_hard_is_sound():
    plain = envelopes()
    bundle = train(replace(plain, signal=np.maximum(plain.signal - 80, 0)))
    signal = np.maximum(as_envelope(stream(GESTURES, seed=1)[0]) - 80, 0)
    assert statuses_in(bundle, np.vstack([signal, 3 * signal])) == {"ok"}


def test_raw_emg_on_an_offset_that_drifts_is_no_envelope():
    raw = recording(TRAINED * 2)
    drift = np.linspace(300, 700, len(raw.signal))[:, None]
    assert not train(replace(raw, signal=raw.signal + drift), "htd_lda").is_envelope


def test_the_users_word_decides_and_a_bundle_for_raw_emg_refuses_an_envelope(tmp_path):
    for gesture in GESTURES:
        write_csv(tmp_path / f"f/{gesture}.csv", as_envelope(stream([gesture], 6)[0]))
    for declared in (True, False):
        myoflow(
            "train", tmp_path / "f", "--rate=50", f"--set=envelope={declared}", "--method=htd_lda", "-o", tmp_path / "b"
        )
        assert Decoder(tmp_path / "b").bundle.is_envelope == declared
    envelopes(is_envelope=True).save(tmp_path / "e.parquet")
    assert "the bundle needs raw EMG" in myoflow("predict", tmp_path / "b", tmp_path / "e.parquet").stderr
    assert "the bundle needs raw EMG" in myoflow("live", tmp_path / "b", f"--source=replay:{tmp_path}/e.parquet").stderr
