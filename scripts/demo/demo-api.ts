import type { ModelCall } from './provider.js';

/** Calls the demo's own server, and fails on any answer that was not planned. */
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

  read<Answer>(path: string): Promise<Answer> {
    return this.send('GET', path, undefined, { authorization: `Bearer ${this.token}` });
  }

  /** Resolves with the run's key. */
  async openRun(apiKey: string, run: object): Promise<string> {
    return (await this.send<{ api_key: string }>('POST', '/v1/runs', run, { 'x-api-key': apiKey })).api_key;
  }

  async capOverage(apiKey: string, caps: Record<string, number>): Promise<void> {
    await this.send('PUT', '/v1/usage/overage-caps', caps, { 'x-api-key': apiKey });
  }

  async spend(apiKey: string, cost: object): Promise<void> {
    await this.send('POST', '/v1/usage/increment', cost, { 'x-api-key': apiKey });
  }

  async spendUnlessLimited(apiKey: string, cost: object = { feature: 'geocode' }): Promise<void> {
    await this.send('POST', '/v1/usage/increment', cost, { 'x-api-key': apiKey }, 429);
  }

  async callModel(apiKey: string, { feature, body, status }: ModelCall, member?: string): Promise<void> {
    const headers = {
      'x-api-key': apiKey,
      'x-feature': feature,
      'content-type': 'application/json',
      ...(member && { 'x-member': member }),
    };
    await this.send('POST', '/v1/proxy/assistant/chat/completions', body, headers, status);
  }

  private async send<Answer>(
    method: string,
    path: string,
    body: object | undefined,
    headers: Record<string, string>,
    plannedStatus?: number,
  ): Promise<Answer> {
    this.stop.throwIfAborted();
    const answer = await fetch(this.url + path, { method, headers, body: JSON.stringify(body) });
    if (!answer.ok && answer.status !== plannedStatus)
      throw new Error(`${method} ${path} answered ${answer.status}: ${await answer.text()}`);
    return (await answer.json()) as Answer;
  }
}
