import { readFile, writeFile } from 'node:fs/promises';
import { createApp } from '../src/app.js';
import { buildOpenApi } from '../src/openapi.js';
import { createLogger } from '../src/observability/logger.js';
import { generateClientTypes } from './client-types.js';
import { generateConfigurationSchema } from './configuration-schema.js';
import { offlineSettings } from './offline-settings.js';

/**
 * Writes openapi.json from the controllers, and from that the client's types and the configuration file's schema. With
 * --check, fails if a committed file differs.
 */
const app = await createApp(offlineSettings(), createLogger('warn'));
const openApi = buildOpenApi(app);
const document = `${JSON.stringify(openApi, null, 2)}\n`;
const files = {
  'openapi.json': document,
  'client/src/generated/schema.ts': await generateClientTypes(document),
  'configuration.schema.json': generateConfigurationSchema(openApi),
};

for (const [file, generated] of Object.entries(files)) {
  if (!process.argv.includes('--check')) {
    await writeFile(file, generated);
  } else if ((await readFile(file, 'utf8')) !== generated) {
    console.error(`${file} does not match the controllers. Run \`npm run openapi\` and commit the result.`);
    process.exitCode = 1;
  }
}
