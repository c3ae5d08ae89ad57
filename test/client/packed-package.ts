import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cp, mkdir, mkdtemp, readFile, realpath, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import request from 'supertest';

export const ROOT = join(__dirname, '../..');
export const run = promisify(execFile);

const APP_PACKAGES = ['express', 'fastify', '@nestjs', '@types', 'reflect-metadata'];

/** A folder outside the checkout with the sample apps, the packed client and only what that declares. */
export async function installPackedClient() {
  const folder = await mkdtemp(join(tmpdir(), 'tallygate-client-'));
  const installed = join(folder, 'node_modules/@tallygate/client');
  await mkdir(installed, { recursive: true });
  const packed = await run('npm', ['pack', '--silent', '--pack-destination', folder], {
    cwd: join(ROOT, 'client'),
  });
  await run('tar', ['-xzf', join(folder, packed.stdout.trim()), '-C', installed, '--strip-components=1']);

  const manifest = JSON.parse(await readFile(join(installed, 'package.json'), 'utf8'));
  for (const name of [...Object.keys(manifest.dependencies), ...APP_PACKAGES]) {
    const link = join(folder, 'node_modules', name);
    await mkdir(dirname(link), { recursive: true });
    await symlink(await realpath(join(ROOT, 'node_modules', name)), link);
  }
  await cp(join(__dirname, 'apps'), folder, { recursive: true });
  return { folder, manifest };
}

/** Each sample app prints its address, and then one line for each event that a test may wait for. */
export async function startApp(folder, args, tallygateUrl, serviceToken?) {
  const child = spawn(process.execPath, args, {
    cwd: folder,
    env: { TALLYGATE_URL: tallygateUrl, SERVICE_TOKEN: serviceToken },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'close');
  const events = [];
  const lines = createInterface(child.stdout).on('line', (line) => events.push(line));
  const url = await new Promise<string>((resolve, reject) => {
    lines.once('line', resolve);
    exited.then(() => reject(new Error('The app ended before it listened.')));
  });
  return {
    url,
    events,
    get: (path, key) =>
      request(url)
        .get(path)
        .set(key === undefined ? {} : { 'X-API-Key': key }),
    async stop() {
      child.kill();
      await exited;
    },
  };
}
