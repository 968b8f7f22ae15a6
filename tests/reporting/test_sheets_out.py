import io

import openpyxl
import pytest

import lotcycle
from tests.support.systems import ROOT, example


def sheets(data):
    book = openpyxl.load_workbook(io.BytesIO(data))
    return {sheet.title: list(sheet.values) for sheet in book}


def test_the_template_explains_every_column_and_is_the_example_plant(http):
    data = http.get("/template").content
    book = sheets(data)
    assert [row[0] for row in book["guide"][1:]] == list(book["items"][0])
    assert all(
        meaning and (unit or name in ("Name", "Family")) for name, _, unit, meaning in book["guide"]
    )
    system = http.post("/import", content=data).json()["system"]
    assert lotcycle.optimize(system) == lotcycle.optimize(example("valve-plant"))


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/saved").iterdir()), ids=lambda path: path.name
)
def test_files_saved_by_a_release_open_whole(path):
    """Each holds tests/saved/1.0-system.json, which uses every field. Never regenerate them."""
    reply = lotcycle.import_file(path)
    assert reply.warnings == []
    assert reply.system == lotcycle.System.model_validate_json(
        (path.parent / "1.0-system.json").read_bytes()
    )
