import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { OpenAi } from '../../../scripts/stand-ins/openai.js';
import { PROVIDER_KEY, StandIn, type Tokens } from '../../../scripts/stand-ins/server.js';
import type { Dice } from '../dice.js';
import type { Replica } from '../rig/replica.js';
import type { Caller } from './caller.js';
import { plantedChainOf, plantTree } from './trees.js';

/** Dollars per million tokens, which is micro-dollars per token. */
export const PRICE = { input: 2, output: 5 };
export const CLIENTS_PER_TENANT = 4;
const MODEL = 'gpt-4o-mini';
const UPSTREAM = 'chaos';
const MAX_OUTPUT_TOKENS = 300;
const [ROOMY_TOKENS, TIGHT_TOKENS] = [1e9, 5000];
/** The roomy tenant calls through keys that are bound to its users, and this one runs out of tokens. */
export const TIGHT_USER = { id: 'ada', tokens: 3000, clients: 2 };
const PAUSE_AFTER_FAILURE_MS = 100;

export interface ProxyTenant {
  id: string;
  apiKey: string;
  tokenQuota: number;
}

export interface ProxiedCall {
  requestId: string;
  tenant: ProxyTenant;
  /** The member of its key, and then that member's ancestors. */
  chain: string[];
  /** Whether the client got a 200, and read it to its end. */
  isAcknowledged: boolean;
  /** What the provider would bill. Unset if the call did not reach it. */
  served?: Tokens;
}

/** Chat completions, whole and streamed, from a stand-in that is slow enough for a fault to catch them under way. */
export class ProxiedTraffic {
  readonly tenants: ProxyTenant[] = [];
  readonly calls: ProxiedCall[] = [];
  private readonly clients: Promise<void>[] = [];
  private provider: StandIn | undefined;
  private isStopping = false;

  constructor(
    private readonly caller: Caller,
    private readonly replicas: [Replica, Replica],
    private readonly dice: Dice,
  ) {}

  async start(): Promise<void> {
    const lengths = this.dice.fork('provider');
    this.provider = await StandIn.start(new OpenAi());
    this.provider.script = (): ReturnType<StandIn['script']> => ({
      outputTokens: lengths.between(4, 600),
      stall: (): Promise<void> => sleep(lengths.between(50, 250)),
    });
    await this.caller.admin(
      this.replicas[0],
      `/v1/upstreams/${UPSTREAM}`,
      {
        base_url: `${this.provider.url}/v1`,
        headers: { Authorization: `Bearer ${PROVIDER_KEY}` },
        metering: 'openai',
        max_output_tokens: MAX_OUTPUT_TOKENS,
        prices: { [MODEL]: PRICE },
      },
      'PUT',
    );
    const roomy = await this.createTenant(ROOMY_TOKENS);
    const tight = await this.createTenant(TIGHT_TOKENS);
    this.tenants.push(roomy, tight);
    this.startClients(CLIENTS_PER_TENANT, tight, tight.apiKey, []);
    const quotas = [{ name: 'own', meter: 'tokens', period: 'month', limit: TIGHT_USER.tokens }];
    await plantTree(this.caller, this.replicas[0], roomy.id, { [TIGHT_USER.id]: { quotas } });
    await Promise.all([
      this.startAsMember(TIGHT_USER.clients, roomy, TIGHT_USER.id),
      this.startAsMember(CLIENTS_PER_TENANT, roomy, 'bob'),
    ]);
  }

  /** Every client first finishes its call. Afterwards each call shows what was served. */
  async stop(): Promise<void> {
    this.isStopping = true;
    await Promise.all(this.clients);
    this.provider?.close();
    const served = new Map(this.provider?.calls.map((call) => [call.headers['x-request-id'], call.served]));
    for (const call of this.calls) call.served = served.get(call.requestId);
  }

  private async createTenant(tokenQuota: number): Promise<ProxyTenant> {
    const plan = `chaos-${tokenQuota}-tokens`;
    const quotas = [
      { name: 'tokens', meter: 'tokens', period: 'month', limit: tokenQuota },
      { name: 'budget', meter: 'usd_micros', period: 'month', limit: 1e12 },
    ];
    await this.caller.admin(this.replicas[0], `/v1/plans/${plan}`, { quotas }, 'PUT');
    const created = await this.caller.admin<{ tenant: { id: string }; api_key: string }>(
      this.replicas[0],
      '/v1/tenants',
      { plan_name: plan },
    );
    return { id: created.tenant.id, apiKey: created.api_key, tokenQuota };
  }

  private async startAsMember(clients: number, tenant: ProxyTenant, member: string): Promise<void> {
    const path = `/v1/tenants/${tenant.id}/keys`;
    const { api_key } = await this.caller.admin<{ api_key: string }>(this.replicas[0], path, { member });
    this.startClients(clients, tenant, api_key, plantedChainOf(member));
  }

  private startClients(clients: number, tenant: ProxyTenant, apiKey: string, chain: string[]): void {
    for (let count = 0; count < clients; count++) {
      const dice = this.dice.fork(`${chain.join()} ${count}`);
      this.clients.push(this.runClient({ tenant, chain }, apiKey, this.replicas[count % 2 ? 1 : 0], dice));
    }
  }

  private async runClient(
    payer: Pick<ProxiedCall, 'tenant' | 'chain'>,
    apiKey: string,
    home: Replica,
    dice: Dice,
  ): Promise<void> {
    while (!this.isStopping) {
      const requestId = randomUUID();
      const stream = dice.oneIn(2);
      const chat = {
        model: MODEL,
        messages: [{ role: 'user', content: 'tok '.repeat(dice.between(1, 50)) }],
        stream,
      };
      const headers = { 'x-api-key': apiKey, 'x-request-id': requestId };
      const isAcknowledged = await this.caller
        .unjournaled(home, 'POST', `/v1/proxy/${UPSTREAM}/chat/completions`, headers, chat)
        .then(
          ({ status }) => status === 200,
          () => false,
        );
      this.calls.push({ requestId, ...payer, isAcknowledged });
      if (!isAcknowledged) await sleep(PAUSE_AFTER_FAILURE_MS);
    }
  }
}
