import type { Api } from '../calls/callable-apis.js';

export interface ClientSettings {
  vendor: string;
  baseUrl: string;
  urlVariable: string;
  keyVariable: string;
}

/** `appended` is the part of a call's path that the vendor's clients add to their base URL. */
const CLIENTS = [
  {
    vendor: 'OpenAI',
    appended: /\/(chat\/completions|responses|embeddings)$/,
    urlVariable: 'OPENAI_BASE_URL',
    keyVariable: 'OPENAI_API_KEY',
  },
  {
    vendor: 'Anthropic',
    appended: /\/v1\/messages$/,
    urlVariable: 'ANTHROPIC_BASE_URL',
    keyVariable: 'ANTHROPIC_API_KEY',
  },
  {
    vendor: 'Gemini',
    appended: /\/v1beta\/models\/.+:generateContent$/,
    urlVariable: 'GOOGLE_GEMINI_BASE_URL',
    keyVariable: 'GEMINI_API_KEY',
  },
];

/**
 * The settings with which a vendor's client would make the example call, so they are known to reach an open route.
 * Only the example of a model has a body.
 */
export function clientSettingsOf({ base_url, example: { path, body } }: Api): ClientSettings | undefined {
  const client = body && CLIENTS.find(({ appended }) => appended.test(path));
  return client && { ...client, baseUrl: base_url + path.replace(client.appended, '') };
}
