"""The Dockerfile's own steps, run in an empty folder with no Docker engine.

It builds a wheel and installs it outside the checkout, so it also checks the package.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support.servers import client, free_port, running
from tests.support.systems import ROOT, example


def test_the_images_install_steps_command_and_health_check_work(tmp_path):
    text = (
        (ROOT / "Dockerfile").read_text().replace("\\\n", " ").replace("/opt/", f"{tmp_path}/opt/")
    )
    steps = [line.split(None, 1) for line in text.splitlines() if line.strip()]
    source = tmp_path / "src"
    source.mkdir()
    env = os.environ | {"PATH": f"{Path(sys.base_prefix) / 'bin'}:{os.defpath}"}
    for kind, rest in steps:
        if kind == "COPY" and not rest.startswith("--from"):
            *origins, target = rest.split()
            (source / target).mkdir(exist_ok=True)
            for origin in origins:
                if (ROOT / origin).is_dir():
                    shutil.copytree(ROOT / origin, source / target, dirs_exist_ok=True)
                else:
                    shutil.copy(ROOT / origin, source / target)
        elif kind == "RUN":
            script = rest.replace("python -m venv", f"{sys.executable} -m venv")
            subprocess.run(
                script, shell=True, cwd=source, env=env, check=True, stdout=subprocess.DEVNULL
            )
    shutil.rmtree(source)
    shutil.rmtree(tmp_path / "opt/builder")

    last, port = dict(steps), free_port()
    env = {"PATH": f"{tmp_path}/opt/lotcycle/bin", "LOTCYCLE_PORT": str(port)}
    health_check = json.loads(last["HEALTHCHECK"].partition("CMD")[2])
    with (
        running(json.loads(last["CMD"]), port, tmp_path, env) as server,
        client(server.url) as http,
    ):
        assert subprocess.run(health_check, env=env).returncode == 0
        assert http.get("/examples/paper-two-stage").json() == example("paper-two-stage")
        plan = http.post("/optimize", json=example("paper-two-stage")).json()
        assert round(plan["cost"]["total"], 2) == 2_204_058.70
        for path in ("/", "/docs", "/static/plotly.min.js", "/static/swagger-ui.css", "/template"):
            assert http.get(path).status_code == 200
    assert subprocess.run(health_check, env=env, stderr=subprocess.DEVNULL).returncode == 1
    assert last["USER"].partition(":")[0] not in ("0", "root")
