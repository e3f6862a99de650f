"""The site's own tools, and the site as a reader meets it. `make docs` runs the real tutorials."""

import re
import subprocess
import sys
from urllib.parse import quote, unquote, urldefrag

import pytest
import reference
import settings_tables
from helpers import REPOSITORY
from playwright.sync_api import expect, sync_playwright
from sphinx.errors import ExtensionError
from streaming import CHROMIUM
from tutorials import run_tutorial

from myoflow.core.settings import Settings

TUTORIAL = """
```sh
mkdir inner && cd inner
echo "size: small" > settings.yaml
```
<!-- in settings.yaml, in place of: size: small -->
```yaml
size: large
```
```python
import matplotlib.pyplot as plt
size = open("settings.yaml").read().split()[1]
plt.plot([1, 2])
plt.savefig("drawn.png")
```
<!-- not run -->
```sh
exit 1
```
```python
print(size.upper())
```
<!-- figure: drawn.png | A line -->
"""


def test_a_tutorials_steps_share_their_folder_and_names_and_show_their_results():
    shown = run_tutorial("page", TUTORIAL)
    assert "print(size.upper())\n```\n\n```text\nLARGE\n```" in shown
    assert re.findall(r"!\[(.*)\]\(data:image/png", shown) == ["The plot that the code above draws", "A line"]


def test_a_step_that_fails_stops_the_build():
    with pytest.raises(ExtensionError, match="(?s)page: this step failed.*absent.csv"):
        run_tutorial("page", "```sh\nmyoflow inspect absent.csv\necho on\n```\n")


@pytest.mark.parametrize("name", ["commands", "settings", "formats", "declaration", "datasets"])
def test_a_generated_page_is_what_the_code_gives(name):
    text = (reference.PAGES / f"{name}.md").read_text()
    emptied = re.sub(r"^\|.*\n", "", text[text.index("<!-- generated") : text.index("<!-- end")], flags=re.M)
    assert reference.renewed(text) == text, "Run `make docs`."
    assert "\n| " in reference.renewed(f"{emptied}<!-- end -->")


class Undescribed(Settings):
    size: int


def test_a_setting_without_a_meaning_is_refused(monkeypatch):
    monkeypatch.setattr(Undescribed, "__module__", Settings.__module__)
    monkeypatch.setattr(settings_tables, "ReadOptions", Undescribed)
    with pytest.raises(ValueError, match="Undescribed.size needs"):
        settings_tables.reader_settings()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    options = ["--fail-on-warning", "--quiet", "--define=run_tutorials=0"]
    subprocess.run([sys.executable, "-m", "sphinx", *options, REPOSITORY / "docs", folder], check=True)
    return folder


def test_every_link_of_the_site_leads_somewhere_and_no_page_needs_the_network(site):
    pages = {page: page.read_text() for page in site.rglob("*.html")}
    assert len(pages) > 50
    for page, text in pages.items():
        assert not re.search(r'<(script|link|img)[^>]* (src|href)="(https?:)?//', text), page
        for link in set(re.findall(r' (?:href|src)="(?!https?:|data:)([^"]*)"', text)):
            path, anchor = urldefrag(unquote(link))
            target = (page.parent / path.split("?")[0]).resolve() if path else page
            assert target.is_file(), (page, link)
            assert not anchor or f'id="{anchor}"' in pages[target], (page, link)


@pytest.mark.skipif(not CHROMIUM, reason="needs chromium")
def test_the_search_finds_the_fields_terms_from_disk(site):
    pages = {
        "electrode shift": "handle-electrode-shift",
        "cross-session": "handle-electrode-shift",
        "hand does not respond": "troubleshooting",
        "next day": "troubleshooting",
        "CSV": "troubleshooting",
        "add a format": "add-a-format",
        "data leakage": "check-for-data-leakage",
        "false activation": "reduce-false-activations",
    }
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        for term, page in pages.items():
            tab.goto(f"{(site / 'search.html').as_uri()}?q={quote(term)}")
            expect(tab.locator(f"ul.search li:nth-child(-n+3) a[href*='{page}']").first).to_be_visible(timeout=30_000)
