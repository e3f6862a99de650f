"""The C decoder against the Python one. benchmarks/firmware.py does the same on many more real decisions."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import emg, myoflow, write_csv
from ring import PATTERNS, RATE, TRAINED, hold, recording, stream
from toolchains import CORTEX_TOOLS, HOST_TOOLS, as_lines, checked, needs, on_cortex, on_host, run

from myoflow import Decoder, Recording, read, train
from myoflow.core.blocks import joined
from myoflow.datasets.public import registry as public

RELEASED = Path(__file__).parents[1] / "stored_v1"
pytestmark = needs(*HOST_TOOLS)


def written(bundle, folder, *flags):
    if not isinstance(bundle, Path):
        bundle.save(folder / "bundle")
        bundle = folder / "bundle"
    done = myoflow("firmware", bundle, "-o", folder / "c", *flags)
    assert done.exit_code == 0, done.output
    return done.stdout


def assert_agrees(bundle, folder, signal, *flags, **options):
    printed, python = (
        written(bundle, folder, *flags),
        pd.DataFrame(Decoder(bundle, adapt=False, **options).push(signal)),
    )
    host = on_host(folder / "c", signal)
    assert host["time_s"].tolist() == pytest.approx(python["time_s"].tolist(), abs=1e-4)
    assert (host["gesture"] == python["gesture"]).mean() >= 0.999
    assert np.percentile(np.abs(host["confidence"] - python["confidence"]), 95) < 1e-3
    assert python["gesture"].nunique() > 1
    return printed, python


@pytest.fixture(scope="module")
def real():
    """Ten seconds of each hold of a cycle to train on, and a whole cycle of the later recording session."""
    origin = public.origin_of("handsigns")
    cycles = {}
    for incoming in public.read_file("handsigns", origin.files(public.locate("handsigns", Path()))[0]):
        if incoming.header.name in ("rr_s1/cycle2", "rr_s2/cycle2"):
            signal, segments = joined(incoming.blocks)
            cycles[incoming.header.session] = Recording(**incoming.header.fields(), signal=signal, segments=segments)
    shortened = tuple(segment._replace(start=segment.stop - 2440) for segment in cycles["s1"].segments)
    return replace(cycles["s1"], segments=shortened), cycles["s2"].signal


@needs(*CORTEX_TOOLS)
@pytest.mark.parametrize("method", ["htd_lda", "ls4_lda", "tdpsd_lda", "ar_lda", "robust"])
def test_real_recordings_give_pythons_gestures_on_the_host_and_on_a_cortex_m4(real, tmp_path, method):
    bundle, signal = train(real[0], method), real[1][4000:20000]
    printed, python = assert_agrees(bundle, tmp_path, signal, "--no-steady", steady=False)
    found = on_cortex(tmp_path / "c", signal)
    assert (np.array(bundle.classes)[found.gestures] == python["gesture"]).mean() >= 0.999
    constants, code, ram = (1000 * float(kb) for kb in re.findall(r"([\d.]+) kB", printed)[:3])
    assert ram == pytest.approx(found.decoder_bytes, abs=51)
    assert found.ram < ram + 1000
    assert constants + code == pytest.approx(found.flash, abs=3500)


@needs(*CORTEX_TOOLS)
@pytest.mark.parametrize("study", ["armband_lstm", "myo_gru"])
def test_the_recurrent_networks_agree_on_the_host_and_on_a_cortex_m4(exported, tmp_path, study):
    signal = read(exported(study).with_suffix(".parquet")).signal[:1800].copy()
    signal[1000:1100, 1] = 127
    _, python = assert_agrees(exported(study), tmp_path, signal)
    names = np.array(Decoder(exported(study)).classes)
    assert names[on_cortex(tmp_path / "c", signal).gestures].tolist() == python["gesture"].tolist()


def test_a_released_bundle_has_firmware(tmp_path):
    random = np.random.default_rng(0)
    signal = np.vstack([emg(gesture, 200, random) for gesture in ("rest", "fist", "rest", "open")])
    assert_agrees(RELEASED / "myo_gru.myoflow", tmp_path, signal)


def with_every_fault():
    signal, time = stream(TRAINED * 3, seed=1)[0], np.arange(200) / RATE
    signal[650:850, 2], signal[1300:1500, 5], signal[1900:2100, [1, 6]] = 0, 127, np.nan
    signal[2500:2700] *= 12
    signal[3100:3300, 3] += 60 * np.sin(2 * np.pi * 50 * time)
    signal[3700:3900] *= 1000
    signal[4900:5100] *= 0.01
    signal[5500:5700, 0] = 127 * np.sign(signal[5500:5700, 0])
    signal[4503, 4], signal[6403, 1] = 9000, -1e22
    return signal


def test_a_calibrated_robust_steadies_guards_and_mends_as_python_does(ring_bundle, tmp_path):
    ring_bundle().save(tmp_path / "b")
    for gesture in PATTERNS:
        write_csv(tmp_path / f"new/{gesture}.csv", hold(gesture, 3, np.random.default_rng(5)))
    assert myoflow("calibrate", tmp_path / "b", tmp_path / "new", "-o", tmp_path / "wider").exit_code == 0
    assert_agrees(tmp_path / "wider", tmp_path, with_every_fault())


def test_a_coarse_converter_and_the_other_options(tmp_path):
    plain = recording(TRAINED * 2)
    bundle = train(replace(plain, signal=plain.signal.round() + 512), "htd_lda")
    signal = with_every_fault().round() + 512
    signal[6100:6300] *= 4
    flags = ("--no-steady", "--vote=4", "--gate", "--min-confidence=0.9", "--step-ms=35")
    assert_agrees(bundle, tmp_path, signal, *flags, steady=False, vote=4, gate=True, min_confidence=0.9, step_ms=35)


def test_names_stay_text_and_the_csv_is_predicts(ring_bundle, tmp_path):
    names = ('=a",*/ ??/\\', "握る\n1", "%s%n", "'); exit(1")
    bundle, signal = replace(ring_bundle("htd_lda"), classes=names, rest=None), stream(TRAINED, 1)[0]
    written(bundle, tmp_path)
    np.save(tmp_path / "r.npy", signal)
    checked("make", "-C", tmp_path / "c")
    printed = checked(tmp_path / "c/predict", input="\ufeffa header\r\n" + as_lines(signal), encoding="utf-8").stdout
    expected = myoflow("predict", tmp_path / "bundle", tmp_path / "r.npy", "--no-adapt").stdout
    assert re.sub(r"\d\n", "", printed) == re.sub(r"\d\n", "", expected)  # but for the last digit of the confidence
    refused = run(tmp_path / "c/predict", input=as_lines(signal[:2]) + "1,2,3\n")
    assert (refused.returncode, refused.stderr[:38]) == (1, "stdin, line 3: it is not 8 numbers. Gi")


@pytest.mark.parametrize("chosen", [("noraxon_vgg",), ("baselines", "--variant", "htd_forest")])
def test_another_bundle_is_refused_with_those_that_work(exported, tmp_path, chosen):
    done = myoflow("firmware", exported(*chosen), "-o", tmp_path / "c")
    assert "robust, htd_lda, ls4_lda, tdpsd_lda, ar_lda, level_lda, armband_lstm, myo_gru" in done.stderr
    assert not (tmp_path / "c").exists()


def test_the_users_files_are_left_alone(ring_bundle, tmp_path):
    written(ring_bundle("htd_lda"), tmp_path)
    (tmp_path / "c/examples/Hand/Hand.ino").write_text("mine")
    written(ring_bundle("ls4_lda"), tmp_path)
    assert (tmp_path / "c/examples/Hand/Hand.ino").read_text() == "mine"
    assert "mf_ls(" in (tmp_path / "c/src/myoflow_model.c").read_text()
    assert "holds other files" in myoflow("firmware", tmp_path / "bundle", "-o", tmp_path).stderr
