import request from 'supertest';

export const PAGE = { 'x-tallygate-page': '1' };

const cookiesOf = (lines) => lines.map((line) => line.split(';')[0]);

/** Goes through the stand-in's pages as a browser would, whose cookies there are `jar`. Answers with the session's cookie. */
export async function signIn(origin, name, purpose, sub, jar = new Map()) {
  const post = (path) => request(origin).post(`/v1/sign-in/${name}${path}`).set(PAGE);
  const begun = await post('').send({ purpose }).expect(200);
  let url = new URL(begun.body.url);
  while (url.origin !== origin) {
    const answer = await fetch(url, {
      redirect: 'manual',
      headers: { cookie: [...jar.values()].join('; ') },
    });
    for (const cookie of cookiesOf(answer.headers.getSetCookie())) jar.set(cookie.split('=')[0], cookie);
    const text = await answer.text();
    const next = text.includes('Who are you?')
      ? `?as=${encodeURIComponent(sub)}`
      : answer.headers.get('location');
    if (!next) throw new Error(`The provider answered ${answer.status}: ${text}`);
    url = new URL(next, url);
  }
  const finished = await post('/finish')
    .set('cookie', cookiesOf(begun.headers['set-cookie']).join('; '))
    .send({ query: url.search })
    .expect(200);
  return cookiesOf(finished.headers['set-cookie']).join('; ');
}
