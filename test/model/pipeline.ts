import { connect } from 'node:net';

/** Writes all the requests to one socket at once, so that they arrive together and in order. */
export async function pipeline(url, requests) {
  const { hostname, port } = new URL(url);
  const socket = connect(Number(port), hostname).setEncoding('latin1');
  socket.write(requests.map(textOf).join(''));

  const responses = [];
  let unread = '';
  for await (const chunk of socket) {
    unread += chunk;
    for (let next = firstResponse(unread); next; next = firstResponse(unread)) {
      responses.push(next.response);
      unread = next.rest;
    }
    if (responses.length === requests.length) return responses;
  }
  throw new Error(`The server hung up after ${responses.length} of ${requests.length} answers`);
}

function textOf({ method, path, headers, body }) {
  const json = JSON.stringify(body) ?? '';
  const all = {
    Host: 'localhost',
    'Content-Type': 'application/json',
    'Content-Length': json.length,
    ...headers,
  };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}`);
  return [`${method} ${path} HTTP/1.1`, ...lines, '', json].join('\r\n');
}

function firstResponse(text) {
  const headEnd = text.indexOf('\r\n\r\n');
  if (headEnd === -1) return undefined;
  const [statusLine, ...lines] = text.slice(0, headEnd).toLowerCase().split('\r\n');
  const headers = Object.fromEntries(lines.map((line) => line.split(': ')));
  const end = headEnd + 4 + Number(headers['content-length'] ?? 0);
  if (text.length < end) return undefined;
  const body = JSON.parse(text.slice(headEnd + 4, end) || '{}');
  return { response: { status: Number(statusLine.split(' ')[1]), headers, body }, rest: text.slice(end) };
}
