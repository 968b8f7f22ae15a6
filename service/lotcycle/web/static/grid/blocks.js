// Blocks of cells as spreadsheets put them on the clipboard: tabs between cells, a line a row.

/** Whether a text holds more than one cell. */
export const isBlock = (text) => /[\t\r\n]/.test(text.replace(/[\r\n]+$/, ""));

export function readBlock(text) {
  const cell = /(?:"((?:[^"]|"")*)"|([^\t\r\n]*))(\t|\r\n|\r|\n|$)/y;
  const source = text.replace(/(\r\n|\r|\n)$/, "");
  const rows = [[]];
  for (;;) {
    const [, quoted, plain, end] = cell.exec(source);
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? plain);
    if (end === "") return rows;
    if (end !== "\t") rows.push([]);
  }
}

export function writeBlock(rows) {
  const written = (text) => (/^"|[\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return rows.map((cells) => cells.map(written).join("\t")).join("\n");
}

/** A spreadsheet would run a name such as =1+1, so it is copied with an apostrophe in front. */
export const asText = (text) => (/^'*[=+\-@]/.test(text) ? `'${text}` : text);

export const fromText = (text) => text.replace(/^'(?='*[=+\-@])/, "");
