import { CsvError, parse } from 'csv-parse';

const SLICE_BYTES = 64 * 1024;
/** A spreadsheet's cell holds 32,767 characters. It keeps a quote that is never closed from swallowing the file. */
const MAX_ROW_CHARACTERS = 1024 * 1024;

/** The file cannot be read any further. */
export class UnreadableFile extends Error {}

export interface CsvRecord {
  /** As a spreadsheet numbers it: an empty row counts, and a line break within a cell does not. */
  number: number;
  cells: string[];
  /** About how much of the file has been read, from 0 to 1. */
  share: number;
}

/** Only one slice of the file is ever text at a time. */
export function* textSlices(bytes: Uint8Array, encoding: string, fatal = false): Generator<[string, number]> {
  const decoder = new TextDecoder(encoding, { fatal });
  for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
    const end = Math.min(start + SLICE_BYTES, bytes.length);
    yield [decoder.decode(bytes.subarray(start, end), { stream: true }), end / bytes.length];
  }
  yield [decoder.decode(), 1];
}

export async function* csvRecords(
  bytes: Uint8Array,
  encoding: string,
  delimiter: string,
): AsyncGenerator<CsvRecord> {
  const parsed: string[][] = [];
  const parser = parse({
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    // Exports write ="007" to keep a spreadsheet from dropping the zeros.
    relax_quotes: true,
    trim: true,
    max_record_size: MAX_ROW_CHARACTERS,
    on_record: (cells: string[]) => void parsed.push(cells),
  });
  const ended = new Promise<unknown>((resolve) => parser.on('error', resolve).on('end', resolve).resume());
  let number = 0;
  function* handOver(share: number, error: unknown): Generator<CsvRecord> {
    for (const cells of parsed.splice(0)) {
      // Excel takes a first line such as sep=; for an instruction, and does not show it.
      if (number === 0 && /^sep=.?$/i.test(cells.join(delimiter))) continue;
      yield { number: ++number, cells, share };
    }
    if (!error) return;
    // The parser's own message quotes the file, which may hold a key.
    const cause =
      error instanceof CsvError && error.code === 'CSV_MAX_RECORD_SIZE'
        ? 'It is too long. Look for a quote (") that is never closed.'
        : 'A quote (") opens a cell and does not end it. Save the file again from a spreadsheet.';
    throw new UnreadableFile(`Row ${number + 1}: ${cause}`);
  }
  for (const [text, share] of textSlices(bytes, encoding))
    yield* handOver(share, await new Promise((resolve) => parser.write(text, resolve)));
  parser.end();
  yield* handOver(1, await ended);
}
