import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { CHECKOUT } from './cli-process.js';

const MODULE = pathToFileURL(join(CHECKOUT, 'dist/src/cli/garbage-collector.js'));

/** Lists the flags as they go to V8, which complains on stderr of any that it does not know. */
const SCRIPT = `
  import v8 from 'node:v8';
  import { syncBuiltinESMExports } from 'node:module';
  const set = v8.setFlagsFromString;
  v8.setFlagsFromString = (flag) => { console.log(flag); set(flag); };
  syncBuiltinESMExports();
  (await import('${MODULE}')).tuneGarbageCollector();`;

function flagsSetUnder(...nodeFlags) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [...nodeFlags, '--input-type=module'], {
    input: SCRIPT,
    encoding: 'utf8',
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout.trim().split('\n');
}

test('this Node knows every flag', () => {
  expect(flagsSetUnder()).toHaveLength(3);
});

test('an operator’s own flags stand, however they are spelled', () => {
  expect(flagsSetUnder('--heap_growing_percent=300', '--minor-gc-task')).toEqual([
    '--no-allocation-site-pretenuring',
  ]);
});
