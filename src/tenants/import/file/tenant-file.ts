import { charsetMarkedIn } from '../../../settings/edited-text.js';
import type { ImportRow, Remark } from '../import-row.js';
import { type Column, COLUMNS, LITERAL, readCells, type Sha256 } from './cells.js';
import { type CsvRecord, csvRecords, textSlices, UnreadableFile } from './csv-records.js';

/** The file's bytes and its rows' ids are all that stays in memory, so these two bound it. */
export const MAX_FILE_BYTES = 64 * 1024 * 1024;
const MAX_ROWS = 250_000;
const MAX_HEADER_ROW = 20;
const MAX_COLUMNS_NAMED = 10;
const DELIMITERS = [',', ';', '\t', '|'];
/** What Excel's plain "CSV" is in western Europe and the Americas. */
const USUAL_LEGACY_ENCODING = 'windows-1252';
const LAST_ASCII = 0x7f;
const NOT_ASCII = /[^\p{ASCII}]/u;

export interface FileRow {
  number: number;
  values: Partial<ImportRow>;
  /** The file vouches for the id, by writing it as a formula that stands for text. */
  isIdLiteral?: boolean;
  errors: Remark[];
  warnings: Remark[];
  /** About how much of the file has been read, from 0 to 1. */
  share: number;
}

interface Header extends CsvRecord {
  delimiter: string;
  columns: (Column | undefined)[];
}

/** A table of tenants as a spreadsheet saved it. It holds the bytes, so every reading gives the same rows. */
export class TenantFile {
  private constructor(
    private readonly bytes: Uint8Array,
    private readonly encoding: string,
    private readonly isEncodingGuessed: boolean,
    private readonly header: Header,
    private readonly sha256: Sha256,
  ) {}

  /** `chosenEncoding` is for a file that does not show its own. */
  static async open(bytes: Uint8Array, sha256: Sha256, chosenEncoding?: string): Promise<TenantFile> {
    if (isWorkbook(bytes))
      throw new UnreadableFile('The file is a workbook or an archive. Save it as CSV UTF-8.');
    const known = charsetMarkedIn(bytes) ?? unmarkedEncoding(bytes, chosenEncoding);
    const encoding = known ?? USUAL_LEGACY_ENCODING;
    const header = await findHeader(bytes, encoding);
    checkHeader(header);
    return new TenantFile(bytes, encoding, known === undefined, header, sha256);
  }

  get warnings(): string[] {
    const { cells, columns } = this.header;
    const names = cells.filter((cell, index) => cell.trim() !== '' && !columns[index]).map(quoted);
    const more = names.length > MAX_COLUMNS_NAMED ? ' and more' : '';
    return names.length > 0
      ? [`Ignored columns: ${names.slice(0, MAX_COLUMNS_NAMED).join(', ')}${more}.`]
      : [];
  }

  /** What the file calls a field of a row. */
  columnOf(field: string): string {
    if (field !== 'key_sha256' || !this.header.columns.includes('api_key')) return field;
    return this.header.columns.includes(field) ? 'api_key or key_sha256' : 'api_key';
  }

  /** Those below the header that are not empty. */
  async *rows(): AsyncGenerator<FileRow> {
    const { header, sha256 } = this;
    const width = header.cells.findLastIndex((cell) => cell.trim() !== '') + 1;
    let count = 0;
    let showsGuess = this.isEncodingGuessed;
    for await (const { number, cells: untrimmed, share } of csvRecords(
      this.bytes,
      this.encoding,
      header.delimiter,
    )) {
      const cells = untrimmed.map((cell) => cell.trim());
      if (number <= header.number || cells.every((cell) => cell === '')) continue;
      if (++count > MAX_ROWS) throw new UnreadableFile(`The file has over ${MAX_ROWS} rows. Split it.`);
      // A stray separator moves values into the wrong columns, also when the cell that it pushes out is empty.
      if (cells.length > header.cells.length || cells.slice(width).some((cell) => cell !== '')) {
        const message =
          'has more cells than the header. Put quotes around a value that holds the separator, or name the extra column';
        yield { number, values: {}, errors: [{ field: 'it', message }], warnings: [], share };
        continue;
      }
      const named = header.columns.flatMap((column, index): [Column, string][] =>
        column ? [[column, cells[index] ?? '']] : [],
      );
      const { values, errors } = readCells(named, sha256);
      if (this.isEncodingGuessed) errors.push(...uncertainIdentifiers(named));
      const warnings: Remark[] = [];
      if (showsGuess && values.name !== undefined && NOT_ASCII.test(values.name)) {
        showsGuess = false;
        const message = `The file is not UTF-8. Read as ${this.encoding}, this is ${quoted(values.name)}. If that is wrong, choose the file’s encoding.`;
        warnings.push({ field: 'name', message });
      }
      const isIdLiteral = LITERAL.test(cells[header.columns.indexOf('external_id')] ?? '');
      yield { number, values, isIdLiteral, errors, warnings, share };
    }
  }
}

/** A name that was misread is corrected by the next run. An id would leave a tenant that nobody can find. */
function uncertainIdentifiers(cells: [Column, string][]): Remark[] {
  const message =
    'is not plain ASCII, and the file is not UTF-8. Save it as CSV UTF-8, or choose its encoding';
  return cells
    .filter(([column, text]) => (column === 'external_id' || column === 'api_key') && NOT_ASCII.test(text))
    .map(([field]) => ({ field, message }));
}

/** A title may mention external_id, so a row that also names another column is preferred. Then the first one wins. */
async function findHeader(bytes: Uint8Array, encoding: string): Promise<Header> {
  let best: Header | undefined;
  const failures: UnreadableFile[] = [];
  const known = ({ columns }: Header): number => Math.min(columns.filter(Boolean).length, 2);
  for (const delimiter of DELIMITERS) {
    try {
      for await (const record of csvRecords(bytes, encoding, delimiter)) {
        if (record.number > MAX_HEADER_ROW) break;
        const header = { ...record, delimiter, columns: record.cells.map(columnNamed) };
        if (!header.columns.includes('external_id')) continue;
        if (!best || known(header) > known(best)) best = header;
      }
    } catch (error) {
      if (!(error instanceof UnreadableFile)) throw error;
      failures.push(error);
    }
  }
  if (best) return best;
  const missing = `None of the first ${MAX_HEADER_ROW} rows names a column external_id. The file needs a header such as: external_id,name,plan_name`;
  // With a wrong separator quotes seem misplaced, so that is the cause only if no separator got past them.
  throw (
    failures[DELIMITERS.length - 1] ?? new UnreadableFile(bytes.length === 0 ? 'The file is empty.' : missing)
  );
}

function checkHeader({ number, cells, columns }: Header): void {
  const twice = columns.find((column, index) => column && columns.indexOf(column) < index);
  if (twice) throw new UnreadableFile(`Row ${number}: Two columns are named ${twice}. Keep one.`);
  // Ignoring a column such as "usage" or "key" would import the tenants without something that they need.
  const missing = COLUMNS.filter((column) => !columns.includes(column));
  for (const [index, cell] of cells.entries()) {
    const words = wordsOf(cell);
    if (columns[index] || words.join('').length <= 'id'.length) continue;
    const meant = missing.find((column) => words.every((word) => column.split('_').includes(word)));
    if (meant) {
      throw new UnreadableFile(
        `Row ${number}: The column ${quoted(cell)} may be meant as ${meant}. Name it so, or give it another name to have it ignored.`,
      );
    }
  }
}

function columnNamed(cell: string): Column | undefined {
  const name = wordsOf(cell).join('');
  return COLUMNS.find((column) => column.replaceAll('_', '') === name);
}

function wordsOf(cell: string): string[] {
  return (
    cell
      .normalize('NFKC')
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu) ?? []
  );
}

/** A choice can be left over from an earlier file, and text in another encoding is hardly ever valid UTF-8 as well. */
function unmarkedEncoding(bytes: Uint8Array, chosen: string | undefined): string | undefined {
  if (!isUtf8(bytes)) return chosen;
  if (chosen && new TextDecoder(chosen).encoding !== 'utf-8' && bytes.some((byte) => byte > LAST_ASCII))
    throw new UnreadableFile(`The file is UTF-8, and not ${chosen}. Import it without choosing an encoding.`);
  return chosen ?? 'utf-8';
}

function isUtf8(bytes: Uint8Array): boolean {
  try {
    const slices = textSlices(bytes, 'utf-8', true);
    while (!slices.next().done);
    return true;
  } catch {
    return false;
  }
}

/** The first bytes of a zip archive, which .xlsx and .ods files are, or of an .xls file. */
function isWorkbook(bytes: Uint8Array): boolean {
  return ['80,75,3,4', '208,207,17,224'].includes(bytes.subarray(0, 4).join());
}

/** Short, and without anything that a terminal would act on. */
function quoted(text: string): string {
  return `“${text
    .trim()
    .slice(0, 60)
    .replace(/\p{Cc}/gu, ' ')}”`;
}
