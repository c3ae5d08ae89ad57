import { createApi, TallygateClient } from '@tallygate/client';

const [url, key] = process.argv.slice(2);
const client = new TallygateClient({ url });

await client.increment(key, { amount: 2 }, { idempotencyKey: 'order-1' });
await client.increment(key, { amount: 2 }, { idempotencyKey: 'order-1' });
const settled = await client.settle(key, (await client.reserve(key, { amount: 9 })).data.id, { amount: 3 });
const released = await client.release(key, (await client.reserve(key)).data.id);
const refused = await client.increment(key, { amount: 1000 });
const usage = await client.usage(key);
const generated = await createApi({ baseUrl: url, headers: { 'X-API-Key': key } }).GET('/v1/usage');

console.log(JSON.stringify({ settled, released, refused, usage, generated: generated.data }));
