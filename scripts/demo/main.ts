import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';
import { generateSecret } from '../../src/secrets/generated-secrets.js';
import { onStopSignal } from '../../src/cli/stop-signals.js';
import { loadSettings } from '../../src/settings/load-settings.js';
import { messageOf } from '../../src/settings/setup-error.js';
import { startEmbeddedPostgres } from '../../src/embedded-postgres/embedded-postgres.js';
import { migrate } from '../../src/database/migrate.js';
import { startServer } from '../../src/server.js';
import { setClockBack } from './clock.js';
import { DemoApi } from './demo-api.js';
import { type Showcase, playMonth } from './month.js';
import { type Region, REGIONS, startProvider } from './provider.js';
import { connectIdentityProvider, PEOPLE, SIGN_IN_LABEL, startIdentityProvider } from './sign-in.js';
import { STUDIO_DAYS } from './studio.js';
import { startUpstream } from './upstream.js';
import { ENTITIES } from '../../src/entities.js';

const stopping = new AbortController();
/** What has been started, newest first. */
const cleanUps: (() => unknown)[] = [];

async function run(): Promise<void> {
  // Only PORT is read, so that the demo can never write into a database that the environment or .env names.
  const { PORT = '0' } = process.env;
  const given = loadSettings({ PORT, LOG_LEVEL: 'error' }, devNull);
  console.log('Starting a throw-away Tallygate and playing a month of usage…');

  const folder = await mkdtemp(join(tmpdir(), 'tallygate-demo-'));
  cleanUps.unshift(() => rm(folder, { recursive: true, force: true }));
  const database = await startEmbeddedPostgres(folder, () => {
    stopping.abort();
  });
  cleanUps.unshift(() => database.stop());
  await migrate(database.url, ENTITIES);
  // Before the server starts, because its report of calls takes in no entry from before the time it has reached.
  await setClockBack(database.url, STUDIO_DAYS);

  const token = generateSecret('tga_');
  const server = await startServer({
    ...given,
    databaseUrl: database.url,
    adminToken: { plain: token },
    secretsKey: generateSecret(''),
  });
  cleanUps.unshift(() => server.close());
  const upstream = await startUpstream();
  cleanUps.unshift(() => upstream.close());
  const regions = new Map<Region, string>();
  for (const region of REGIONS) {
    const provider = await startProvider(region);
    cleanUps.unshift(() => {
      provider.close();
    });
    regions.set(region, provider.url);
  }
  const identityProvider = await startIdentityProvider(server.url);
  cleanUps.unshift(() => {
    identityProvider.close();
  });

  const api = new DemoApi(server.url, token, stopping.signal);
  const showcase = await playMonth(api, database.url, { maps: upstream.url, regions });
  const jwt = await connectIdentityProvider(api, identityProvider, showcase.organisationId);
  console.log(banner(server.url, token, jwt, folder, showcase));
  if (!stopping.signal.aborted) await once(stopping.signal, 'abort');
}

function banner(
  url: string,
  token: string,
  jwt: string,
  folder: string,
  { name, portalLink, apiKey, manager }: Showcase,
): string {
  const people = Object.entries(PEOPLE).map(([sub, { about }]) => `${sub.padEnd(18)}${about}`);
  return `
  Console      ${url}/console
  Admin token  ${token}

  Portal link  ${portalLink}
               Signs ${name} in once, within 15 minutes. After that, use its key.
  API key      ${apiKey}

  Manager key  ${manager.apiKey}
               Signs in ${manager.name}.
               Enter it at ${url}/portal

  Sign-in      Choose ${SIGN_IN_LABEL} in the console or the portal, and then who to be:
               ${people.join('\n               ')}

  JWT          A service calls with its token from the same provider, and needs no key:
               curl -X POST ${url}/v1/usage/increment -H 'Authorization: Bearer ${jwt}'

  Data         ${folder}

Press Ctrl-C to stop and delete it all.`;
}

onStopSignal(() => {
  stopping.abort();
});
try {
  await run();
} catch (error) {
  if (error !== stopping.signal.reason) {
    console.error(`The demo failed: ${messageOf(error)}`);
    process.exitCode = 1;
  }
} finally {
  for (const cleanUp of cleanUps) await cleanUp();
}
