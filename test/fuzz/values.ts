import fc from 'fast-check';
import { resolve } from './contract.js';

const AWKWARD_TEXT = fc.constantFrom(
  ...[
    '',
    ' ',
    '\0',
    '\ud800',
    '😀',
    'a\r\nb',
    '%',
    '\\',
    "'; --",
    '..',
    '*',
    '-1',
    '1e400',
    'x'.repeat(3000),
  ],
  ...['__proto__', 'constructor', 'toString', 'monthly', 'requests', '9'.repeat(30), 'c999999999999999'],
  ...['0000-01-01', '9999-12-31', '2027-02-30', '0000-01-01T00:00:00+23:59', '9999-12-31T23:59:59-23:59'],
);
export const ANY_TEXT = fc.oneof(AWKWARD_TEXT, fc.string(), fc.string({ unit: 'binary' }));
const ANY_VALUE = fc.oneof(
  ANY_TEXT,
  fc.constantFrom(null, true, 0, -1, 0.5, 2 ** 31, 2 ** 53, 1e308, [], {}, [null], [[]], [{}]),
  fc.jsonValue({ maxDepth: 2 }),
);
const TIME = fc
  .date({ min: new Date('2020-01-01'), max: new Date('2100-01-01'), noInvalidDate: true })
  .map((date) => date.toISOString());

/** Values that fit `schema`. `known` has, by field name, values that mean something to the server. */
export function fitting(schema, known, name = '') {
  const choices = [{ weight: 4, arbitrary: ofType(resolve(schema), known) }];
  if (known[name]) choices.push({ weight: 12, arbitrary: fc.constantFrom(...known[name]) });
  if (schema.example !== undefined) choices.push({ weight: 4, arbitrary: fc.constant(schema.example) });
  if (schema.nullable) choices.push({ weight: 1, arbitrary: fc.constant(null) });
  return fc.oneof(...choices);
}

function ofType(schema, known) {
  if (schema.enum) return fc.constantFrom(...schema.enum);
  if (schema.oneOf) return fc.oneof(...schema.oneOf.map((choice) => fitting(choice, known)));
  const { minimum: min = 0, maximum: max = 1000 } = schema;
  switch (schema.type) {
    case 'boolean':
      return fc.boolean();
    case 'integer':
      return fc.oneof(fc.integer({ min, max: Math.min(max, min + 20) }), fc.constantFrom(min, max));
    case 'number':
      return fc.double({ min, max, noNaN: true });
    case 'array':
      return fc.array(fitting(schema.items, known), {
        minLength: schema.minItems ?? 0,
        maxLength: Math.min(schema.maxItems ?? 2, 2),
      });
    case 'object':
      return objectOf(schema, known);
    default:
      return textOf(schema);
  }
}

function objectOf({ properties, required = [], additionalProperties }, known) {
  if (properties) {
    const fields = Object.entries(properties).map(([name, field]) => [name, fitting(field, known, name)]);
    return fc.record(Object.fromEntries(fields), { requiredKeys: required });
  }
  const member =
    (additionalProperties?.type ?? additionalProperties?.oneOf)
      ? fitting(additionalProperties, known)
      : ANY_VALUE;
  return fc.dictionary(fc.oneof(fc.constant('tokens'), ANY_TEXT), member, { maxKeys: 2 });
}

function textOf({ format, pattern, minLength = 0, maxLength = 40 }) {
  if (format === 'uuid') return fc.uuid();
  if (format === 'date-time') return TIME;
  if (pattern) return fc.stringMatching(new RegExp(pattern));
  return fc.oneof(
    fc.string({ minLength, maxLength }),
    fc.string({ unit: 'grapheme', minLength, maxLength: 8 }),
    fc.constant('é'.repeat(maxLength)),
  );
}

/** The same values with one member, at any depth, replaced, removed or added. */
export function mutated(values) {
  return fc
    .tuple(values, fc.nat(), fc.option(ANY_VALUE, { nil: undefined }), fc.option(ANY_TEXT, { freq: 2 }))
    .map(([value, choice, replacement, newName]) => {
      const root = { value: JSON.parse(JSON.stringify(value)) };
      const places = placesIn(root);
      const [parent, name] = places[choice % places.length];
      const isAdded = newName !== null && choice % 3 === 0 && !Array.isArray(parent);
      Object.defineProperty(parent, isAdded ? newName : name, { value: replacement, enumerable: true });
      return root.value;
    });
}

function placesIn(parent) {
  if (typeof parent !== 'object' || parent === null) return [];
  return Object.keys(parent).flatMap((name) => [[parent, name], ...placesIn(parent[name])]);
}
