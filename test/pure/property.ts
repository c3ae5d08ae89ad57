import fc from 'fast-check';

/** Checks a property on the same generated cases in every run. A failure prints the smallest case found. */
export function forAll(arbitraries, check, numRuns = 200) {
  fc.assert(fc.property(fc.record(arbitraries), check), { seed: 2028, numRuns });
}
