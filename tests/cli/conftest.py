import json

import pytest

from lotcycle.cli.commands import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, system=None):
        if system is not None:
            (tmp_path / "in.json").write_text(json.dumps(system))
        return main(arguments), *capsys.readouterr()

    return run
