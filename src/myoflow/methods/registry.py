"""The core's methods. Training, the studies, bundles, calibration and firmware know them from here."""

from pkgutil import resolve_name

from myoflow.core.errors import MyoflowError
from myoflow.methods.parts.method import BaseMethod, ClassicMethod, Method
from myoflow.methods.regression.method import RegressionMethod
from myoflow.signal.features import GROUPS

_ENTRIES = (
    "myoflow.methods.robust:Robust",
    "myoflow.methods.lda:LdaMethod",
    "myoflow.methods.svm:SvmMethod",
    "myoflow.methods.forest:ForestMethod",
    "myoflow.methods.regression.robust:RobustRegression",
    "myoflow.methods.regression.ridge:RidgeMethod",
)

_CLASSES: list[type[BaseMethod]] = [resolve_name(entry) for entry in _ENTRIES]
_VARIANTS = [method for entry in _CLASSES for method in entry.variants()]
METHODS = {method.name: method for method in _VARIANTS if isinstance(method, Method)}
REGRESSION_METHODS = {method.name: method for method in _VARIANTS if isinstance(method, RegressionMethod)}
CLASSIFIERS = {entry.kind: entry for entry in _CLASSES if issubclass(entry, ClassicMethod)}
WITH_OWN_FEATURES = [name for name, method in METHODS.items() if not isinstance(method, ClassicMethod)]
STORED = {kind.__name__: kind for entry in _CLASSES for kind in entry.stored}


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise MyoflowError(
            f"method: got {name!r}. Allowed: {', '.join(WITH_OWN_FEATURES)}, or a baseline such as htd_lda: one of "
            f"{', '.join(GROUPS)}, with one of {', '.join(f'_{kind}' for kind in CLASSIFIERS)}. The papers' networks "
            "train in a workspace."
        )
    return METHODS[name]


def regression_method_named(name: str) -> RegressionMethod:
    if not isinstance(name, str) or name not in REGRESSION_METHODS:
        raise MyoflowError(
            f"method: got {name!r}. Allowed for targets: robust, or a baseline such as htd_ridge: one of "
            f"{', '.join(GROUPS)}, with _ridge."
        )
    return REGRESSION_METHODS[name]
