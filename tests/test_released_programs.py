"""A program that was written against a release prints what it printed then. Never change those programs."""

import re
import runpy
from contextlib import chdir
from pathlib import Path

import pytest

NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_released_program_prints_the_same(release, tmp_path, capsys):
    folder = Path(__file__).parent / f"stored_v{release}"
    with chdir(tmp_path):
        runpy.run_path(str(folder / "program.py"), run_name="__main__")
    printed, then = capsys.readouterr().out.splitlines(), (folder / "output.txt").read_text().splitlines()
    for line, expected in zip(printed, then, strict=True):
        assert NUMBER.sub("#", line) == NUMBER.sub("#", expected)
        # Another processor rounds otherwise.
        numbers = [[float(number) for number in NUMBER.findall(text)] for text in (line, expected)]
        assert numbers[0] == pytest.approx(numbers[1], abs=3e-3), line
