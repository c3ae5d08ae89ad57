import type { Amounts } from '../../limits/amounts.js';
import type { CallPlan } from './call-plan.js';

export interface AdmittedCall extends CallPlan {
  reservationId: string;
  planName: string;
  held: Amounts;
  /** The output tokens that were reserved for each answer, if the upstream has `max_output_tokens`. */
  cap: number | undefined;
  limitHeaders: Record<string, string>;
}
