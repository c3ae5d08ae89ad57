/** Calls the demo's own server, and fails on any refusal. */
export class DemoApi {
  constructor(
    private readonly url: string,
    private readonly token: string,
    private readonly stop: AbortSignal,
  ) {}

  withToken(token: string): DemoApi {
    return new DemoApi(this.url, token, this.stop);
  }

  admin<Answer>(method: string, path: string, body: object = {}, reason?: string): Promise<Answer> {
    const headers = { authorization: `Bearer ${this.token}`, ...(reason && { 'x-audit-reason': reason }) };
    return this.send(method, path, body, headers);
  }

  async spend(apiKey: string, cost: object): Promise<void> {
    await this.send('POST', '/v1/usage/increment', cost, { 'x-api-key': apiKey });
  }

  private async send<Answer>(
    method: string,
    path: string,
    body: object,
    headers: Record<string, string>,
  ): Promise<Answer> {
    this.stop.throwIfAborted();
    const answer = await fetch(this.url + path, { method, headers, body: JSON.stringify(body) });
    if (!answer.ok) throw new Error(`${method} ${path} answered ${answer.status}: ${await answer.text()}`);
    return (await answer.json()) as Answer;
  }
}
