import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.servers import tool

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    program = tool("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Open an address. The test fails on a console error, or a request from outside its folder."""
    context, trouble = browser.new_context(viewport={"width": 1366, "height": 800}), []

    def visit(url, tolerated=None):
        page, home = context.new_page(), url.rpartition("/")[0] + "/"

        def logged(message):
            if message.type == "error" and not (tolerated and tolerated in message.text):
                trouble.append(message.text)

        def requested(route):
            if route.request.url.startswith(home):
                return route.continue_()
            trouble.append(route.request.url)
            return route.abort()

        page.on("console", logged)
        page.on("pageerror", trouble.append)
        page.route("**/*", requested)
        page.goto(url)
        return page

    yield visit
    context.close()
    assert trouble == []
