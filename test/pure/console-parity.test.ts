import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const ROOT = join(__dirname, '../..');
const PAGES = join(ROOT, 'web/src');

const FOR_PROGRAMS = 'A backend calls it for each of its requests. An operator adjusts usage instead.';
const EXCEPTIONS = {
  getMetrics: 'Prometheus reads it.',
  incrementTenantUsage: FOR_PROGRAMS,
  incrementUsageBatch: FOR_PROGRAMS,
  checkTenantUsage: FOR_PROGRAMS,
  createTenantReservation: FOR_PROGRAMS,
  settleTenantReservation: FOR_PROGRAMS,
  verifyKey:
    'It takes a whole secret, which an operator does not have. The search finds a key by its prefix.',
};

const { paths } = JSON.parse(readFileSync(join(ROOT, 'openapi.json'), 'utf8'));
const operatorRoutes = Object.entries(paths).flatMap(([path, methods]) =>
  Object.entries(methods)
    .filter(([, { security = [] }]) => security.some((way) => 'adminToken' in way))
    .map(([method, { operationId }]) => ({ operationId, call: `${method.toUpperCase()} ${path}` })),
);

const consoleSource = readdirSync(PAGES, { recursive: true })
  .filter((file) => /\.tsx?$/.test(file) && !file.startsWith('portal'))
  .map((file) => readFileSync(join(PAGES, file), 'utf8'))
  .join('\n');
const requests = [...consoleSource.matchAll(/\bapi\s*\.(GET|POST|PUT|PATCH|DELETE)\(\s*'([^']+)'/g)];
const downloads = [...consoleSource.matchAll(/href=\{`\$\{PATH_PREFIX\}(\/v1\/[^?`]+)/g)];
const consoleCalls = new Set([
  ...requests.map(([, method, path]) => `${method} ${path}`),
  ...downloads.map(([, path]) => `GET ${path}`),
]);

test('the console does all that an operator can do through the API, but for the exceptions', () => {
  const missing = operatorRoutes.filter(({ call }) => !consoleCalls.has(call));

  expect(operatorRoutes.length).toBeGreaterThan(50);
  expect(missing.map(({ operationId }) => operationId).sort()).toEqual(Object.keys(EXCEPTIONS).sort());
});
