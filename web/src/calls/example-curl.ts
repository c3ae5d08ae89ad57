import type { Schemas } from '../shared/api.js';

/** For a POSIX shell. */
export function quote(text: string): string {
  return `'${text.replaceAll("'", String.raw`'\''`)}'`;
}

export function curlStart(method: string, url: string): string {
  const verb = { GET: '', HEAD: '--head ' }[method] ?? `-X ${method} `;
  return `curl ${verb}${quote(url)}`;
}

/** `apiKey` may name a variable of the shell, as in `$API_KEY`. */
export function exampleCurl(
  { base_url, example }: Pick<Schemas['CallableApi'], 'base_url' | 'example'>,
  apiKey: string,
): string {
  const { method, path, headers = {}, body } = example;
  return [
    curlStart(method, base_url + path),
    `-H "X-API-Key: ${apiKey}"`,
    ...Object.entries(headers).map(([name, value]) => `-H ${quote(`${name}: ${value}`)}`),
    ...(body ? [`-H ${quote('Content-Type: application/json')}`, `-d ${quote(JSON.stringify(body))}`] : []),
  ].join(' \\\n  ');
}
