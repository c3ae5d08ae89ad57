import { TallygateClient } from '@tallygate/client';

const { url, serviceToken, token, forged, ofProviderDown } = JSON.parse(process.argv[2]);
const client = new TallygateClient({ url, serviceToken });
const impatient = new TallygateClient({ url, serviceToken, retries: 0, timeoutMs: 10_000 });
const seen = {};

seen.spent = await client.increment(token, { amount: 2 });
seen.settled = await client.settle(token, (await client.reserve(token, { amount: 9 })).data.id, {
  amount: 3,
});
seen.verified = [await client.verifyKey(token), await client.verifyKey(forged)];
seen.batch = await client.batch([...Array(200).fill({ api_key: token }), { api_key: forged }]);
seen.tooLong = await client.increment(token + 'x'.repeat(15_000));
seen.outages = [
  await impatient.increment(ofProviderDown).catch((error) => error.cause.message),
  (await impatient.batch([{ api_key: ofProviderDown }]))[0].reason.cause.message,
];

console.log(JSON.stringify(seen));
