import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import type { Schemas, Usage } from '../api.js';
import { type Cost, toCost } from '../cost.js';
import { TallygateError } from '../errors.js';
import { toMember } from '../member-id.js';
import type { Outcome, Problem, Refusal } from '../outcome.js';
import { namesSomebody, tenantField, type TenantName } from '../tenant-name.js';
import { unauthenticated } from '../transport/credentials.js';
import { Hold } from './hold.js';
import type { Admission, ChargeOptions, GateOptions } from './options.js';
import { type Payer, Payers } from './payers.js';
import { forbidden, refusalToUse, unavailable } from './refusals.js';
import { onceAnswered } from './response-end.js';

export const PROBLEM_TYPE = 'application/problem+json; charset=utf-8';

export interface GatedRequest {
  headers: IncomingHttpHeaders;
  tallygate?: Admission;
}

interface Call<Request> {
  payer: Payer;
  spend: Schemas['Increment'];
  options: ChargeOptions<Request>;
  response: ServerResponse;
}

function admissionFor(usage: Usage | null, setCost: Admission['setCost']): Admission {
  return {
    tenant: usage && { id: usage.tenant_id, planName: usage.plan_name },
    member: usage?.member ?? null,
    usage,
    setCost,
  };
}

function presentedKey(headers: IncomingHttpHeaders): string | undefined {
  const key = headers['x-api-key']?.toString() ?? '';
  return key === '' ? /^bearer\s+(.+)$/i.exec(headers.authorization ?? '')?.[1] : key;
}

function rejectLateCost(): never {
  throw new Error("Tallygate: this call is already charged. setCost needs charge: 'on-success'.");
}

/** All that the framework adapters share. They only send the problem that `admit` returns. */
export class Gate<Request extends GatedRequest> {
  private readonly payers: Payers;
  private readonly options: GateOptions<Request>;

  constructor(options: GateOptions<Request>) {
    if (options.tenant && options.serviceToken === undefined) {
      throw new TypeError('Tallygate: the option tenant needs serviceToken.');
    }
    this.payers = new Payers(options);
    // A framework may print its guards and plugins.
    this.options = { ...options, serviceToken: undefined };
  }

  /** Sets the limit headers. Then either sets `request.tallygate`, or returns why the call is refused. */
  async admit(
    request: Request,
    response: ServerResponse,
    overrides?: ChargeOptions<Request>,
  ): Promise<Problem | undefined> {
    const options = { ...this.options, ...overrides };
    if (await options.skip?.(request)) return undefined;

    const { cost = 1, feature } = options;
    const payer = await this.payerOf(request, options);
    if (!payer) return unauthenticated('Sign in first.').problem;
    const spend = {
      ...toCost(typeof cost === 'function' ? await cost(request) : cost),
      feature: typeof feature === 'function' ? await feature(request) : feature,
      member: toMember(await options.member?.(request)),
    };
    const outcome = await this.decide({ payer, spend, options, response });

    if (!response.headersSent) {
      for (const [name, value] of Object.entries(outcome.headers)) response.setHeader(name, value);
    }
    if (!outcome.ok) return outcome.problem;
    request.tallygate = outcome.data;
    return undefined;
  }

  private async payerOf(request: Request, options: ChargeOptions<Request>): Promise<Payer | undefined> {
    const name = await options.tenant?.(request);
    if (namesSomebody(name)) return this.payers.named(name);
    if (options.tenant && !options.apiKey) return undefined;
    const apiKey = options.apiKey ? await options.apiKey(request) : presentedKey(request.headers);
    return this.payers.withKey(apiKey ?? '');
  }

  private async decide(call: Call<Request>): Promise<Outcome<Admission>> {
    try {
      const { entitlement, charge } = call.options;
      const refusal =
        entitlement === undefined
          ? undefined
          : await refusalToUse(call.payer, entitlement, call.spend.member);
      const outcome = refusal ?? (await (charge === 'on-success' ? this.hold(call) : this.charge(call)));
      return !outcome.ok && outcome.problem.code === 'not_found' && call.payer.name
        ? this.unknownTenant(call.payer.name)
        : outcome;
    } catch (error) {
      if (!(error instanceof TallygateError)) throw error;
      this.report(error);
      return call.options.failOpen === true && error.code === 'unreachable'
        ? { ok: true, data: admissionFor(null, () => undefined), headers: {} }
        : unavailable();
    }
  }

  /** To the user, a 404 would say that the application's own route is missing. */
  private unknownTenant(name: TenantName): Refusal {
    this.report(new Error(`Tallygate: there is no tenant ${JSON.stringify(tenantField(name))}.`));
    return forbidden('Your account has no plan yet.');
  }

  private async charge({ payer, spend }: Call<Request>): Promise<Outcome<Admission>> {
    const outcome = await payer.increment(spend);
    return outcome.ok ? { ...outcome, data: admissionFor(outcome.data, rejectLateCost) } : outcome;
  }

  private async hold({ payer, spend, options, response }: Call<Request>): Promise<Outcome<Admission>> {
    const outcome = await payer.reserve({ ...spend, ttl_seconds: options.holdSeconds });
    if (!outcome.ok) return outcome;

    const settler = payer.settlerFor?.(outcome.data.usage.tenant_id) ?? payer;
    const hold = new Hold(settler, outcome.data.id, this.report);
    if (response.destroyed || response.writableEnded) {
      // The client left, or something else answered, while the hold was being placed.
      await hold.release();
      return unavailable();
    }

    let actualCost: Cost | undefined;
    const conclude = async (status: number): Promise<void> => {
      const succeeded = options.isSuccess ? options.isSuccess(status) : status < 400;
      await (succeeded ? hold.settle(actualCost) : hold.release());
    };
    onceAnswered(response, (status) => void conclude(status).catch(this.report));
    const setCost = (cost: number | Cost): void => {
      actualCost = toCost(cost);
    };
    return { ...outcome, data: admissionFor(outcome.data.usage, setCost) };
  }

  private readonly report = (error: unknown): void => {
    try {
      (this.options.onError ?? console.error)(error);
    } catch (failure) {
      // After the answer has gone, nothing else would catch it and the process would end.
      console.error(failure);
    }
  };
}
