// What every sample app serves, so that one suite can test them all.
const { once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');

exports.options = {
  url: process.env.TALLYGATE_URL,
  retries: 1,
  onError: (error) => console.log(`error: ${error.message}`),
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
  brief: { charge: 'on-success', cost: 5, holdSeconds: 1 },
};

exports.work = async (query, admission, response) => {
  console.log('working');
  if (query.begin) response.write('begun');
  if (query.outlive) await once(response, 'close');
  if (query.wait) await sleep(Number(query.wait));
  if (query.fail) throw new Error('The work failed.');
  if (query.cost) admission.setCost(JSON.parse(query.cost));
  // A stream that was abandoned is never ended.
  if (query.begin) await new Promise(() => undefined);
  return { tenant: admission?.tenant };
};
