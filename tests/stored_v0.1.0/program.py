"""A program against the whole public API of 0.1.0. It writes into the working directory."""

from pathlib import Path

import numpy as np

import myoflow

STORED = Path(__file__).parents[1] / "stored_v1"
GAINS = {"rest": [1, 1, 1, 1], "fist": [25, 6, 6, 2], "open": [8, 8, 25, 25]}

random = np.random.RandomState(0)
signal = np.vstack([random.normal(0, gains, (300, 4)) for gains in GAINS.values()]).round(2)
rows = [",".join([*map(str, row), name]) for row, name in zip(signal, np.repeat(list(GAINS), 300), strict=True)]
Path("log.csv").write_text("\n".join(["emg0,emg1,emg2,emg3,gesture", *rows, ""]))

recording = myoflow.read("log.csv", rate_hz=200)
recording.save("log.parquet")
for one in (recording, myoflow.Recording.load("log.parquet")):
    print(one.signal.shape, one.signal.dtype, one.rate_hz, one.channels, one.unit, one.layout, one.grid)
    print(one.subject, one.session, one.name, [tuple(segment) for segment in one.segments])

for features in ("htd", "ls4", "tdpsd", "ar", ["MAV", "WL"]):
    values = myoflow.extract_features(recording.signal, features, window=50, step=10)
    print(features, values.shape, f"{values[-1, 0]:.3f} {values[-1, -1]:.3f}")

for name in ("baselines", "robust", "myo_gru"):
    decoder = myoflow.Decoder(STORED / f"{name}.myoflow", vote=3, min_confidence=0.5, gate=False)
    print(name, decoder.classes, decoder.channels, decoder.rate_hz, decoder.rest)
    decoder.push(recording.signal[:77])
    decoder.reset()
    for decision in decoder.push(recording.signal)[::3]:
        time_s, gesture, confidence, probabilities = decision
        print(f"{time_s:.3f} {gesture} {confidence:.3f}", len(probabilities), isinstance(decision, myoflow.Decision))

try:
    myoflow.read("missing.csv")
except myoflow.MyoflowError:
    print("refused")
