import http.client
import re
import shutil
import subprocess
from dataclasses import replace

import pytest
from playwright.sync_api import expect, sync_playwright

from myoflow.bundles.format import Bundle

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
OFFLINE = [
    "--disable-background-networking",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
MARKUP = "<img src=x>"


@pytest.fixture
def served(exported, tmp_path):
    bundle = Bundle.load(exported("robust"))
    replace(bundle, classes=tuple(MARKUP if name == "open" else name for name in bundle.classes)).save(tmp_path / "b")
    source = f"--source=replay:{exported('robust').with_suffix('.parquet')}"
    with subprocess.Popen(
        ["myoflow", "live", tmp_path / "b", source, "--web", "--port=0", "--loop"],
        stderr=subprocess.PIPE,
        text=True,
    ) as server:
        yield next(found[0] for line in server.stderr if (found := re.search(r"http://127\.0\.0\.1:\d+/", line)))
        server.terminate()
        assert server.wait(10) == 0


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on PATH")
def test_the_page_follows_a_replay(served):
    with sync_playwright() as playwright:
        page, requests, errors = (
            playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE).new_page(),
            [],
            [],
        )
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(served)

        def canvases_during(gesture):
            expect(page.locator("#gesture")).to_have_text(gesture, timeout=30_000)
            page.wait_for_timeout(800)
            return [
                page.locator(f"#{name}").evaluate("canvas => canvas.toDataURL()")
                for name in ("signals", "hand", "vehicle")
            ]

        during_fist = canvases_during("fist")
        expect(page.locator("#command")).to_have_text("backward")
        assert all(before != after for before, after in zip(during_fist, canvases_during(MARKUP), strict=True))
        expect(page.locator("#recognition")).to_have_text(re.compile(r"\d+\.\d%"))
        expect(page.locator("#latency")).to_have_text(re.compile(r"\d+\.\d ms"))
        assert (page.locator("progress").count(), page.locator("img").count(), errors) == (3, 0, [])
        assert all(url.startswith((served, "data:")) for url in requests)


@pytest.mark.parametrize(
    ("path", "host", "status"),
    [("/", "localhost", 200), ("/web.py", "localhost", 404), ("/events", "example.org", 403)],
)
def test_only_the_page_is_served_and_only_under_this_machines_names(served, path, host, status):
    connection = http.client.HTTPConnection(served.split("/")[2], timeout=10)
    connection.request("GET", path, headers={"Host": host})
    assert connection.getresponse().status == status
