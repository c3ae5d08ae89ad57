import fc from 'fast-check';
import { callerOf, checkTimes, personName, roleOf, textsOf } from '../../src/identity-providers/claims.js';
import { forAll } from './property.js';

const word = fc.stringMatching(/^[a-z][a-z0-9_-]{0,11}$/);
/** Such as `team`, `kubernetes.io` or `https://example.com/team`. */
const claimName = fc.oneof(
  word,
  fc.tuple(word, word).map((parts) => parts.join('.')),
  word.map((last) => `https://example.com/${last}`),
);
const anyValue = fc.oneof(fc.jsonValue(), fc.string({ unit: 'binary' }), word, fc.array(word));

function outcomeOf(work) {
  try {
    return work();
  } catch (error) {
    if (!error.problem) throw error;
    return error.problem;
  }
}
const memberOf = (claims, member_claim = 'sub') =>
  outcomeOf(() => callerOf(claims, { audience: 'api', member_claim }));
const parentOf = (team, more = {}) =>
  callerOf({ sub: 'ada', team, ...more }, { audience: 'api', parent_claim: 'team' }).parent;

describe('a claim', () => {
  test('is found by its path, even if the names on it have dots', () => {
    forAll({ names: fc.array(claimName, { minLength: 1, maxLength: 4 }), id: word }, ({ names, id }) => {
      const claims = names.reduceRight((inner, name) => ({ [name]: inner }), id);
      expect(memberOf(claims, names.join('.')).id).toBe(id);
    });
  });

  test('is taken by its whole name before it is read as a path', () => {
    expect(memberOf({ 'a.b': 'whole', a: { b: 'nested' } }, 'a.b').id).toBe('whole');
    expect(memberOf({ 'a.b': {}, a: { b: { c: 'nested' } } }, 'a.b.c').id).toBe('nested');
  });

  test.each(['constructor', 'constructor.name', '__proto__', 'sub.length', 'groups.0', 'groups.length', '.'])(
    'named %s is missing, and not something that JavaScript has',
    (name) => {
      expect(memberOf({ sub: 'ada', groups: ['search'] }, name).detail).toContain('is missing');
    },
  );

  test('is read as text only if two different values cannot give the same', () => {
    forAll({ number: fc.oneof(fc.double(), fc.maxSafeInteger()) }, ({ number }) => {
      const isExact = Number.isInteger(number) && Math.abs(number) < 2 ** 53;
      expect(textsOf(number)).toEqual(isExact ? [String(number)] : []);
    });
    expect(textsOf([true, 'zoë', '😀', '\ud83d', 2 ** 53, null, {}, ['inner']])).toEqual([
      'true',
      'zoë',
      '😀',
    ]);
  });

  test('named email is missing while the provider calls it unverified', () => {
    const claims = { sub: 'ada', email: 'ada@example.com' };
    for (const email_verified of [true, undefined])
      expect(memberOf({ ...claims, email_verified }, 'email').id).toBe(claims.email);
    for (const email_verified of [false, 'false']) {
      expect(memberOf({ ...claims, email_verified }, 'email').detail).toContain('is not verified');
      expect(personName({ ...claims, email_verified })).toBe('ada');
    }
  });
});

describe('the caller', () => {
  test('is refused, or has only texts that the database can store, whatever the claims hold', () => {
    const callers = { audience: 'api', tenant_claim: 'org', parent_claim: 'team' };
    const mostlyValid = fc.oneof(word, anyValue);
    let accepted = 0;
    forAll(
      { sub: mostlyValid, org: mostlyValid, team: anyValue, name: anyValue },
      (claims) => {
        const caller = outcomeOf(() => callerOf(claims, callers));
        if (caller.code) return expect(caller.code).toBe('unauthenticated');
        accepted++;
        expect([caller.id, caller.externalId]).toEqual([String(claims.sub), String(claims.org)]);
        for (const text of [caller.id, caller.externalId, caller.name ?? '-', ...caller.parent.choices])
          expect(text).toMatch(/^[^\0\p{Cs}]{1,200}$/u);
      },
      1000,
    );
    expect(accepted).toBeGreaterThan(100);
  });

  test('needs exactly one value, even if only one of several could be an id', () => {
    forAll({ id: word, other: fc.jsonValue() }, ({ id, other }) => {
      expect(memberOf({ sub: [id] }).id).toBe(id);
      expect(memberOf({ sub: [id, other] }).detail).toContain('must be one value');
      expect(memberOf({ sub: [other, id] }).detail).toContain('must be one value');
    });
  });

  test.each(['', '.', '..', 'a\0b', 'x'.repeat(201), 1.5, {}, []])('cannot have the id %j', (sub) => {
    const { code, detail } = memberOf({ sub });
    expect(code).toBe('unauthenticated');
    expect(detail).toContain('The claim "sub" must be one value');
    expect(detail).not.toContain('...');
  });

  test('is named by the first claim that can be a name', () => {
    const claims = { sub: 'u1', email: 'ada@example.com' };
    expect(memberOf({ ...claims, name: 'Ada', preferred_username: 'ada' }).name).toBe('Ada');
    expect(memberOf({ ...claims, name: 'x'.repeat(201), preferred_username: 'ada' }).name).toBe('ada');
    expect(memberOf({ ...claims, name: '' }).name).toBe(claims.email);
    expect(memberOf({ sub: 'u1' }).name).toBeUndefined();
  });
});

describe('a parent', () => {
  test('may be created from a single value, and is only chosen from the first 200 of a list', () => {
    forAll({ one: word, list: fc.array(word, { maxLength: 260, size: 'max' }) }, ({ one, list }) => {
      expect(parentOf(one)).toMatchObject({ choices: [one], mayBeCreated: true });
      expect(parentOf(list)).toMatchObject({ choices: list.slice(0, 200), mayBeCreated: false });
    });
  });

  test('that is not found is explained', () => {
    expect(parentOf(undefined).otherwise.detail).toContain('"team" is missing');
    expect(parentOf(['..']).otherwise.detail).toContain('No value of the claim "team"');
    expect(parentOf(undefined, { _claim_names: { team: 'src1' } }).otherwise.detail).toContain('left out');
  });
});

test('a role comes only from a value that is listed, and admin wins', () => {
  const groups = fc.subarray(['a', 'b', 'c', 'ab', 'A']);
  forAll({ has: groups, admin: groups, viewer: groups }, ({ has, admin, viewer }) => {
    const role = outcomeOf(() => roleOf({ groups: has }, { claim: 'groups', admin, viewer }));
    const isIn = (list) => has.some((group) => list.includes(group));
    if (isIn(admin)) expect(role).toBe('admin');
    else if (isIn(viewer)) expect(role).toBe('viewer');
    else expect(role.code).toBe('forbidden');
  });
});

describe('a token’s times', () => {
  const NOW = Date.parse('2030-01-01T00:00:00Z');
  const offset = fc.oneof(fc.integer({ min: -62, max: 62 }), fc.constantFrom(-61, -60, -59, 59, 60, 61));

  test('may be a minute out, and no more', () => {
    forAll({ exp: offset, nbf: offset }, ({ exp, nbf }) => {
      const end = outcomeOf(() => checkTimes({ exp: NOW / 1000 + exp, nbf: NOW / 1000 + nbf }, NOW));
      if (exp <= -60) expect(end.detail).toContain(`expired ${-exp} seconds ago`);
      else if (nbf > 60) expect(end.detail).toContain(`for another ${nbf} seconds`);
      else expect(end).toBe(NOW + (exp + 60) * 1000);
    });
  });

  test('are refused, or end at a later instant that a date can hold, whatever they are', () => {
    const time = fc.oneof(fc.double({ noNaN: true }), fc.jsonValue(), fc.constant(undefined));
    forAll(
      { exp: time, nbf: time },
      (claims) => {
        const end = outcomeOf(() => checkTimes(claims, NOW));
        if (typeof end !== 'number') return expect(end.code).toBe('unauthenticated');
        expect(typeof claims.exp).toBe('number');
        expect(new Date(end).getTime()).toBe(end);
        expect(end).toBeGreaterThan(NOW);
      },
      1000,
    );
  });
});
