import { MAX_DEPTH } from '../limits/members.js';

/**
 * SQL for each place of a stored chain. History and the call log have an index for each, so what a member and those
 * below it did is the union of that many ranges.
 */
export const CHAIN_PLACES = Array.from({ length: MAX_DEPTH }, (_, index) => `members[${index + 1}]`);
