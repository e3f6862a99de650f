import os
import re
import sys
from pathlib import Path

import pytest
from helpers import REPOSITORY, must


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_damaged_files_are_read_or_cleanly_refused_within_the_caps(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(REPOSITORY / "tests"), "OPENBLAS_NUM_THREADS": "1"}
    output = must(sys.executable, Path(__file__).with_name("fuzz.py"), tmp_path, "40", cwd=tmp_path, env=environment)
    assert re.fullmatch(r"\d{4} files\n", output), output
