import os
import shutil

import pytest

from tests.service.processes import PATIENCE

_NAMES = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    """The Chromium of LOTKA_TEST_BROWSER, or one on the PATH."""
    from playwright.sync_api import expect, sync_playwright

    path = os.environ.get("LOTKA_TEST_BROWSER") or next(filter(None, map(shutil.which, _NAMES)), None)
    if not path:
        (pytest.fail if os.environ.get("LOTKA_REQUIRE_BROWSER") == "1" else pytest.skip)("Chromium is not installed")
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def visit(browser, server):
    """Opens the explorer in a new profile. Fails on a script's error, and on any call to another origin."""
    contexts, faults = [], []

    def open_page(fragment="", url=server.url, width=1300):
        contexts.append(browser.new_context(viewport={"width": width, "height": 900}))
        contexts[-1].grant_permissions(["clipboard-read", "clipboard-write"])
        page = contexts[-1].new_page()
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", faults.append)
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        page.on("request", lambda call: call.url.removeprefix("blob:").startswith(url) or faults.append(call.url))
        page.goto(f"{url}/#{fragment}")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
