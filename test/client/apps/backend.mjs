import { inspect } from 'node:util';
import { TallygateClient } from '@tallygate/client';

const { url, serviceToken, adminToken, externalId, tenantId, key, managingKey } = JSON.parse(process.argv[2]);
const client = new TallygateClient({ url, serviceToken, adminToken });
const tenant = client.tenant({ externalId });
const failure = (error) => ({ code: error.code, printed: inspect(error, { depth: null }) });
const seen = {};

await tenant.increment({ amount: 2 }, { idempotencyKey: 'order-1' });
seen.repeated = await client.tenant({ tenantId }).increment({ amount: 2 }, { idempotencyKey: 'order-1' });
seen.settled = await tenant.settle((await tenant.reserve({ amount: 9 })).data.id, { amount: 3 });
seen.released = await tenant.release((await tenant.reserve()).data.id);
seen.checks = [await tenant.check({ amount: 96 }), await client.check(key, { entitlement: 'sso' })];
seen.batch = await client.batch([
  { external_id: externalId, amount: 2, idempotency_key: 'order-1' },
  { tenant_id: tenantId, amount: 90 },
  { api_key: key, amount: 6 },
  { external_id: 'nobody' },
  { tenant_id: tenantId, feature: 'x'.repeat(2 ** 20) },
  { tenant_id: tenantId, feature: JSON.parse('['.repeat(40) + ']'.repeat(40)) },
  { tenant_id: tenantId, amount: NaN },
  { api_key: key, amount: 5 },
]);
seen.adjusted = await tenant.adjust({ amount: -60, reason: 'A refund' });
seen.usage = await tenant.usage();
const ada = 'ada/ü 100%';
const quotas = [{ name: 'own', period: 'month', limit: 9 }];
seen.member = await tenant.putMember(ada, { quotas });
seen.renamed = await tenant.updateMember(ada, { name: 'Ada' }, { ifUpdatedAt: seen.member.data.updated_at });
seen.run = await client.openRun(key, {
  member: ada,
  quotas: [{ ...quotas[0], limit: 2 }],
  ttl_seconds: 3600,
});
seen.spentByRun = [];
for (const amount of [2, 1]) seen.spentByRun.push(await client.increment(seen.run.data.api_key, { amount }));
seen.memberUsage = await tenant.memberUsage(ada);
seen.disabled = await client.updateMember(managingKey, ada, { disabled: true });
seen.stopped = await tenant.increment({ member: ada });
seen.noSegment = await tenant.updateMember('..', { name: 'Not the tenant' }).catch(failure);
seen.verified = await client.verifyKey(key);
seen.edited = await tenant.updateKey(seen.verified.data.key.id, { disabled: true });
seen.outdated = await tenant.updateKey(
  seen.edited.data.id,
  { disabled: false },
  { ifUpdatedAt: seen.edited.data.created_at },
);
seen.notValid = [await client.verifyKey(key), await client.verifyKey('')];
seen.nameAsKey = await client.increment({ tenantId });

const weak = new TallygateClient({ url, adminToken: serviceToken });
seen.wrongRole = await weak.tenant({ tenantId }).adjust({ amount: 1, reason: 'No' }).catch(failure);
try {
  new TallygateClient({ url, serviceToken: `${serviceToken}\nx` });
} catch (error) {
  seen.malformed = failure(error);
}
seen.printed = inspect([client, tenant], { depth: null, showHidden: true });

console.log(JSON.stringify(seen));
