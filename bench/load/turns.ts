import { type Dispatcher, request } from 'undici';

const WARM_UP_SHARE = 0.25;

/** A way to the upstream. */
export interface Way {
  name: string;
  url: string;
  headers: Record<string, string>;
}

export async function call(
  { url, headers }: Way,
  path: string,
  body?: string,
): Promise<Dispatcher.ResponseData['body']> {
  const answer = await request(url + path, {
    method: body ? 'POST' : 'GET',
    headers: { ...headers, 'content-type': 'application/json' },
    body,
  });
  if (answer.statusCode !== 200)
    throw new Error(`${url} answered ${answer.statusCode}: ${await answer.body.text()}`);
  return answer.body;
}

/** One call at a time, each to its last byte. The ways take turns, so that a noisy moment falls on all of them. */
export async function timeInTurns<W extends Way>(
  ways: W[],
  calls: number,
  chatOf: (way: W, round: number) => string,
): Promise<{ way: W; times: number[] }[]> {
  const series = ways.map((way) => ({ way, times: [] as number[] }));
  for (let round = -warmUpRounds(calls); round < calls; round++) {
    for (const { way, times } of series) {
      const chat = chatOf(way, round);
      const start = performance.now();
      await (await call(way, '/chat/completions', chat)).text();
      if (round >= 0) times.push(performance.now() - start);
    }
  }
  return series;
}

export function warmUpRounds(calls: number): number {
  return Math.ceil(calls * WARM_UP_SHARE);
}

export function percentile(times: number[], share: number): number {
  return times.toSorted((one, other) => one - other)[Math.ceil(times.length * share) - 1] ?? NaN;
}
