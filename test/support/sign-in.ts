import request from 'supertest';
import { departure, operations } from '../fuzz/contract.js';

export const PAGE = { 'x-tallygate-page': '1' };

const headerOf = (jar) => [...jar.values()].join('; ');

function keep(jar, lines: string[] = []) {
  for (const line of lines) jar.set(line.split('=')[0], line.split(';')[0]);
}

/**
 * Goes from `start` through the stand-in's pages as `sub`, or cancels if that is empty. Answers with the address to which
 * the browser is sent back, without going there. `jar` has the browser's cookies at the provider.
 */
export async function visitProvider(start, sub, jar = new Map()) {
  let url = new URL(start);
  const { origin } = url;
  while (url.origin === origin) {
    const answer = await fetch(url, { redirect: 'manual', headers: { cookie: headerOf(jar) } });
    keep(jar, answer.headers.getSetCookie());
    const text = await answer.text();
    const next = text.includes('Who are you?')
      ? `?as=${encodeURIComponent(sub)}`
      : answer.headers.get('location');
    if (!next) throw new Error(`The provider answered ${answer.status}: ${text}`);
    url = new URL(next, url);
  }
  return url;
}

/**
 * Calls as our pages do, to `origin` unless a call names another `at`, and keeps the cookies. Each answer to a step of a
 * sign-in must agree with the OpenAPI document.
 */
export function newBrowser(origin) {
  const jar = new Map();
  const call = (method, path, at = origin) => {
    const client = request(at);
    return client[method](path).set({ ...PAGE, cookie: headerOf(jar) });
  };

  async function step(path, name, body, at) {
    const answer = await call('post', path.replace('{name}', name), at).send(body);
    keep(jar, answer.headers['set-cookie']);
    const operation = operations.find((one) => one.method === 'POST' && one.path === path);
    expect(departure(operation, answer)).toBeUndefined();
    return answer;
  }

  const browser = {
    call,
    get: (path, at?) => call('get', path, at),
    cookie: () => headerOf(jar),
    begin: (name, purpose, at?) => step('/v1/sign-in/{name}', name, { purpose }, at),
    finish: (name, query, at?) => step('/v1/sign-in/{name}/finish', name, { query }, at),
    finishTest: (name, query, at?) => step('/v1/sign-in/{name}/test', name, { query }, at),

    /** Begins a sign-in, and answers with the query that the provider sends back. */
    async visit(name, purpose, sub, jarAtProvider?) {
      const { status, body } = await browser.begin(name, purpose);
      expect({ status, body }).toMatchObject({ status: 200 });
      return (await visitProvider(body.url, sub, jarAtProvider)).search;
    },

    /** Answers with the last step's answer, which may be a refusal. */
    async signIn(name, purpose, sub, jarAtProvider?) {
      const query = await browser.visit(name, purpose, sub, jarAtProvider);
      return purpose === 'test' ? browser.finishTest(name, query) : browser.finish(name, query);
    },
  };
  return browser;
}

/** A sign-in that must succeed, in a browser whose cookies at the provider are `jar`. Answers with its cookies here. */
export async function signIn(origin, name, purpose, sub, jar?) {
  const browser = newBrowser(origin);
  expect((await browser.signIn(name, purpose, sub, jar)).body).toEqual({ page: purpose });
  return browser.cookie();
}
