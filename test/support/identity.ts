import { CLIENT, IdentityProvider } from '../../scripts/stand-ins/identity-provider.js';
import { AUDIENCE, TokenIssuer } from '../../scripts/stand-ins/token-issuer.js';

let count = 0;

/** Identity providers on loopback, each stored under a new `name`. They are closed and deleted after each test. */
export function useIdentityProviders(cluster) {
  const started = [];
  afterEach(async () => {
    for (const provider of started.splice(0)) {
      provider.close();
      await cluster.first.admin.delete(provider.path);
    }
  });

  async function start(provider, base) {
    await provider.listen();
    const name = `company-${++count}`;
    const path = `/v1/identity-providers/${name}`;
    /** Replaces the stored definition. */
    const put = (fields) => cluster.first.admin.put(path).send({ issuer: provider.url, ...base, ...fields });
    started.push(Object.assign(provider, { name, path, put }));
    return provider;
  }

  return {
    /** For the tokens of services. `callers` needs a `tenant_id` or a `tenant_claim`. */
    async startIssuer(callers, algorithm = 'ES256') {
      const issuer = await start(new TokenIssuer(algorithm), {});
      await issuer.put({ callers: { audience: AUDIENCE, ...callers } }).expect(200);
      return issuer;
    },

    /** For signing in. `people` has claims by `sub`, and `origins` are where browsers reach Tallygate. */
    async startProvider(
      fields,
      people,
      { origins = cluster.replicas.map(({ url }) => url), client = {} } = {},
    ) {
      const provider = await start(new IdentityProvider(), CLIENT);
      const Provider = await globalThis.loadOidcProvider();
      const redirectUris = origins.map((origin) => `${origin}/sign-in/${provider.name}`);
      provider.people = people;
      provider.register(Provider, redirectUris, client);
      await provider.put(fields).expect(200);
      return provider;
    },
  };
}
