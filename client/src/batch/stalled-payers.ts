const MAX_PAYERS = 10_000;
/** A payer may be a JWT of several kilobytes. */
const MAX_CHARACTERS = 4 * 1024 * 1024;

/** Those whose last call got a 503 of its own. When it is full, it forgets them all. */
export class StalledPayers {
  // Unlike a `private` field, this one is not printed, and it holds keys.
  readonly #payers = new Set<string>();
  private characters = 0;

  has(payer: string): boolean {
    return this.#payers.has(payer);
  }

  add(payer: string): void {
    if (this.has(payer)) return;
    if (this.#payers.size === MAX_PAYERS || this.characters > MAX_CHARACTERS) {
      this.#payers.clear();
      this.characters = 0;
    }
    this.#payers.add(payer);
    this.characters += payer.length;
  }

  delete(payer: string): void {
    if (this.#payers.delete(payer)) this.characters -= payer.length;
  }
}
