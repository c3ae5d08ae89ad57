import { common, run } from './jest.config.js';

/**
 * A hosted database can change what any statement does, so a file runs again unless its subject lies in the server's
 * process and the files that do run send the same statements.
 */
const NOT_AGAIN = [
  // It counts the server's connections, which here are the pooler's.
  'failover',
  // HTTP itself, tokens, and the OpenAPI document.
  'admin-access|conventions|examples|fuzz|limit-edges|overload|route-access',
  // What is said to an upstream. proxy, proxy-seeded and proxy-tokens store what these store.
  'outgoing-proxy|proxy-cache|proxy-clients|proxy-failures|redaction',
  // What an identity provider answers. sign-in stores what this stores.
  'sign-in-failures',
  // Long stories, made of the steps that portal-billing, stripe-in and stripe-out take.
  'stripe-lives',
  // What is read from Stripe. It stores nothing.
  'stripe-check',
];

/** The API tests, and those of connecting, on a database that is set up as awkwardly as a provider may. */
export default {
  ...common,
  ...run,
  roots: ['<rootDir>/test/api', '<rootDir>/test/hosted'],
  testPathIgnorePatterns: NOT_AGAIN.map((names) => `/test/api/(${names})\\.test\\.ts$`),
  globalSetup: '<rootDir>/test/hosted/support/start.mjs',
  globalTeardown: '<rootDir>/test/hosted/support/stop.mjs',
  moduleNameMapper: {
    '^\\.[./]*(support/)?replica\\.js$': '<rootDir>/test/hosted/support/hosted-replica.ts',
    ...common.moduleNameMapper,
  },
};
