"""The page and /docs behind a key and a path prefix."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from playwright.sync_api import expect

from tests.support.servers import client, serving
from tests.web.planner import VALVES, Planner


@contextmanager
def prefix_stripping_proxy(server):
    class Proxy(BaseHTTPRequestHandler):
        def forward(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            path = self.path.removeprefix("/tools/lots")
            reply = http.request(self.command, path, content=body, headers=dict(self.headers))
            with suppress(ConnectionError):
                self.send_response(reply.status_code)
                for name, value in reply.headers.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(reply.content)

        do_GET = do_POST = forward  # noqa: N815

        def log_message(self, *_):
            pass

    with client(server.url) as http, ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_port}/tools/lots/"
        finally:
            proxy.shutdown()


def test_the_page_works_with_a_key_behind_a_path_prefix(visit, tmp_path):
    with (
        serving(tmp_path, "--api-keys", "open-sesame") as server,
        prefix_stripping_proxy(server) as url,
    ):
        planner = Planner(visit(f"{url}#/products", tolerated="401"))
        planner.set("API key", "wrong")
        expect(planner.page.locator("#key-problem")).to_have_text("That key was not accepted.")
        planner.set("API key", "open-sesame")
        expect(planner.headline).to_have_text(VALVES)
        assert planner.download(tmp_path, "Excel template", "Open").read_bytes()[:2] == b"PK"
        planner.page.close()


def test_docs_run_an_example_offline_behind_a_path_prefix(visit, server):
    with prefix_stripping_proxy(server) as url:
        page = visit(f"{url}docs")
        page.get_by_text("Find the cheapest plan", exact=True).click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table")).to_contain_text("2204058.69")
        page.close()
