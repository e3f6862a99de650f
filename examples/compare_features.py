"""Choose among groups of classic features on one day, and test the choice on the next."""

from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline

import myoflow
from myoflow.estimators import Features

first, later = (myoflow.windows(myoflow.load_dataset("handsigns", "rr", day), step_ms=250) for day in ("s1", "s2"))

model = make_pipeline(Features(wamp_threshold="auto"), LinearDiscriminantAnalysis())
groups_of_features = ["htd", "ls4", "tdar", "hjorth"]
search = GridSearchCV(model, {"features__features": groups_of_features}, cv=GroupKFold(3))
search.fit(first.X, first.y, groups=first.groups)

for name, accuracy in zip(groups_of_features, search.cv_results_["mean_test_score"], strict=True):
    print(f"{name}: {accuracy:.1%} on held-out repetitions")
print(f"The best, on the later day: {search.score(later.X, later.y):.1%}")
