import {
  chmodSync,
  chownSync,
  copyFileSync,
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
} from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT, scratchFolder, serveEmbedded } from './cli-process.js';
import { createTenant, spend } from './first-calls.js';

// Only root can run a process as somebody else.
const ACCOUNTS: [string, { uid?: number; gid?: number }][] =
  process.getuid?.() === 0
    ? [
        ['root', {}],
        ['an ordinary user', { uid: 65534, gid: 65534 }],
      ]
    : [['an ordinary user', {}]];

/** Leaves out symbolic links, as an install without scripts does. */
function mirror(from: string, to: string) {
  if (statSync(from).isDirectory()) {
    mkdirSync(to, { recursive: true });
    for (const entry of readdirSync(from, { withFileTypes: true })) {
      if (entry.isSymbolicLink() || entry.name === 'node_modules') continue;
      mirror(join(from, entry.name), join(to, entry.name));
    }
    return;
  }
  try {
    linkSync(from, to);
  } catch {
    copyFileSync(from, to);
  }
}

function installInto(checkout: string) {
  const { packages } = JSON.parse(readFileSync(join(CHECKOUT, 'package-lock.json'), 'utf8'));
  const dependencies = Object.keys(packages).filter((path) => path !== '' && !packages[path].dev);
  for (const path of ['dist', 'package.json', ...dependencies]) {
    if (existsSync(join(CHECKOUT, path))) mirror(join(CHECKOUT, path), join(checkout, path));
  }
  mirror(process.execPath, join(checkout, 'node'));
}

test.each(ACCOUNTS)(
  '%s serves from a checkout in a private home, installed without scripts',
  async (_, account) => {
    const home = scratchFolder();
    const checkout = join(home, 'tallygate');
    installInto(checkout);
    if (account.uid) for (const path of [home, checkout]) chownSync(path, account.uid, account.gid!);
    chmodSync(home, 0o700);
    const options = { ...account, checkout, node: join(checkout, 'node') };

    const first = await serveEmbedded(checkout, options);
    const apiKey = await createTenant(first);
    await spend(first, apiKey);
    expect(await first.stop()).toBe(0);

    expect(await spend(await serveEmbedded(checkout, options), apiKey)).toBe(2);
    expect(existsSync(join(checkout, '.tallygate/postgres/PG_VERSION'))).toBe(true);
    expect(statSync(home).mode & 0o777).toBe(0o700);
  },
  180_000,
);
