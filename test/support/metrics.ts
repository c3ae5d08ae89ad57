/** A replica's samples by series, such as `tallygate_undecided_calls_total{reason="shed"}`, and their text. */
export async function scrape(replica) {
  const { text } = await replica.admin.get('/metrics').expect(200);
  const samples = {};
  for (const [, series, value] of text.matchAll(/^([^#\n].*) (\S+)$/gm)) samples[series] = Number(value);
  return { text, samples };
}
