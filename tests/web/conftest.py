import re

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.servers import tool
from tests.web.planner import Planner

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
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
    context.grant_permissions(["clipboard-read", "clipboard-write"])

    def visit(url, tolerated=None):
        page, home = context.new_page(), url.partition("#")[0].rpartition("/")[0] + "/"

        def logged(message):
            if message.type == "error" and not (tolerated and tolerated in message.text):
                trouble.append(message.text)

        def refuse(route):
            trouble.append(route.request.url)
            route.abort()

        page.on("console", logged)
        page.on("pageerror", trouble.append)
        page.route(re.compile(f"^(?!{re.escape(home)}|blob:)"), refuse)
        page.goto(url)
        return page

    yield visit
    context.close()
    assert trouble == []


@pytest.fixture
def planner(visit, server):
    """The page on its first example, with the products in sight."""
    return Planner(visit(f"{server.url}/#/products")).settled()
