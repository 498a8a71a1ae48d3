"""Headless Chromium on the console of a real service."""

import os
import shutil

import pytest

from tests.console.driving import Console
from tests.services import PATIENCE_S

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


def chromium():
    """Its path. Without one a test skips, except in CI, where that would hide the whole suite."""
    if found := next(filter(None, map(shutil.which, _NAMES)), None):
        return found
    stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    return stop("the console's tests need Chromium on PATH: apt-get install chromium")


# Playwright keeps an event loop running, so it must end before other tests call asyncio.run.
@pytest.fixture(scope="package")
def browser():
    from playwright.sync_api import expect, sync_playwright

    executable = chromium()
    expect.set_options(timeout=PATIENCE_S * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=_QUIET)


@pytest.fixture(scope="package")
def profile(browser):
    """Shared, as a new one costs more than most tests. A token lasts only as long as its tab."""
    context = browser.new_context(viewport={"width": 1280, "height": 900}, locale="en-GB")
    context.set_default_timeout(PATIENCE_S * 1000)
    return context


@pytest.fixture
def console(profile, stack):
    """A new tab. The test fails if a script does, or if the page breaks its security policy."""
    console = Console(profile.new_page(), stack)
    yield console
    console.page.close()
    assert console.faults == []
    assert [url for url in console.urls if not url.startswith(console.service.url)] == []
