"""conftest.py watches every test for files that are renamed or deleted while open. The watch must be able to fail."""

import sys

import numpy as np
import pytest
from helpers import must

from myoflow.core.files import atomic
from myoflow.reporting.tracking import tracker

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the watch reads /proc")


def test_an_open_draft_is_noticed(tmp_path, open_file_faults):
    with atomic(tmp_path / "file") as draft:
        handle = draft.open("w")
    handle.close()
    assert "os.rename" in open_file_faults()


def test_a_file_that_another_process_has_mapped_is_noticed(tmp_path, open_file_faults):
    (tmp_path / "folder").mkdir()
    np.save(tmp_path / "folder/array.npy", np.ones(9))
    mapped = np.load(tmp_path / "folder/array.npy", mmap_mode="r")
    script = "import pathlib, myoflow.core.files as f\nwith f.atomic(pathlib.Path('folder'), folder=True): pass"
    must(sys.executable, "-c", script, cwd=tmp_path)
    assert mapped.filename.name in open_file_faults()


def test_a_new_mlflow_store_is_closed_before_it_takes_its_name(tmp_path, open_file_faults):
    with tracker(tmp_path):
        assert (tmp_path / "mlflow.db").is_file()
    assert open_file_faults() == ""
