import fc from 'fast-check';
import { resolve } from './contract.js';
import { ANY_TEXT, fitting, mutated } from './values.js';

const CONTENT_TYPES = [
  '',
  ';',
  'text/xml',
  'application/json; charset=utf-16',
  'application/json; charset=x',
];
const OTHER_HEADERS = ['Accept', 'Content-Encoding', 'Cookie', 'Idempotency-Key', 'Origin', 'X-Request-ID'];

/** Requests for an operation: half fit the document, and the others are spoiled in one part. */
export function requestsFor(operation, known) {
  const parametersIn = (place) => {
    const parameters = operation.parameters.filter((parameter) => parameter.in === place);
    const fields = parameters.map(({ name, schema }) => [
      name,
      fitting(schema, known, place === 'path' ? `{${name}}` : name),
    ]);
    const requiredKeys = parameters.filter(({ required }) => required).map(({ name }) => name);
    return fc.record(Object.fromEntries(fields), { requiredKeys });
  };
  const spoiledIn = (place, otherNames) => {
    const names = operation.parameters.filter((one) => one.in === place).map(({ name }) => name);
    return fc
      .tuple(parametersIn(place), fc.constantFrom(...names, ...names, ...otherNames), ANY_TEXT)
      .map(([parameters, name, text]) => ({ ...parameters, [name]: text }));
  };
  const content = operation.requestBody?.content['application/json'];
  const parts = {
    path: parametersIn('path'),
    query: parametersIn('query'),
    headers: parametersIn('header'),
    body: content ? bodiesOf(content, known) : fc.constant(undefined),
  };
  const spoiled = [
    { path: spoiledIn('path', ['unused']) },
    { query: spoiledIn('query', ['unknown']) },
    { headers: spoiledIn('header', OTHER_HEADERS) },
    ...Array(content ? 5 : 1).fill({ body: mutated(content ? parts.body : fc.constant({})) }),
    { contentType: fc.constantFrom(...CONTENT_TYPES), cutAt: fc.option(fc.nat(30), { nil: undefined }) },
  ];
  return fc.oneof(fc.record(parts), fc.oneof(...spoiled.map((part) => fc.record({ ...parts, ...part }))));
}

function bodiesOf({ schema, examples = {} }, known) {
  const shown = Object.values<{ value: object }>(examples).map(({ value }) => fc.constant(value));
  return fc.oneof(fitting(schema, known), fitting(schema, known), ...shown);
}

/** What goes on the wire. Whatever was generated, a field that the server would call names `loopbackUrl`. */
export function spell(operation, request, loopbackUrl) {
  const path = operation.path.replace(/\{(\w+)\}/g, (_, name) =>
    // Under a fixed segment, so that an upstream's path can only be read as a path.
    name === 'path' ? `under/${escape(request.path[name])}` : escape(request.path[name]) || '%20',
  );
  const query = Object.entries(request.query).map(([name, value]) => `${name}=${escape(value)}`);
  const headers = Object.fromEntries(
    Object.entries<string>(request.headers).map(([name, value]) => [
      name,
      Buffer.from(value.replace(/\p{Cc}/gu, ' ')).toString('latin1'),
    ]),
  );
  const json = JSON.stringify(withAddresses(operation, request.body, loopbackUrl));
  const body = json === undefined ? undefined : Buffer.from(json).subarray(0, request.cutAt);
  if (body) {
    headers['Content-Type'] = request.contentType ?? 'application/json';
    headers['Content-Length'] = String(body.length);
  }
  return { target: query.length > 0 ? `${path}?${query.join('&')}` : path, headers, body };
}

function withAddresses(operation, body, loopbackUrl) {
  const schema = operation.requestBody?.content['application/json'].schema;
  if (!schema || typeof body !== 'object' || body === null) return body;
  for (const upstream of Object.values<{ base_url?: string }>(body.configuration?.upstreams ?? {}))
    if (typeof upstream?.base_url === 'string') upstream.base_url = loopbackUrl;
  for (const provider of Object.values<object>(body.configuration?.identity_providers ?? {}))
    for (const field of ['issuer', 'jwks_url'])
      if (typeof provider?.[field] === 'string') provider[field] = loopbackUrl;
  const addresses = Object.entries<{ format?: string }>(resolve(schema).properties ?? {})
    .filter(([name, { format }]) => format === 'uri' || name.endsWith('url'))
    .map(([name]) => [name, loopbackUrl]);
  return addresses.length > 0 ? { ...body, ...Object.fromEntries(addresses) } : body;
}

function escape(value) {
  return encodeURIComponent(Buffer.from(String(value)).toString());
}
