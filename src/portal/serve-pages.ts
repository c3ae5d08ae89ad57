import { readFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import fastifyStatic from '@fastify/static';
import type { FastifyInstance } from 'fastify';

// This file runs from dist/src/portal.
const BUILT_PAGES = fileURLToPath(new URL('../../web/', import.meta.url));

const PAGE_HEADERS = {
  'cross-origin-opener-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
  'content-type': 'text/html; charset=utf-8',
};

/** The pages are one application, which routes in the browser. Its files hold no data, so they are open. */
export function servePages(fastify: FastifyInstance, pathPrefix: string, logoUrl: string | undefined): void {
  void fastify.register(async (pages) => {
    // Their names hold a hash of their content.
    await pages.register(fastifyStatic, {
      root: `${BUILT_PAGES}assets`,
      prefix: '/assets/',
      immutable: true,
      maxAge: '1y',
    });
    for (const path of ['/', '/console', '/console/*', '/portal', '/portal/*', '/sign-in/*']) {
      const policy = policyOf(path.startsWith('/portal') ? logoUrl : undefined);
      pages.get(path, async (_request, reply) => {
        const page = await readPage(pathPrefix);
        return reply.headers(PAGE_HEADERS).header('content-security-policy', policy).send(page);
      });
    }
  });
}

function policyOf(logoUrl: string | undefined): string {
  return [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    logoUrl === undefined ? "img-src 'self'" : `img-src 'self' ${new URL(logoUrl).origin}`,
    "connect-src 'self'",
    "form-action 'none'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join('; ');
}

/** The build names its files relative to the page, which is served at any depth. */
async function readPage(pathPrefix: string): Promise<string> {
  const page = await readFile(`${BUILT_PAGES}index.html`, 'utf8');
  return page.replaceAll('"./assets/', () => `"${pathPrefix.replaceAll('&', '&amp;')}/assets/`);
}
