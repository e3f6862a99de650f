"""A program against the whole public API of 0.2.0. It writes into the working directory."""

import pickle
from itertools import groupby
from pathlib import Path

import matplotlib
import numpy as np
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline

import myoflow
from myoflow.estimators import Features, RobustClassifier

matplotlib.use("agg")
STORED = Path(__file__).parent


def changes(decisions):
    return [gesture for gesture, _ in groupby(decision.gesture for decision in decisions)]


stored = myoflow.Recording.load(STORED / "recording.parquet")
print(stored.signal.shape, stored.signal.dtype, stored.rate_hz, stored.channels, stored.unit, stored.layout)
print(stored.grid, stored.subject, stored.session, stored.name, stored.kind, stored.is_envelope)
print([tuple(segment) for segment in stored.segments], f"{stored.signal[123, 4]:.3f}")
print(type(stored.plot(start_s=1, stop_s=5)).__name__)

made = myoflow.Recording(
    signal=stored.signal,
    segments=stored.segments,
    rate_hz=200,
    channels=stored.channels,
    unit="mV",
    layout="ring",
    grid=(),
    subject="s",
    session="2",
    name="made",
    kind="holds",
    is_envelope=False,
)
made.save("mine/made.parquet")
print(myoflow.read("mine/made.parquet", channels=["e1", "e0"]).channels)
print([(one.subject, one.session, one.kind, len(one.segments)) for one in myoflow.load_dataset("mine", rate_hz=200)])
public = myoflow.load_dataset(name="handsigns", subjects=["rr"], sessions=["s1"])
print([(one.name, one.kind, one.signal.shape) for one in public])

for features in ("htd", "tstd", ["MNF", "WAMP"]):
    values = myoflow.extract_features(stored.signal, features, window=50, step=10, rate_hz=200, wamp_threshold=2.0)
    print(features, values.shape, f"{values[-1, 0]:.3f} {values[-1, -1]:.3f}")

X, y, groups = myoflow.windows(
    [made], window_ms=250, step_ms=125, group_by="repetition", highpass_hz=10, mains_hz=(50,), skip_lag=False
)
print(X.shape, X.dtype, y[::15].tolist(), groups[::15].tolist(), f"{X[20, 3, 7]:.3f}")

features = Features(features=["MAV", "WAMP"], rate_hz=200, wamp_threshold="auto").fit(X)
print(features.transform(X).shape, f"{features.wamp_threshold_:.3f}", features.window_shape_)
print(features.get_feature_names_out()[[0, -1]].tolist(), features.get_params()["wamp_threshold"])
pipeline = make_pipeline(Features(), LinearDiscriminantAnalysis())
search = GridSearchCV(pipeline, {"features__features": ["htd", "ls4"]}, cv=GroupKFold(2))
print(search.fit(X, y, groups=groups).best_score_ > 0.8)

robust = RobustClassifier(turns=1, delays=1, shrinkage=0.1, hidden=16, epochs=2, max_channels=8, random_state=1)
robust = pickle.loads(pickle.dumps(clone(robust).fit(X[groups == 0], y[groups == 0])))
print(robust.classes_.tolist(), robust.window_shape_, robust.predict_proba(X).shape, robust.get_params()["hidden"])
print((robust.predict(np.roll(X[groups == 1], 1, axis=1)) == y[groups == 1]).mean() > 0.85)

for method in ("robust", "ls4_lda", "htd_svm", "ar_forest"):
    bundle = myoflow.train(recordings=[made], method=method, rest="rest")
    origin = bundle.origin
    print(bundle.classes, [origin[key] for key in ("study", "variant", "subject", "sessions", "windows", "folds")])
    print(origin["protocol"], origin["dataset"], len(origin["dataset_hash"]), origin["notes"], "myoflow" in origin)
    print(origin["cross_validated_accuracy"] > 0.7, origin["balanced_accuracy"] > 0.7, type(origin["most_confused"]))
    bundle.save(path="mine.myoflow")
    print(changes(myoflow.Decoder(bundle).push(made.signal)), myoflow.Decoder("mine.myoflow").classes)

everything = {"vote": 3, "min_confidence": 0.4, "gate": True, "adapt": False, "steady": False, "guard": True}
for options in ({}, {**everything, "step_ms": 100}):
    decoder = myoflow.Decoder(bundle=STORED / "adapting.myoflow", **options)
    print(decoder.classes, decoder.channels, decoder.rate_hz, decoder.rest, decoder.adapt, decoder.status)
    for decision in decoder.push(samples=np.roll(stored.signal, 1, axis=1))[::17]:
        time_s, gesture, confidence, probabilities = decision
        print(f"{time_s:.3f} {gesture} {confidence:.3f}", len(probabilities), isinstance(decision, myoflow.Decision))
    decoder.reset(keep_adaptation=True)
    decoder.adapt = True
    print(changes(decoder.push(stored.signal[400:800] * (np.arange(8) != 3)))[-1], decoder.status)
    decoder.save("again.myoflow")
    decoder.reset()
    print(decoder.status, myoflow.Decoder("again.myoflow").adapt)

try:
    myoflow.train([])
except myoflow.MyoflowError:
    print("refused")
