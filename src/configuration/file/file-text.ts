import { Document, visit } from 'yaml';
import type { Exported } from './answers.js';
import { withReferencesEscaped } from './references.js';
import { looksLikeSlip } from './slips.js';

export type FileFormat = 'yaml' | 'json';

type SecretPlace = [kind: 'upstream' | 'identity_provider', entry: string, field: string];

/** What `export` writes. A header or a client secret, which the server never shows, becomes a reference. */
export function fileTextOf(
  { configuration, kept_headers = {}, kept_client_secrets = [] }: Exported,
  format: FileFormat,
): string {
  const content = withReferencesEscaped(configuration);
  const secrets: SecretPlace[] = [
    ...Object.entries(kept_headers).flatMap(([upstream, headers]) =>
      headers.map((header): SecretPlace => ['upstream', upstream, header]),
    ),
    ...kept_client_secrets.map((provider): SecretPlace => ['identity_provider', provider, 'client_secret']),
  ];
  const uses = new Map<string, number>();
  for (const name of secrets.map(variableOf)) uses.set(name, (uses.get(name) ?? 0) + 1);
  const referenceTo = (...place: SecretPlace): string => {
    const name = variableOf(place);
    // `a-b` and `a_b` must not share a variable, or one would be sent the other's secret.
    const mark = uses.get(name) === 1 ? '' : `_${hexOf(place.slice(1).join(' '))}`;
    return `\${${name}${mark}}`;
  };
  for (const [upstream, headers] of Object.entries(kept_headers)) {
    const references = headers.map((header) => [header, referenceTo('upstream', upstream, header)] as const);
    Object.assign(content.upstreams?.[upstream] ?? {}, { headers: Object.fromEntries(references) });
  }
  for (const provider of kept_client_secrets) {
    const client_secret = referenceTo('identity_provider', provider, 'client_secret');
    Object.assign(content.identity_providers?.[provider] ?? {}, { client_secret });
  }
  const text = format === 'json' ? `${JSON.stringify(content, null, 2)}\n` : yamlOf(content);
  // Unescaped, it is the sign of a file that was saved in another encoding.
  return text.replaceAll('\uFFFD', '\\uFFFD');
}

function yamlOf(content: object): string {
  const document = new Document(content);
  visit(document, {
    Scalar: (_, node) => {
      if (typeof node.value === 'string' && needsQuotes(node.value)) node.type = 'QUOTE_DOUBLE';
    },
  });
  return document.toString({ lineWidth: 0 });
}

/** Text that `apply` would take for a typing mistake or a merge, unless it is quoted. */
function needsQuotes(text: string): boolean {
  return looksLikeSlip(text) || text === '<<' || text.includes('\uFFFD');
}

function hexOf(text: string): string {
  return Array.from(new TextEncoder().encode(text), (byte) =>
    byte.toString(16).toUpperCase().padStart(2, '0'),
  ).join('');
}

function variableOf(place: SecretPlace): string {
  return place.join('_').toUpperCase().replace(/\W/g, '_');
}
