import { defineConfig } from 'vite';

export default defineConfig({
  // The path prefix is known only to the running server.
  base: './',
  logLevel: 'warn',
  // The reader of imports is shared with the command, and the library's usual build needs Node's streams.
  resolve: { alias: [{ find: /^csv-parse$/, replacement: 'csv-parse/browser/esm' }] },
  build: {
    outDir: '../dist/web',
    emptyOutDir: true,
    // The content security policy allows no data: URLs.
    assetsInlineLimit: 0,
    reportCompressedSize: false,
    // The libraries' "use client" marks mean nothing without server components.
    rolldownOptions: { checks: { moduleLevelDirective: false } },
  },
});
