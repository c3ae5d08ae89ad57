import usual from './jest.config.js';

/** The API tests, and those of distributing, on a Citus coordinator with two workers. */
export default {
  ...usual,
  roots: ['<rootDir>/test/api', '<rootDir>/test/citus'],
  testPathIgnorePatterns: [],
  globalSetup: '<rootDir>/test/citus/support/start.mjs',
  globalTeardown: '<rootDir>/test/citus/support/stop.mjs',
};
