import { listOf, type Part, partOf, resolve, stringOf } from './document.js';

const MAX_MERGED = 50;
const MAX_ARRAY_DEPTH = 4;

/** A schema with its references followed and its `allOf` merged, one level deep. */
export function flatten(document: Part, value: unknown): Part {
  const parts = [resolve(document, value)];
  for (const part of parts) {
    const members = listOf(part.allOf).slice(0, MAX_MERGED - parts.length);
    parts.push(...members.map((member) => resolve(document, member)));
  }
  return {
    ...parts.reduceRight((merged, part) => ({ ...merged, ...part })),
    properties: Object.fromEntries(parts.flatMap((part) => Object.entries(partOf(part.properties)))),
    required: parts.flatMap((part) => listOf(part.required)),
  };
}

export interface Member {
  name: string;
  schema: unknown;
  isRequired?: boolean;
}

export interface Shape {
  type: string;
  description: string;
  notes: string[];
  members: Member[];
}

/** An array is described by its items. */
export function shapeOf(document: Part, value: unknown, depth = 0): Shape {
  const schema = flatten(document, value);
  const description = stringOf(schema.description);
  if (schema.items && depth < MAX_ARRAY_DEPTH) {
    const item = shapeOf(document, schema.items, depth + 1);
    return { ...item, type: `array of ${item.type}`, description: description || item.description };
  }
  return { type: typeOf(value, schema), description, notes: notesOn(schema), members: membersOf(schema) };
}

export function variantsOf(schema: Part): unknown[] {
  return listOf(schema.oneOf ?? schema.anyOf);
}

function typeOf(value: unknown, schema: Part): string {
  const name = /^#\/components\/schemas\/([^/]+)$/.exec(stringOf(partOf(value).$ref))?.[1];
  const hasProperties = Object.keys(partOf(schema.properties)).length > 0;
  if (hasProperties) return name ?? 'object';
  if (variantsOf(schema).length > 0) return name ?? 'one of several';
  const types = [schema.type, schema.nullable === true && 'null'].flat().map(stringOf).filter(Boolean);
  const format = stringOf(schema.format);
  return (types.join(' or ') || 'any') + (format && ` (${format})`);
}

function notesOn(schema: Part): string[] {
  const { enum: choices, const: always, default: byDefault, minimum, maximum } = schema;
  const notes = {
    'One of': choices,
    Always: always,
    Default: byDefault,
    'At least': minimum,
    'At most': maximum,
  };
  return Object.entries(notes)
    .filter(([, value]) => value !== undefined)
    .map(([label, value]) => {
      const values = label === 'One of' ? listOf(value) : [value];
      return `${label}: ${values.map((each) => JSON.stringify(each)).join(', ')}`;
    });
}

function membersOf(schema: Part): Member[] {
  const required = listOf(schema.required);
  const others = partOf(schema.additionalProperties);
  return [
    ...Object.entries(partOf(schema.properties)).map(([name, property]) => ({
      name,
      schema: property,
      isRequired: required.includes(name),
    })),
    ...(Object.keys(others).length > 0 ? [{ name: '(any name)', schema: others }] : []),
    ...variantsOf(schema).map((variant, index) => ({ name: `(option ${index + 1})`, schema: variant })),
  ];
}
