import { TallygateClient } from '@tallygate/client';

const { url, serviceToken, adminToken, tenantId, managingKey, yesterday } = JSON.parse(process.argv[2]);
const client = new TallygateClient({ url, serviceToken, adminToken });
const tenant = client.tenant({ tenantId });
const late = { record: true, occurred_at: new Date(yesterday) };
const undated = { record: true, occurred_at: new Date('no date') };
const failure = (error) => error.code ?? error.message;
const seen = {};

seen.capped = await client.updateOverageCaps(managingKey, { requests: 20 });
seen.badCap = await client.updateOverageCaps(managingKey, { requests: NaN }).catch(failure);
seen.recorded = await tenant.increment({ amount: 110, ...late });
const batch = await client.batch([
  { tenant_id: tenantId, amount: 15, ...late },
  { tenant_id: tenantId, ...undated },
]);
seen.batch = batch.map(({ value, reason }) => value?.data.overrun ?? failure(reason));
seen.undated = await tenant.increment(undated).catch(failure);
seen.byKey = await client.increment(managingKey, { record: true });
seen.caps = [await client.overageCaps(managingKey), await tenant.overageCaps()];
const newest = await client.statements(managingKey, { limit: 1 });
seen.statements = [newest, await tenant.statements({ cursor: newest.data.next_cursor })];

console.log(JSON.stringify(seen));
