import { createRequire } from 'node:module';
import { Command, Option } from 'commander';
import { SetupError } from '../settings/setup-error.js';
import type { ApplyOptions } from './apply-command.js';
import type { DistributeOptions } from './distribute-command.js';
import type { ExportOptions } from './export-command.js';
import type { ImportOptions } from './import-command.js';
import type { StripeCheckOptions } from './stripe-check-command.js';

// This file runs from dist/src/cli, or from the bundle beside it.
const manifest = createRequire(import.meta.url)('../../../package.json') as {
  version: string;
  description: string;
};

const SETTINGS_HELP = `
Settings come from the environment, or from .env in the current folder:
  HOST, PORT      where to listen (127.0.0.1, 8000)
  DATABASE_URL    PostgreSQL 15 or later; unset, an embedded one runs in DATA_DIR (.tallygate)
  ADMIN_TOKEN     or ADMIN_TOKEN_HASH; generated for the embedded database
A secret may be given as a file, as in ADMIN_TOKEN_FILE. The rest are in docs/configuration.md.`;

// Each command loads its own code, so that --help and --version answer at once.
const program = new Command('tallygate')
  .description(manifest.description)
  .version(manifest.version)
  .showHelpAfterError('Run `tallygate --help` for the commands and settings.')
  .addHelpText('afterAll', SETTINGS_HELP);

program
  .command('serve')
  .description('migrate the database, then serve the API')
  .action(async () => (await import('./serve-command.js')).serveCommand());

program
  .command('migrate')
  .description('bring the database schema up to date')
  .action(async () => (await import('./migrate-command.js')).migrateCommand());

program
  .command('copy-embedded')
  .description('copy the embedded database in DATA_DIR to the empty one at DATABASE_URL')
  .action(async () => (await import('./copy-embedded-command.js')).copyEmbeddedCommand());

program
  .command('distribute')
  .description('spread the database at DATABASE_URL over the workers of its Citus cluster')
  .option('--shards <count>', 'how many shards, and so how many workers at most (default: 8)')
  .action(async (options: DistributeOptions) =>
    (await import('./distribute-command.js')).distributeCommand(options),
  );

program
  .command('admin-token')
  .description('make a new admin token and its hash')
  .action(async () => (await import('./admin-token-command.js')).adminTokenCommand());

const URL_OPTION = [
  '--url <url>',
  'the server, called with ADMIN_TOKEN (default: http://127.0.0.1:PORT)',
] as const;

program
  .command('export')
  .description('print the plans, upstreams, routers, identity providers and gateway rules as one file')
  .option(...URL_OPTION)
  .addOption(new Option('--format <format>', 'what to write').choices(['yaml', 'json']).default('yaml'))
  .action(async (options: ExportOptions) => (await import('./export-command.js')).exportCommand(options));

program
  .command('apply')
  .description(
    'store the plans, upstreams, routers, identity providers and gateway rules of a file, all or none',
  )
  .argument('<file>', 'YAML or JSON; - for standard input')
  .option(...URL_OPTION)
  .option('--dry-run', 'check the file and show the difference, but store nothing')
  .option(
    '--prune',
    'delete the plans, upstreams, routers and identity providers that the file’s sections leave out',
  )
  .action(async (file: string, options: ApplyOptions) =>
    (await import('./apply-command.js')).applyCommand(file, options),
  );

program
  .command('import')
  .description('create or update tenants from a CSV file, by their external_id')
  .argument('<file>', 'CSV with a header row; - for standard input')
  .option(...URL_OPTION)
  .option('--dry-run', 'check the file and count the changes, but store nothing')
  .option('--encoding <name>', 'for a file that is neither Unicode nor windows-1252, such as shift_jis')
  .action(async (file: string, options: ImportOptions) =>
    (await import('./import-command.js')).importCommand(file, options),
  );

program
  .command('stripe')
  .description('look at the Stripe account that a server uses')
  .command('check')
  .description('report what would stop a sale or a bill, and change nothing')
  .option(...URL_OPTION)
  .action(async (options: StripeCheckOptions) =>
    (await import('./stripe-check-command.js')).stripeCheckCommand(options),
  );

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof SetupError ? `tallygate: ${error.message}` : error);
  // A start that failed halfway may have left connections open, which would keep the process alive.
  process.exit(1);
}
