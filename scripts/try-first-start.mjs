// Does what a newcomer would do with the output of a first start, given as a file.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

const output = readFileSync(process.argv[2], 'utf8');
const url = /Tallygate is running at (\S+)/.exec(output)?.[1];
const token = /Admin token +(\S+)/.exec(output)?.[1];
assert.ok(url && token, 'The server printed no URL or no admin token.');

async function call(path, status, options) {
  const answer = await fetch(url + path, { ...options, signal: AbortSignal.timeout(30_000) });
  const body = await answer.text();
  assert.equal(answer.status, status, `${path} answered ${answer.status}: ${body.slice(0, 500)}`);
  return body;
}

for (const path of ['/health/ready', '/docs', '/docs/swagger-ui-bundle.js', '/openapi.json']) {
  await call(path, 200);
}

// The pages name their scripts and styles, and those name the ones that load later.
const assets = new Set();
const noteAssetsIn = (text) =>
  text.match(/assets\/[\w.-]+\.(js|css|svg)/g)?.forEach((path) => assets.add(path));
for (const page of ['/console', '/portal']) noteAssetsIn(await call(page, 200));
assert.ok(assets.size > 0, 'The pages name no script.');
for (const path of assets) noteAssetsIn(await call(`/${path}`, 200));

const created = await call('/v1/tenants', 201, {
  method: 'POST',
  headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
  body: JSON.stringify({ plan_name: 'trial', monthly_usage_limit: 1 }),
});
const spend = { method: 'POST', headers: { 'x-api-key': JSON.parse(created).api_key } };
await call('/v1/usage/increment', 200, spend);
await call('/v1/usage/increment', 429, spend);
