import { EVENT_TYPES } from '../../src/webhooks/events.js';
import { mailOf, sentenceOf } from '../../src/webhooks/wording/sentences.js';

const MARCH = {
  tenant_id: 'T',
  name: 'Acme',
  meter: 'tokens',
  limit: 5000,
  used: 4000,
  percent: 80,
  period: 'month',
  period_start: '2027-02-28T15:00:00Z',
  period_end: '2027-03-31T15:00:00Z',
  timezone: 'Asia/Tokyo',
};
const span = (period, start, end) => ({
  period,
  period_start: `${start}T15:00:00Z`,
  period_end: `${end}T15:00:00Z`,
});
const money = (used, limit) => ({ meter: 'usd_micros', used, limit });
const USED = 'Acme has used 4,000 of its 5,000';

test.each([
  [{}, `${USED} tokens for March`],
  [span('month', '2027-03-14', '2027-04-14'), `${USED} tokens for March 15 to April 14`],
  [span('month', '2027-02-28', '2027-03-14'), `${USED} tokens for March 1 to March 14`],
  [span('day', '2027-03-09', '2027-03-10'), `${USED} tokens for March 10`],
  [span('week', '2027-03-07', '2027-03-14'), `${USED} tokens for the week of March 8`],
  [span('year', '2026-12-31', '2027-12-31'), `${USED} tokens for 2027`],
  [span('year', '2027-03-14', '2028-03-14'), `${USED} tokens for March 15, 2027 to March 14, 2028`],
  [span('lifetime', '2027-03-14', '9999-01-01'), 'Acme has used 4,000 of its lifetime limit of 5,000 tokens'],
  [{ of_credits: true }, `${USED} credits for tokens`],
  [{ of_credits: true, ...money(80e6, 100e6) }, 'Acme has used $80 of its $100 in credits'],
  [money(1200.5e6, 1500e6), 'Acme has used $1,200.50 of its $1,500 for March'],
  [money(800, 1000), 'Acme has used $0.0008 of its $0.001 for March'],
  [money(499_999_999, 500e6), 'Acme has used $499.99 of its $500 for March, which is over 80%'],
  [{ meter: 'requests', used: 1, limit: 1, percent: 100 }, 'Acme has used 1 of its 1 request for March'],
  [{ name: null, external_id: 'acme' }, 'acme has used 4,000 of its 5,000 tokens for March'],
  [{ name: ' ' }, 'Tenant T has used 4,000 of its 5,000 tokens for March'],
  [{ name: 'A\r\nBcc:\u2028\u202ex' }, 'A Bcc: x has used 4,000 of its 5,000 tokens for March'],
  [{ name: '😀'.repeat(101) }, `${'😀'.repeat(100)}… has used 4,000 of its 5,000 tokens for March`],
])('a threshold with %j', (fields, sentence) => {
  const event = { type: 'quota.threshold_reached', data: { ...MARCH, ...fields } };
  expect([sentenceOf(event), mailOf(event).subject]).toEqual([`${sentence}.`, sentence]);
});

test.each([
  [
    'member.exhausted',
    { member: 'ada' },
    'Acme: ada has used 4,000 of its 5,000 tokens for March, and a call was refused.',
  ],
  ['quota.exhausted', money(0, 0), 'Acme had a call refused, because it has no budget to spend.'],
  ['overage.started', {}, 'Acme has used up its 5,000 tokens for March, and is now in overage.'],
  ['overage.started', { limit: 0 }, 'Acme has started to use overage of tokens for March.'],
  [
    'tenant.updated',
    { before: { status: 'active' }, after: { name: 'B', status: 'suspended' } },
    'B was suspended.',
  ],
  [
    'tenant.updated',
    { before: { plan_name: 'a' }, after: { plan_name: 'b' } },
    'Acme moved from the plan "a" to "b".',
  ],
  ['credits.granted', { after: { meter: 'usd_micros', amount: 5e6 } }, 'Acme was given $5 in credits.'],
  ['member.deleted', { before: { id: 'ada', name: null } }, 'ada was removed from Acme.'],
  [
    'upstream.recovered',
    { upstream: 'openai', failing_since: '2027-03-01T10:00:00Z', recovered_at: '2027-03-01T10:12:30Z' },
    'The upstream openai is working again, after 12 minutes.',
  ],
])('%s with %j', (type, fields, sentence) => {
  expect(sentenceOf({ type, data: { ...MARCH, percent: undefined, ...fields } }, 'Acme')).toBe(sentence);
});

test('every type of event has a sentence of its own, also once its tenant is erased', () => {
  const snapshot = { name: null, plan_name: 'free', meter: 'tokens', amount: 1, voided: 1 };
  const data = { ...MARCH, name: null, upstream: 'u', failing_since: MARCH.period_start, after: snapshot };
  const sentences = EVENT_TYPES.map((type) =>
    sentenceOf({
      type,
      data: {
        ...data,
        ...(type.startsWith('member.') && { member: null }),
        ...(type === 'statement.closed' && { total: '1.00', currency: 'usd' }),
        ...(type.endsWith('exhausted') && { percent: undefined }),
      },
    }),
  );
  expect(new Set(sentences).size).toBe(EVENT_TYPES.length);
  expect(sentences.join()).not.toMatch(/undefined|null|NaN/);
});
