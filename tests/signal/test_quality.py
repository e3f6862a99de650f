import numpy as np
import pytest

from myoflow.signal.quality import QualityMonitor
from myoflow.signal.timestamps import timing

CLEAN = np.random.default_rng(0).normal(0, 50, (4000, 2))
SECONDS = np.arange(4000) / 1000


def warnings(signal=CLEAN, times=SECONDS, rate=1000, unit="uV"):
    monitor = QualityMonitor(["left", "right"], rate, unit)
    for half in (slice(2000), slice(2000, None)):
        monitor.watch(signal[half].astype(np.float32), None if times is None else times[half])
    return monitor.warnings()


@pytest.mark.parametrize("signal", [CLEAN, (CLEAN / 30).round(), CLEAN + 512])
def test_clean_signals_raise_none(signal):
    assert warnings(signal) == []


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ({"signal": CLEAN * [1, 0]}, "Flat channels: right"),
        ({"signal": np.minimum(CLEAN, [90, 999])}, "Clipped channels: left"),
        ({"signal": CLEAN + 60 * np.sin(2 * np.pi * 50 * SECONDS)[:, None]}, "Mains hum at 50 Hz"),
        ({"signal": np.where(CLEAN > 150, np.nan, CLEAN)}, "missing"),
        ({"signal": np.repeat(CLEAN[:1000], 4, axis=0)}, "repeated"),
        ({"signal": np.abs(CLEAN)}, "rectified"),
        ({"times": SECONDS % 2}, "backwards 1 times"),
        ({"rate": 2000}, "disagrees with the timestamps"),
        ({"rate": 10, "times": None}, "too low"),
        ({"unit": "mV"}, "Implausible amplitude"),
    ],
)
def test_each_fault_is_named_alone(fault, said):
    (warning,) = warnings(**fault)
    assert said in warning


@pytest.mark.parametrize("burst", [1, 2, 120])
def test_the_rate_survives_stamps_in_bursts(burst):
    rows = np.arange(6000)
    assert 1 / timing(rows // burst * burst / 250 + rows % burst * 1e-5 * (burst > 2)).step == pytest.approx(
        250, rel=0.025
    )


def clipping_warnings(signal):
    monitor = QualityMonitor(["a"], 200, "counts")
    monitor.watch(signal[:, None].astype(np.float32))
    return sum("Clipped" in warning for warning in monitor.warnings())


def test_small_whole_numbers_are_clipped_only_where_they_pile_up():
    signals = np.random.default_rng(0).normal(0, 6, (1000, 400)).round()
    assert sum(map(clipping_warnings, signals)) == 0
    assert all(clipping_warnings(np.clip(2 * signal + 0.5 * signal[::-1], -20, 20).round()) for signal in signals[:20])
