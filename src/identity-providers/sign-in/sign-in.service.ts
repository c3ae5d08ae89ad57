import { hash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Person } from '../../access/caller.js';
import { notFound, ProblemError } from '../../http/problems/problem.js';
import { memberDisabled } from '../../member-records/member-problems.js';
import { SessionsService } from '../../sessions/sessions.service.js';
import { ClaimedCallers, type FoundCaller } from '../claimed-callers.js';
import { type Claims, personName, roleOf } from '../claims.js';
import type { CallerClaims, OperatorClaims } from '../identity-providers.dto.js';
import type { LiveProvider } from '../live-provider.js';
import { ProviderDirectory } from '../provider-directory.js';
import { CodeFlow, type Received } from './code-flow.js';
import { newAttempt, type Purpose, redirectUriOf, resumeAttempt } from './sign-in-attempt.js';
import type { FinishedSignIn, PortalOutcome, SignInOption, TestedSignIn } from './sign-in.dto.js';

export interface Browser {
  /** Where it reaches us, with the path prefix. */
  origin: string;
  address: string;
  /** The secret of its `sign_in` cookie. */
  secret: string | undefined;
}

/** Signs people in to the console and the portal through an identity provider. */
@Injectable()
export class SignInService {
  constructor(
    private readonly directory: ProviderDirectory,
    private readonly flow: CodeFlow,
    private readonly callers: ClaimedCallers,
    private readonly sessions: SessionsService,
  ) {}

  async options(): Promise<SignInOption[]> {
    return (await this.directory.current()).flatMap(({ stored: { name, definition } }) => {
      const { client_id, label, operators, callers } = definition;
      if (!client_id || !(operators ?? callers)) return [];
      return { name, label: label ?? name, console: Boolean(operators), portal: Boolean(callers) };
    });
  }

  async begin(
    name: string,
    purpose: Purpose,
    { origin, secret }: Browser & { secret: string },
  ): Promise<string> {
    const provider = await this.require(name);
    const { operators, callers } = provider.stored.definition;
    if ((purpose === 'console' && !operators) || (purpose === 'portal' && !callers))
      throw notOffered(purpose);
    return this.flow.begin(provider, newAttempt(secret, name, purpose), redirectUriOf(origin, name));
  }

  /** Answers with the secret for the page's cookie. */
  async finish(name: string, query: string, browser: Browser): Promise<FinishedSignIn & { secret: string }> {
    const { provider, purpose, claims, omission } = await this.receive(name, query, browser, [
      'console',
      'portal',
    ]);
    return explaining(omission, () => this.open(provider, purpose, claims));
  }

  async test(name: string, query: string, browser: Browser): Promise<TestedSignIn> {
    const { provider, claims, omission } = await this.receive(name, query, browser, ['test']);
    const { operators, callers } = provider.stored.definition;
    const result: TestedSignIn = { claims };
    if (operators) {
      result.console = await explaining(omission, () => {
        const { name: shownName, role } = personOf(provider, claims, operators);
        return { name: shownName, role };
      }).catch(asRefusal);
    }
    if (callers)
      result.portal = await explaining(omission, () => this.foreseePortal(claims, callers)).catch(asRefusal);
    return result;
  }

  private async open(
    provider: LiveProvider,
    purpose: FinishedSignIn['page'],
    claims: Claims,
  ): Promise<FinishedSignIn & { secret: string }> {
    const { name, revision, definition } = provider.stored;
    const { operators, callers } = definition;
    if (purpose === 'console' && operators) {
      const person = personOf(provider, claims, operators);
      const identity = { identity_provider: name, sub: claims.sub };
      return { page: purpose, secret: await this.sessions.openConsoleForPerson(person, revision, identity) };
    }
    if (purpose !== 'portal' || !callers) throw notOffered(purpose);
    const found = await this.findEnabled(claims, callers);
    await this.callers.admit(found);
    const { tenantId, id: member } = found.newcomer;
    return { page: purpose, secret: await this.sessions.openPortal({ tenantId, member }, revision) };
  }

  private async receive<Expected extends Purpose>(
    name: string,
    query: string,
    { origin, address, secret }: Browser,
    expected: Expected[],
  ): Promise<Received & { provider: LiveProvider; purpose: Expected }> {
    const provider = await this.require(name);
    const state = new URLSearchParams(query).get('state') ?? '';
    const attempt = secret ? resumeAttempt(secret, name, state) : undefined;
    const returnedTo = URL.parse(redirectUriOf(origin, name));
    const purpose = expected.find((one) => one === attempt?.purpose);
    if (!attempt || !purpose || !returnedTo) {
      throw new ProblemError(
        'unauthenticated',
        `This sign-in took too long, or did not begin in this browser at ${origin}. Start again from there.`,
      );
    }
    returnedTo.search = query;
    return { provider, purpose, ...(await this.flow.finish(provider, attempt, returnedTo, address)) };
  }

  private async findEnabled(claims: Claims, callers: CallerClaims): Promise<FoundCaller> {
    const found = await this.callers.find(claims, callers);
    if (found.standing?.stopped) throw ProblemError.from(memberDisabled(found.standing.stopped));
    return found;
  }

  private async foreseePortal(claims: Claims, callers: CallerClaims): Promise<PortalOutcome> {
    const found = await this.findEnabled(claims, callers);
    const { tenantId, id } = found.newcomer;
    const parent = await this.callers.foresee(found);
    return { tenant_id: tenantId, member: id, parent, is_new: !found.standing };
  }

  private async require(name: string): Promise<LiveProvider> {
    const provider = (await this.directory.current()).find(({ stored }) => stored.name === name);
    if (!provider?.stored.definition.client_id) throw notFound('identity provider with a client_id');
    return provider;
  }
}

/** A person is an issuer and a `sub`, because names and addresses change hands. */
function personOf({ stored }: LiveProvider, claims: Claims, operators: OperatorClaims): Person {
  const digest = hash('sha256', JSON.stringify([claims.iss, claims.sub]), 'hex');
  return {
    id: digest.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5'),
    name: `${personName(claims)} (${stored.name})`,
    role: roleOf(claims, operators),
  };
}

/** Without the `omission`, a refusal would send an admin looking for a claim that is set up correctly. */
async function explaining<Outcome>(
  omission: string | undefined,
  work: () => Outcome | Promise<Outcome>,
): Promise<Outcome> {
  try {
    return await work();
  } catch (error) {
    if (omission === undefined || !(error instanceof ProblemError)) throw error;
    const detail = `${error.problem.detail} Claims may be missing because the identity provider ${omission}.`;
    throw ProblemError.from({ ...error.problem, detail });
  }
}

function asRefusal(error: unknown): { refusal: string } {
  if (error instanceof ProblemError) return { refusal: error.problem.detail };
  throw error;
}

function notOffered(page: string): ProblemError {
  return new ProblemError('forbidden', `This identity provider signs nobody in to the ${page}.`);
}
