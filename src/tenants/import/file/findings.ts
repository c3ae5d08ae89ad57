const MAX_MESSAGES = 50;
const MAX_ROWS_NAMED = 5;

export function formatCount(count: number): string {
  return count.toLocaleString('en-US');
}

/** The errors or the warnings of a file. Rows with the same message share a line, so a fault in a whole column takes one. */
export class Findings {
  count = 0;
  private unlisted = 0;
  private readonly byMessage = new Map<string, { rows: number[]; count: number }>();

  add(row: number, message: string): void {
    this.count++;
    const finding = this.byMessage.get(message) ?? { rows: [], count: 0 };
    if (finding.count === 0 && this.byMessage.size === MAX_MESSAGES) {
      this.unlisted++;
      return;
    }
    this.byMessage.set(message, finding);
    if (finding.count++ < MAX_ROWS_NAMED) finding.rows.push(row);
  }

  /** In the order of the file. */
  get lines(): string[] {
    const lines = [...this.byMessage]
      .sort(([, one], [, other]) => (one.rows[0] ?? 0) - (other.rows[0] ?? 0))
      .map(([message, { rows, count }]) => {
        const more = count > rows.length ? ` and ${formatCount(count - rows.length)} more` : '';
        return `${count === 1 ? 'Row' : 'Rows'} ${rows.join(', ')}${more}: ${message.replace(/\.?$/, '.')}`;
      });
    return this.unlisted > 0 ? [...lines, `And ${formatCount(this.unlisted)} more.`] : lines;
  }
}
