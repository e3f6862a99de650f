"""The versioned copy of a user's folder, as it is passed between two workspaces."""

import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoflow import MyoflowError
from myoflow.datasets.own.copies import Listing, RecordingCopier


class Workspace:
    def __init__(self, root, **files):
        self.root, self.raw, self.copy = root, root / "raw", root / "copy"
        self.raw.mkdir(parents=True)
        self.write(**files)

    def write(self, **files):
        for name, text in files.items():
            (self.raw / name).write_text(text)

    def run(self, folder="raw"):
        RecordingCopier(folder, self.root, self.root / "seen.json").save(self.copy)

    def pull(self, other):
        shutil.rmtree(self.copy, ignore_errors=True)
        shutil.copytree(other.copy, self.copy)


def texts(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def pair(tmp_path):
    first, second = Workspace(tmp_path / "first", a="1", b="2"), Workspace(tmp_path / "second")
    first.run()
    second.pull(first)
    second.run()
    return first, second


def test_what_another_workspace_added_arrives_beside_what_was_added_here(pair):
    first, second = pair
    first.write(c="3")
    first.run()
    second.write(d="4")
    second.pull(first)
    second.run()
    assert texts(second.raw) == texts(second.copy / "files") == {"a": "1", "b": "2", "c": "3", "d": "4"}


def test_a_recording_that_the_user_deleted_stays_deleted(pair):
    first, second = pair
    (second.raw / "a").unlink()
    second.run()
    second.pull(first)
    second.run()
    assert texts(second.raw) == texts(second.copy / "files") == {"b": "2"}


def test_a_recording_that_was_deleted_elsewhere_stays_and_is_named_once(pair, caplog):
    first, second = pair
    (first.raw / "a").unlink()
    first.run()
    second.write(new="never versioned")
    second.pull(first)
    second.run()
    second.run()
    assert caplog.text.count("lacks") == caplog.text.count("lacks 1 of your recordings, such as a.") == 1
    assert set(texts(second.raw)) == set(texts(second.copy / "files")) == {"a", "b", "new"}


@pytest.mark.parametrize(("cure", "kept"), [("take", "theirs"), ("keep", "1")])
def test_a_recording_that_changed_elsewhere_stops_the_run_and_either_cure_works(pair, cure, kept):
    first, second = pair
    first.write(a="theirs")
    first.run()
    second.pull(first)
    with pytest.raises(MyoflowError, match="differs from the version that DVC brought"):
        second.run()
    assert texts(second.raw)["a"] == "1"
    shutil.move(second.copy / "files/a", second.raw / "a" if cure == "take" else second.root / "bin")
    second.run()
    assert texts(second.raw)["a"] == texts(second.copy / "files")["a"] == kept


def test_another_folder_under_the_same_name_gets_none_of_the_old_recordings(pair):
    first, _ = pair
    with pytest.raises(MyoflowError, match="holds no recordings"):
        first.run("other")
    assert set(Listing.load(first.copy).files) == {"a", "b"}


@given(st.lists(st.tuples(st.sampled_from("abc"), st.sampled_from(["1", "2", "run", "older"])), max_size=12))
def test_the_users_files_are_never_lost_or_changed(tmp_path_factory, steps):
    here = Workspace(tmp_path_factory.mktemp("here"), a="0")
    here.run()
    older, expected = Workspace(tmp_path_factory.mktemp("older")), {"a": "0"}
    older.pull(here)
    for name, step in [*steps, ("a", "run")]:
        if step == "run":
            here.run()
            assert texts(here.copy / "files") == expected
        elif step == "older":
            here.pull(older)
        else:
            here.write(**{name: step})
            expected[name] = step
        assert texts(here.raw) == expected
