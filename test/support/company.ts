import { expectProblem } from './calls.js';
import { useIdentityProviders } from './identity.js';
import { newBrowser } from './sign-in.js';

/** As behind a load balancer. Nothing is ever sent to this name. */
export const PUBLIC_URL = 'http://tallygate.test';
export const operators = { claim: 'groups', admin: ['platform'], viewer: ['finance'] };
export const PEOPLE = {
  ada: { email: 'ada@example.com', name: 'Ada', groups: ['finance', 'platform'], team: 'research' },
  bob: { name: 'Bob' },
  eve: { preferred_username: 'eve.e', groups: ['finance'] },
};

/** Companies whose people sign in. The cluster needs `PUBLIC_URL` and a `SECRETS_KEY`. */
export function useCompanies(cluster) {
  const { startProvider } = useIdentityProviders(cluster);

  /** A provider for both pages, with a tenant of its own. */
  async function start({ fields = {}, claims = {}, people = {}, plan_name = 'test', ...options } = {}) {
    const tenant = await cluster.createTenant({ plan_name, monthly_usage_limit: 100 });
    const callers = { audience: 'tallygate', tenant_id: tenant.id, ...claims };
    const definition = { operators, callers, ...fields };
    const provider = await startProvider(
      definition,
      { ...PEOPLE, ...people },
      { origins: [PUBLIC_URL], ...options },
    );
    const attempt = (purpose, sub) => newBrowser(cluster.first.url).signIn(provider.name, purpose, sub);
    return {
      tenant,
      provider,
      name: provider.name,
      attempt,
      change: (changes) => provider.put({ ...definition, ...changes }).expect(200),
      async signedIn(purpose, sub) {
        const browser = newBrowser(cluster.first.url);
        expect((await browser.signIn(provider.name, purpose, sub)).body).toEqual({ page: purpose });
        return browser;
      },
    };
  }

  /** How each replica answers for the browser's sign-in to that page. */
  const statusesOf = (browser, page) =>
    Promise.all(
      cluster.replicas.map(async ({ url }) => (await browser.get(`/v1/${page}/session`, url)).status),
    );

  return { start, statusesOf };
}

export const sessionOf = async (browser, page) => (await browser.get(`/v1/${page}/session`).expect(200)).body;

/** How many requests the provider has had at `path`. */
export const countOf = ({ requests }, path) => requests.filter((one) => one === path).length;

export function expectRefusal(answer, status, code, words) {
  expect(answer.body).toMatchObject({ code, detail: expect.stringContaining(words) });
  expectProblem(answer, status, code);
  expect(answer.headers['set-cookie']).toBeUndefined();
}
