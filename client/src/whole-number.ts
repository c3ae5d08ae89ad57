export function assertWholeNumber(name: string, value: number, min: number, max: number): void {
  if (!Number.isInteger(value) || value < min || value > max) {
    throw new RangeError(
      `Tallygate: ${name} must be a whole number from ${min} to ${max}, not ${String(value)}.`,
    );
  }
}
