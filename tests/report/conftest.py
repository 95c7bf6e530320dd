import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from support.needs import need

PHONE_PX, A4_PX, DESKTOP_PX = 320, 695, 1100
# Whatever reaches beyond the window, also where the page would hide it.
_OVERFLOWING = """() => [document.documentElement.scrollWidth > innerWidth && 'the page',
    ...[...document.querySelectorAll('body *')].filter(element => {
        const box = element.getBoundingClientRect()
        return box.width && (box.right > innerWidth + 0.5 || box.left < -0.5)
    }).map(element => element.outerHTML.slice(0, 120))].filter(Boolean)"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        # Without one on PATH, Playwright's own is used: `playwright install chromium`.
        program = shutil.which("chromium") or shutil.which("google-chrome")
        if not program and not Path(playwright.chromium.executable_path).exists():
            need("chromium")
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def opened(browser):
    """Open a report, and require no error, no request and no overflow on phone, paper or screen."""
    page = browser.new_page(offline=True)
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error.message))
    page.on("request", lambda request: requests.append(request.url))

    def open_report(path):
        requests.clear()
        page.goto(path.as_uri())
        for width, media in ((PHONE_PX, "screen"), (A4_PX, "print"), (DESKTOP_PX, "screen")):
            page.set_viewport_size({"width": width, "height": 900})
            page.emulate_media(media=media)
            assert page.evaluate(_OVERFLOWING) == [], f"at {width} px"
        assert complaints == []
        assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
        assert not {"nan", "None", "inf"} & set(page.inner_text("body").split())
        return page

    yield open_report
    page.close()
