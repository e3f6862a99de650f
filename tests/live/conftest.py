import threading
from contextlib import chdir
from functools import cache

import everyday
import pytest
from helpers import myoflow
from ring import TRAINED, recording, squeezing
from terminals import Armband, Terminal

from myoflow import train


@pytest.fixture(scope="session")
def ring_bundle():
    """A method's bundle for the synthetic ring. Robust's is from one hold of each gesture, which skips the scoring."""
    bundles = {}

    def bundle(method="robust"):
        if method not in bundles:
            bundles[method] = train(recording(TRAINED, 12) if method == "robust" else recording(TRAINED * 4), method)
        return bundles[method]

    return bundle


@pytest.fixture(scope="session")
def regressor():
    """A method's bundle for the synthetic ring's force and angle."""
    return cache(lambda method="robust": train(squeezing(), method))


@pytest.fixture(scope="session")
def with_background():
    """A bundle for the synthetic ring, of brief gestures or of held ones."""

    @cache
    def bundle(is_brief):
        return train(everyday.trials() if is_brief else everyday.holds(), "htd_lda", background=everyday.background())

    return bundle


@pytest.fixture(scope="session")
def exported(trained, tmp_path_factory):
    """The path of a study's bundle; its held-out recording lies beside it."""
    folder = tmp_path_factory.mktemp("bundles")

    def export(study, *flags):
        path = folder / f"{study}{''.join(flags)}.myoflow"
        if not path.exists():
            with chdir(trained):
                done = myoflow("export", study, "-o", path, "--held-out", path.with_suffix(".parquet"), *flags)
            assert done.exit_code == 0, done.output
            path.with_suffix(".txt").write_text(done.stdout)
        return path

    return export


@pytest.fixture
def hand(tmp_path):
    terminal = Terminal(tmp_path / "hand")
    yield terminal
    terminal.unplug()


@pytest.fixture
def armband(tmp_path):
    band, stop = Armband(tmp_path / "armband"), threading.Event()
    thread = threading.Thread(target=band.run, args=(stop,))
    thread.start()
    yield band
    stop.set()
    thread.join()
    band.unplug()
