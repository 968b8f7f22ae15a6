import signal
import socket
from concurrent.futures import ThreadPoolExecutor

from lotcycle.settings import Settings
from tests.support.calls import cpu_seconds, half_sent, long_sweep
from tests.support.servers import client, serving, wait_for


def refuses_connections(server):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", server.port)) != 0


def test_a_stop_lets_a_request_finish_but_does_not_wait_past_its_limit(tmp_path):
    with (
        serving(tmp_path, "--graceful-stop-seconds", "1", "--max-large-requests", "2") as server,
        client(server.url) as http,
        ThreadPoolExecutor() as pool,
        half_sent(server) as finish,
    ):
        before = cpu_seconds(http)
        slow = pool.submit(http.post, "/sweep", content=long_sweep())
        wait_for(lambda: cpu_seconds(http) > before + 0.3)
        server.process.send_signal(signal.SIGINT)
        wait_for(lambda: refuses_connections(server))
        assert finish() == 200
        assert slow.result().json()["code"] == "stopping"
        server.process.wait(10)


def test_several_workers_take_no_new_connection_while_they_stop(tmp_path):
    with serving(tmp_path, "--workers", "2") as server:
        wait_for(lambda: server.log.read_text().count("startup complete") == 2)
        with half_sent(server) as finish:
            server.process.terminate()
            wait_for(lambda: refuses_connections(server), 10)
            assert finish() == 200
        assert server.process.wait(30) == 0


def test_idle_connections_outlive_a_load_balancers():
    assert Settings().keep_alive_seconds > 600
