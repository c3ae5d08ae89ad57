// What every sample app serves, so that one suite can test them all.
const { once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');
const { inspect } = require('node:util');

exports.options = {
  url: process.env.TALLYGATE_URL,
  serviceToken: process.env.SERVICE_TOKEN,
  retries: 1,
  member: async (request) => (request.query.seat ? Number(request.query.seat) : request.query.member),
  onError: (error) => console.log(`error: ${JSON.stringify(inspect(error, { depth: null }))}`),
};

exports.overrides = {
  plain: {},
  free: false,
  open: { failOpen: true },
  priced: {
    apiKey: ({ query }) => query.key,
    cost: async ({ query }) => Number(query.pages),
    feature: 'export',
  },
  held: { charge: 'on-success', cost: 5 },
  heldExport: { charge: 'on-success', cost: 5, feature: 'export' },
  recorded: { cost: { amount: 1, record: true }, failOpen: true },
  brief: { charge: 'on-success', cost: 5, holdSeconds: 1 },
};

if (process.env.SERVICE_TOKEN) {
  const tenant = async ({ query }) => {
    console.log('named');
    return query.user && { externalId: query.user };
  };
  Object.assign(exports.overrides, {
    mine: { tenant, failOpen: true, feature: ({ query }) => query.feature },
    mineHeld: {
      tenant: ({ query }) => ({ tenantId: query.id }),
      charge: 'on-success',
      cost: 5,
      failOpen: true,
    },
    either: { tenant, apiKey: ({ headers }) => headers['x-api-key'] },
    sso: { tenant, entitlement: 'sso' },
  });
}

exports.work = async (query, admission, response) => {
  console.log('working');
  if (query.begin) response.write('begun');
  if (query.outlive) await once(response, 'close');
  if (query.wait) await sleep(Number(query.wait));
  if (query.fail) throw new Error('The work failed.');
  if (query.cost) admission.setCost(JSON.parse(query.cost));
  // A stream that was abandoned is never ended.
  if (query.begin) await new Promise(() => undefined);
  return { tenant: admission?.tenant, member: admission?.member ?? undefined };
};
