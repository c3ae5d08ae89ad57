import type { AdmittedCall } from './admission/admitted-call.js';
import type { Attempt } from './forwarding/forwarder.js';
import { outgoingCall } from './forwarding/outgoing-call.js';

/** An upstream with `models` is not asked for its list, which has neither the aliases nor the plans. */
export function ownModelList(admitted: AdmittedCall): Attempt | undefined {
  const { open, first, planName } = admitted;
  const { provider, models } = first.destination;
  if (open.route.kind !== 'model-list' || !provider || !models.isRestricted) return undefined;
  return {
    sent: outgoingCall(admitted, first, undefined, []),
    answer: {
      from: first.destination,
      statusCode: 200,
      startedAt: performance.now(),
      headers: { 'content-type': 'application/json' },
      body: Buffer.from(JSON.stringify(provider.modelList(models.namesFor(planName)))),
    },
  };
}
