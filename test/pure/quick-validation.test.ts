import { spawnSync } from 'node:child_process';

test('the quick way accepts what class-validator does, as the same instance, and nothing else', () => {
  const { status, stderr } = spawnSync(process.execPath, ['test/pure/compare-validations.mjs'], {
    encoding: 'utf8',
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
});
