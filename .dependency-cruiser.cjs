const PURE = '^src/(limits|billing-period)/';

module.exports = {
  forbidden: [
    { name: 'no-cycles', from: {}, to: { circular: true } },
    { name: 'no-unresolved-imports', from: {}, to: { couldNotResolve: true } },
    {
      name: 'decisions-are-pure',
      comment: 'limits/ and billing-period/ know nothing of Nest, TypeORM, HTTP or the rest of the service.',
      from: { path: PURE },
      to: { pathNot: [PURE, 'node_modules/(@types/)?luxon/'] },
    },
    {
      name: 'usage-stands-alone',
      comment: 'Spending must not depend on what is built on top of it, even indirectly.',
      from: { path: '^src/usage/' },
      to: { path: '^src/(stripe|webhooks|portal)/', reachable: true },
    },
    {
      name: 'controllers-call-services',
      comment: 'A controller speaks HTTP and leaves SQL to the repository behind its service.',
      from: { path: '\\.controller\\.ts$' },
      to: { path: ['\\.repository\\.ts$', 'node_modules/(@types/)?(typeorm|pg)/'] },
    },
    {
      name: 'only-modules-know-controllers',
      from: { pathNot: '\\.module\\.ts$' },
      to: { path: '^src/.*\\.controller\\.ts$' },
    },
    {
      name: 'repositories-do-not-call-services',
      from: { path: '\\.repository\\.ts$' },
      to: { path: '^src/.*\\.service\\.ts$' },
    },
    {
      name: 'spend-through-usage-service',
      comment: 'Only usage/ writes a counter.',
      from: { pathNot: '^src/usage/' },
      to: { path: '^src/usage/.*\\.repository\\.ts$' },
    },
    { name: 'nothing-imports-the-cli', from: { pathNot: '^src/cli/' }, to: { path: '^src/cli/' } },
    {
      name: 'no-utils',
      comment: 'Name a file after its job.',
      from: {},
      to: { path: '^src.*/utils?(/|\\.ts$)' },
    },
    {
      name: 'no-development-packages',
      comment: 'They are missing from an installed copy.',
      from: {},
      to: { dependencyTypes: ['npm-dev', 'npm-no-pkg'], pathNot: 'node_modules/@types/' },
    },
  ].map((rule) => ({ severity: 'error', ...rule })),
  options: {
    doNotFollow: { path: 'node_modules' },
    preserveSymlinks: true,
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['import', 'require', 'node', 'default'],
    },
  },
};
