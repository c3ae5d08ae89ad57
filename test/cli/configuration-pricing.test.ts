import Ajv from 'ajv';
import { parse } from 'yaml';
import schema from '../../configuration.schema.json';
import { useCluster } from '../support/cluster.js';
import { commandsFor } from './cli-process.js';

const cluster = useCluster();
const fitsSchema = new Ajv().compile(schema);
const FILE = `plans:
  pro:
    monthly_usage_limit: 1000
    quotas: [{ name: credits, meter: credits, period: month, limit: 500 }]
    overage: [{ limit: null }, { meter: credits, limit: 2000 }]
    feature_costs:
      video.render: { requests: 0, credits: 25 }
      '10': { credits: 1 }
    rollover: [{ meter: credits, max: 1000 }]
    pricing:
      currency: eur
      fee: '49.00'
      minimum: '50'
      meters:
        - { model: package, package: { size: 1000, price: '2.50' } }
        - meter: credits
          model: graduated
          tiers:
            - { up_to: 100, unit_price: '0.100', flat: '1.10' }
            - { up_to: null, unit_price: '0.00000005' }
upstreams:
  video:
    base_url: http://127.0.0.1:1
    routes: [{ path_prefix: /render, amount: 2, feature: video.render }]
`;

const { run, apply } = commandsFor(cluster);

// Raising the format is refused while a background task is in its way. The release tests cover that.
beforeAll(() => cluster.db.query('UPDATE catalog_state SET format = 3'));

test('feature costs, roll-over and prices apply once, and so does their export', async () => {
  expect(fitsSchema(parse(FILE))).toBe(true);
  expect(await apply(FILE)).toMatchObject({ stdout: expect.stringContaining('Applied 2'), stderr: '' });
  const { stdout: text } = await run(['export']);
  const { plans, upstreams } = parse(FILE);
  plans.pro.pricing.currency = expect.stringMatching(/^eur$/i);
  expect(parse(text)).toMatchObject({ plans, upstreams });
  expect(fitsSchema(parse(text))).toBe(true);
  for (const again of [FILE, text]) expect((await apply(again, ['--prune'])).stdout).toBe('No changes.\n');

  expect((await apply(FILE.replace('49.00', '49.50'))).stdout).toBe(
    '~ plans.pro\n    ~ pricing.fee: "49.00" -> "49.50"\nApplied 1 change.\n',
  );
});

test('each price that is written as a number is named with its line and its cure', async () => {
  const { stderr } = await apply(FILE.replace(/'(\d+\.\d+|50)'/g, '$1').replace('0.00000005', '5e-8'));
  const cure = (line, price) =>
    `a.yaml:${line}: ${price} is read as a number, but a price is text. Write "${price}", in quotes.`;
  expect(stderr.trim().split('\n')).toEqual([
    'tallygate: Nothing was applied.',
    cure(12, '49.00'),
    cure(13, '50'),
    cure(15, '2.50'),
    cure(19, '0.100'),
    cure(19, '1.10'),
    'a.yaml:20: 5e-8 is read as a number, but a price is text. Write it in quotes, such as "0.25".',
  ]);
});
