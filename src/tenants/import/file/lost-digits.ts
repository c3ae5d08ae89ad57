import type { RowResult } from '../import-row.js';
import type { FileRow } from './tenant-file.js';

const SPREADSHEET_DIGITS = 15;
const ADVICE =
  'Take it from its source again, into a column that is formatted as text. If it is right, write it as ="…"';

interface Loss {
  message: string;
  suspects: number[];
  isRuledOut: boolean;
}

/**
 * Finds ids that a spreadsheet has saved as numbers, which would each create a tenant that nobody can find. No single id
 * proves that. But it happens to a whole column, so one id that has kept its digits clears the others.
 */
export class LostDigits {
  private readonly leading: Loss = {
    message: `is new, but a tenant has it with leading zeros, which a spreadsheet may have dropped. ${ADVICE}`,
    suspects: [],
    isRuledOut: false,
  };
  private readonly trailing: Loss = {
    message: `has only zeros after its first ${SPREADSHEET_DIGITS} digits, which are all that a spreadsheet keeps. ${ADVICE}`,
    suspects: [],
    isRuledOut: false,
  };

  note({ number, values: { external_id: id = '' }, isIdLiteral }: FileRow, result: RowResult): void {
    if (isIdLiteral || !/^\d+$/.test(id)) return;
    const rest = id.slice(SPREADSHEET_DIGITS);
    if (/^0./.test(id)) this.leading.isRuledOut = true;
    if (/[1-9]/.test(rest)) this.trailing.isRuledOut = true;
    if (result.action !== 'create') return;
    if (result.warnings?.some(({ field }) => field === 'external_id')) this.leading.suspects.push(number);
    if (rest !== '') this.trailing.suspects.push(number);
  }

  /** Of external_id, once every row has been noted. */
  *errors(): Generator<[row: number, message: string]> {
    for (const { message, suspects, isRuledOut } of [this.leading, this.trailing])
      if (!isRuledOut) for (const row of suspects) yield [row, message];
  }
}
