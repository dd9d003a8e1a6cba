// Reads a CSV file of numbers, as spreadsheets, R and pandas save one. The app reads much more than this.

export const MOST_BYTES = 10e6;
const MISSING = /^(|na|n\/a|nan|null|#n\/a|\.)$/i;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const DECIMAL_COMMA = /^[+-]?\d*,\d+(e[+-]?\d+)?$/i;

/**
 * @typedef {object} Column
 * @property {string} name
 * @property {(number | string | null)[]} values all numbers or all text, with null for a missing value
 * @property {string} [example] for a column of text, a cell that is no number
 */
/** @typedef {{columns: Column[], notes: string[]}} Table */

/** Decode a file by its byte order mark, or else as UTF-8, or else as Windows-1252. @param {Uint8Array} bytes */
export function decode(bytes) {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder("utf-16le").decode(bytes);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return new TextDecoder("utf-16be").decode(bytes);
  if (bytes.subarray(0, 1000).includes(0)) {
    throw new RangeError("This is not a text file. Save it as CSV, or open it in the app, which reads workbooks.");
  }
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** @param {string} text @returns {Table} */
export function readCsv(text) {
  const [, declared, body] =
    /^(?:sep=(.)[\r\n]+)?(.*)$/s.exec(text.trimStart().startsWith("sep=") ? text.trimStart() : text) ?? [];
  const separator = declared ?? guessSeparator(body);
  const [first, ...rows] = records(body, separator);
  if (!rows.length) throw new RangeError("The file has no rows of data.");
  const notes = [];
  const decimalComma = separator !== "," && rows.some((row) => row.some((cell) => DECIMAL_COMMA.test(cell)));
  if (decimalComma) notes.push("Commas were read as decimal marks.");
  /** @param {string} cell */
  const toNumber = (cell) => {
    const plain = cell.replace("−", "-");
    if (decimalComma && plain.includes(".")) return Number.NaN; // it may separate thousands
    const dotted = decimalComma ? plain.replace(",", ".") : plain;
    return NUMBER.test(dotted) ? Number(dotted) : Number.NaN;
  };

  let names = first;
  if (first.every((cell) => Number.isFinite(toNumber(cell)))) {
    rows.unshift(first);
    names = first.map((_, j) => `x${j + 1}`);
    notes.push("The first line holds only numbers, so it was read as data, and the columns were named x1, x2, ….");
  }
  if (rows.every((row) => row.length === names.length + 1 && row.at(-1) === "")) names = [...names, ""];
  else if (rows.every((row) => row.length === names.length + 1)) names = ["", ...names]; // R's write.table
  const uneven = rows.findIndex((row) => row.length !== names.length);
  if (uneven >= 0) {
    const counts = `${rows[uneven].length} cells, but the first line has ${names.length}`;
    throw new RangeError(`Row ${uneven + 1} has ${counts}. Give every line the same columns, or use the app.`);
  }
  const repeated = names.find((name, j) => name && names.indexOf(name) < j);
  if (repeated) throw new RangeError(`Two columns are named “${repeated}”. Rename one of them.`);
  if (names.some((name, j) => !name && rows.some((row) => row[j]))) {
    notes.push("A column without a name, such as one of row numbers, was left out.");
  }

  const columns = names.map((name, j) => {
    const cells = rows.map((row) => (MISSING.test(row[j]) ? null : row[j]));
    const example = cells.find((cell) => cell !== null && !Number.isFinite(toNumber(cell)));
    if (example) return { name, values: cells, example };
    return { name, values: cells.map((cell) => (cell === null ? null : toNumber(cell))) };
  });
  return { columns: columns.filter(({ name }) => name), notes };
}

/** Return the first separator that splits the first rows evenly. Commas come last, as they may be decimal marks.
 * @param {string} text
 */
function guessSeparator(text) {
  const splitsEvenly = (/** @type {string} */ separator) => {
    const lines = text.split(/[\r\n]+/, 20).join("\n");
    try {
      const [header, ...rows] = records(lines, separator);
      return header?.length > 1 && rows.every((row) => row.length > 1);
    } catch {
      return false;
    }
  };
  return ["\t", ";", "|", ",", " "].find(splitsEvenly) ?? ",";
}

/** Split text into rows of trimmed cells, without the blank rows. @param {string} text @param {string} separator */
export function records(text, separator) {
  /** @type {string[][]} */
  const rows = [[]];
  let [cell, quoted] = ["", false];
  for (let i = 0; i <= text.length; i++) {
    const letter = text[i] ?? "\n";
    if (quoted) {
      if (letter !== '"') cell += letter;
      else if (text[i + 1] === '"') cell += text[i++];
      else quoted = false;
    } else if (letter === '"' && !cell.trim()) {
      quoted = true;
    } else if (letter === separator || letter === "\n" || letter === "\r") {
      rows[rows.length - 1].push(cell.trim());
      cell = "";
      if (letter !== separator) rows.push([]);
    } else {
      cell += letter;
    }
  }
  if (quoted) throw new RangeError("A quotation mark is never closed. Remove it, or add its partner.");
  return rows.filter((row) => row.some(Boolean));
}

/** Write a cell so that a spreadsheet reads it as one piece of text, and never as a formula. @param {string} text */
export function textCell(text) {
  const inert = /^\s*[=+\-@]/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
