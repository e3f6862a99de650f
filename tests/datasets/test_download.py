import hashlib
import io
import tarfile
import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from helpers import closed_port, myoflow

from myoflow import MyoflowError
from myoflow.datasets.archives import unpack
from myoflow.datasets.download import fetch
from myoflow.datasets.origin import Download
from myoflow.datasets.public.registry import ORIGINS


def zipped(name="top/subject 1/0.txt"):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), "1\t2\t3\t4\n")
    return stream.getvalue()


def origin(port, md5=None):
    return replace(ORIGINS["toro_armband"], downloads=(Download(f"http://127.0.0.1:{port}/a.zip", "a.zip", md5),))


@pytest.fixture
def server(monkeypatch):
    """Answers with its `replies` in turn; None is a server error."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            reply = self.server.replies.pop(0)
            self.send_response(500 if reply is None else 200)
            self.send_header("Content-Length", len(zipped()))
            self.end_headers()
            self.wfile.write(reply or b"")

    monkeypatch.setattr("time.sleep", lambda _: None)  # between attempts
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_failed_and_a_cut_transfer_are_retried(server, tmp_path):
    server.replies = [None, zipped()[:30], zipped()]
    wanted = origin(server.server_port, hashlib.md5(zipped()).hexdigest())
    assert [path.name for path in wanted.files(fetch(wanted, tmp_path))] == ["0.txt"]
    assert server.replies == []


@pytest.mark.parametrize(
    ("md5", "reply", "said"),
    [
        ("0" * 32, zipped(), "does not match the known hash"),
        (None, zipped("top/another01/0.txt"), "holds no file like"),
    ],
)
def test_wrong_content_is_refused_and_nothing_is_kept(server, tmp_path, md5, reply, said):
    server.replies = [reply] * 3
    with pytest.raises(MyoflowError, match=said):
        fetch(origin(server.server_port, md5), tmp_path)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.parametrize("interruption", [KeyboardInterrupt, OSError])
def test_an_interrupted_unpacking_costs_no_download(server, tmp_path, monkeypatch, interruption):
    def interrupted(*_):
        raise interruption

    server.replies = [zipped()]
    wanted = origin(server.server_port, hashlib.md5(zipped()).hexdigest())
    with monkeypatch.context() as patch, pytest.raises(interruption):
        patch.setattr("myoflow.datasets.download.unpack", interrupted)
        fetch(wanted, tmp_path)
    fetch(wanted, tmp_path)
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["0.txt"]


@pytest.fixture
def download_all(tmp_path):
    """A zip of one zip per subject, and the origin that has their checksums."""
    inner = {f"s{k}.zip": zipped(f"top/subject {k}/0.txt") for k in (1, 2)}
    with zipfile.ZipFile(tmp_path / "7210397.zip", "w") as archive:
        for name, content in inner.items():
            archive.writestr(name, content)
    downloads = tuple(Download("", name, hashlib.md5(content).hexdigest()) for name, content in inner.items())
    return replace(ORIGINS["toro_armband"], downloads=downloads), tmp_path / "7210397.zip"


def test_a_zip_of_the_datasets_zips_is_accepted(download_all, tmp_path):
    wanted, archive = download_all
    files = [path for path in fetch(wanted, tmp_path / "raw", archive).rglob("*") if path.is_file()]
    assert sorted(path.parent.name for path in files) == ["subject 1", "subject 2"]


def test_zips_inside_a_zip_are_checked_and_share_its_limit(download_all, tmp_path, monkeypatch):
    wanted, archive = download_all
    with pytest.raises(MyoflowError, match="s2.zip in .*7210397.zip: its checksum"):
        fetch(replace(wanted, downloads=(Download("", "s2.zip", "0" * 32),)), tmp_path / "raw", archive)
    monkeypatch.setattr("myoflow.core.limits.MAX_UNPACKED_BYTES", 2 * len(zipped()) + 10)
    with pytest.raises(MyoflowError, match="past the limit"):
        fetch(wanted, tmp_path / "raw", archive)


def test_without_a_network_the_error_says_where_to_get_and_put_the_files(server, tmp_path):
    with closed_port() as holder, pytest.raises(MyoflowError) as error:
        fetch(origin(holder.getsockname()[1]), tmp_path)
    assert all(
        part in str(error.value) for part in ("zenodo.org", str(tmp_path / "toro_armband"), "MYOFLOW_DATA_MIRROR")
    )


def test_the_mirror_comes_first(server, tmp_path, monkeypatch):
    server.replies = [None]
    (tmp_path / "toro_armband.zip").write_bytes(zipped())
    monkeypatch.setenv("MYOFLOW_DATA_MIRROR", str(tmp_path))
    assert list(fetch(origin(server.server_port), tmp_path / "raw").rglob("0.txt"))
    assert server.replies == [None]


def test_fetch_from_a_path_shows_in_the_list(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.zip").write_bytes(zipped())
    assert "toro_armband  not fetched" in myoflow("data", "list").stdout
    assert myoflow("data", "fetch", "toro_armband", "--from", "mine.zip").exit_code == 0
    assert "toro_armband  fetched" in myoflow("data", "list").stdout
    assert "Allowed: handsigns" in myoflow("data", "fetch", "toro").stderr


@pytest.mark.parametrize("name", ["../out.txt", "a\\..\\..\\out.txt", "link"])
def test_an_archive_cannot_write_outside_its_folder(tmp_path, name):
    member = tarfile.TarInfo(name)
    if name == "link":
        member.type, member.linkname = tarfile.SYMTYPE, ".."
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        archive.addfile(member, io.BytesIO())
    with pytest.raises(MyoflowError, match="outside the archive"):
        unpack(tmp_path / "a.tar", tmp_path / "in")
    assert [path.name for path in tmp_path.iterdir()] == ["a.tar"]


def test_an_archive_past_the_limit_is_refused_before_unpacking(tmp_path, monkeypatch):
    monkeypatch.setattr("myoflow.core.limits.MAX_UNPACKED_BYTES", 4)
    (tmp_path / "a.zip").write_bytes(zipped())
    with pytest.raises(MyoflowError, match="past the limit"):
        unpack(tmp_path / "a.zip", tmp_path / "in")
    assert not (tmp_path / "in").exists()


def test_fetching_replaces_no_file_that_is_there(tmp_path):
    (tmp_path / "mine.zip").write_bytes(zipped())
    (tmp_path / "toro_armband/unpacked").mkdir(parents=True)
    (tmp_path / "toro_armband/unpacked/renamed.csv").write_text("1,2")
    with pytest.raises(MyoflowError, match="Move it away"):
        fetch(ORIGINS["toro_armband"], tmp_path, tmp_path / "mine.zip")
    assert (tmp_path / "toro_armband/unpacked/renamed.csv").read_text() == "1,2"
