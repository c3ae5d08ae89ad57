import { readFile, writeFile } from 'node:fs/promises';
import { createApp } from '../src/app.js';
import { buildOpenApi } from '../src/http/openapi.js';
import { createLogger } from '../src/observability/logger.js';
import { offlineSettings } from './offline-settings.js';

/** Writes openapi.json from the controllers. With --check, fails if the committed file differs. */
const FILE = 'openapi.json';

const app = await createApp(offlineSettings(), createLogger('warn'));
const generated = `${JSON.stringify(buildOpenApi(app), null, 2)}\n`;

if (!process.argv.includes('--check')) {
  await writeFile(FILE, generated);
} else if ((await readFile(FILE, 'utf8')) !== generated) {
  console.error(`${FILE} does not match the controllers. Run \`npm run openapi\` and commit the result.`);
  process.exitCode = 1;
}
