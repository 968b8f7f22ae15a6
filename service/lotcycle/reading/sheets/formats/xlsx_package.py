"""The parts of an xlsx file, found through its relationships, and parsing them as they stream."""

import io
import posixpath
from collections.abc import Callable
from xml.parsers import expat
from zipfile import ZipFile

from lotcycle.progress import checkpoint
from lotcycle.reading.decoding import too_large
from lotcycle.schemas.limits import Limits

Attributes = dict[str, str]
_CHUNK = 1 << 16
#: Where calamine looks for the parts that are no sheets, by their kind of relationship.
_USUAL = {
    "officeDocument": "xl/workbook.xml",
    "styles": "xl/styles.xml",
    "sharedStrings": "xl/sharedStrings.xml",
}
_RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


class Package:
    """An open xlsx file. `parts` has the workbook, styles and shared strings, if they exist."""

    def __init__(self, data: bytes, limits: Limits) -> None:
        self._data, self._limits, self._archive = data, limits, ZipFile(io.BytesIO(data))
        self._check_size(sum(part.file_size for part in self._archive.infolist()))
        names = self._archive.namelist()
        self._names = {name.lower().replace("\\", "/"): name for name in names}
        if len(self._names) < len(names) or self._archive.testzip():
            raise ValueError("parts repeat or are damaged")
        workbook = dict(self.links("").values()).get("officeDocument", _USUAL["officeDocument"])
        self._links = self.links(workbook)
        found = _USUAL | dict(self._links.values()) | {"officeDocument": workbook}
        self.parts = {kind: found[kind] for kind in _USUAL if found[kind].lower() in self._names}
        self.sheets = {
            sheet["name"]: self._links[next(v for k, v in sheet.items() if k.endswith(":id"))][1]
            for sheet in self.elements(workbook, "sheet")
        }

    def links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the target of each of a part's relationships, by its id."""
        folder, name = posixpath.split(part)
        listed = posixpath.join(folder, "_rels", f"{name}.rels")
        links = self.elements(listed, "Relationship") if listed.lower() in self._names else []
        return {
            link["Id"]: (
                link.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link["Target"])).lstrip("/"),
            )
            for link in links
        }

    def elements(self, part: str, wanted: str) -> list[Attributes]:
        """The attributes of each element of one name."""
        found: list[Attributes] = []
        self.parse(part, lambda tag, given: found.append(given) if local(tag) == wanted else None)
        return found

    def parse(
        self,
        part: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        """Call these for each opening tag, closing tag and text of a part."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, _refuse_doctype
        content, done, size = self._read(part), 0, _CHUNK
        while done < len(content):
            checkpoint()
            before = parser.CurrentByteIndex
            parser.Parse(content[done : done + size], False)
            # expat starts over on a tag that a chunk cuts, so a very long tag gets larger chunks.
            done, size = done + size, 2 * size if parser.CurrentByteIndex == before else _CHUNK
        parser.Parse(b"", True)

    def in_usual_layout(self) -> bytes:
        """The file, with its parts moved to where calamine looks for them if they are elsewhere."""
        usual = all(part == _USUAL[kind] for kind, part in self.parts.items())
        if usual and all(part.startswith("xl/") for part in self.sheets.values()):
            return self._data
        moved = {_USUAL[kind]: part for kind, part in self.parts.items()}
        links, sheets = [], set(self.sheets.values())
        for place, (key, (kind, part)) in enumerate(self._links.items()):
            if part in sheets and kind.isalpha():
                moved[f"xl/{kind}s/{place}.xml"] = part
                quoted = "".join(f"&#{ord(c)};" if c in '"<&' else c for c in key)
                links.append((quoted, kind, f"{kind}s/{place}.xml"))
        sizes = (self._archive.getinfo(self._names[p.lower()]).file_size for p in moved.values())
        self._check_size(sum(sizes))
        with ZipFile(out := io.BytesIO(), "w") as archive:
            for name, part in moved.items():
                archive.writestr(name, self._read(part))
            workbook = ("book", "officeDocument", _USUAL["officeDocument"])
            archive.writestr("_rels/.rels", _relationships([workbook]))
            archive.writestr("xl/_rels/workbook.xml.rels", _relationships(links))
        return out.getvalue()

    def _read(self, part: str) -> bytes:
        return self._archive.read(self._names[part.lower()])

    def _check_size(self, size: int) -> None:
        if size > self._limits.max_body_bytes:
            raise too_large(self._limits, "The workbook is too large once unpacked")


def local(tag: str) -> str:
    """A tag without its namespace."""
    return tag.rpartition(":")[2]


def _relationships(links: list[tuple[str, str, str]]) -> str:
    each = (
        f'<Relationship Id="{key}" Type="{_RELATIONSHIPS}/{kind}" Target="{target}"/>'
        for key, kind, target in links
    )
    return f"<Relationships>{''.join(each)}</Relationships>"


def _refuse_doctype(*_: object) -> None:
    raise ValueError("workbooks have no document type")
