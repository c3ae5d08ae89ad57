import { Injectable } from '@nestjs/common';
import { randomBytes } from 'node:crypto';
import { AccountService, type CurrentAccount } from '../usage/account.service.js';
import { type ApiKeyRow, ApiKeysService } from '../api-keys/api-keys.service.js';
import {
  type Chain,
  admitNewMember,
  findChain,
  memberStateOf,
  refusalOfChain,
  refusalOfNewMember,
} from '../usage/decide/members.js';
import { type ChainRow, type MemberRow, blankMember } from '../member-records/member-row.js';
import { KEY_INVALID } from '../api-keys/key-problems.js';
import { MemberRecordsService } from '../member-records/member-records.service.js';
import { MemberTree } from '../member-records/member-tree.js';
import { MemberWork } from './member-work.js';
import { MembersRepository } from './members.repository.js';
import { OpenRun, OpenedRun } from './members.dto.js';
import { ProblemError, invalidRequest } from '../http/problems/problem.js';
import { RUN, boundInTheWay, countMember, MAX_DEPTH } from '../limits/members.js';
import type { ResolvedKey } from '../access/credentials.js';
import type { Sql } from '../database/sql.js';
import { TOO_DEEP, tooManyMembers } from '../member-records/member-problems.js';
import { applyEdit } from './member-edit.js';
import { checkNotLoosened } from './self-service.js';
import { endOf, type KeysEnding } from '../api-keys/key-state.js';
import { nextUpdatedAt } from '../database/updated-at.js';
import { ownLimitWarnings } from '../plans/limit-warnings.js';
import { payerOf, presentMember } from './present-member.js';
import { refusalProblem } from '../usage/http/refusal-problem.js';
import { withWarnings } from '../http/input/warnings.js';

/** A run is a member with a key of its own, for one piece of an agent's work. */
@Injectable()
export class RunsService {
  constructor(
    private readonly work: MemberWork,
    private readonly members: MembersRepository,
    private readonly records: MemberRecordsService,
    private readonly accounts: AccountService,
    private readonly keys: ApiKeysService,
  ) {
    keys.endListeners.add((transaction, ending) => this.endWithKeys(transaction, ending));
  }

  /** It is no change of configuration, and there may be many, so it leaves no audit entry. */
  open(key: ResolvedKey, request: OpenRun): Promise<OpenedRun> {
    const { tenantId } = key;
    const access = { tenantId, caller: { tenantId, key, member: key.member } };
    return this.work.change(access, [request.member], async ({ transaction, current, tree }) => {
      const { account, now } = current;
      const opener = key.jwt ? openerOfJwt(key, now) : await this.keys.confirm(transaction, key, now);
      if (!opener) throw ProblemError.from(KEY_INVALID);
      if (opener.limits)
        throw new ProblemError(
          'forbidden',
          'A key with limits of its own cannot open runs. Use one without, and limit its member instead.',
        );

      const { members: ancestors, newMember } = admitParent(
        tree,
        current,
        key.member,
        request.member ?? undefined,
      );
      const run = runUnder(ancestors, opener, request, current);
      const bound = boundInTheWay(payerOf(current), undefined, run);
      if (bound) throw ProblemError.from(tooManyMembers(bound));
      countMember(account, undefined, run);
      await this.work.save(transaction, current, newMember ? [newMember, run] : [run]);

      const { api_key } = await this.keys.issueForRun(transaction, opener, run.id, run.expires_at);
      const member = presentMember(run, { parent: ancestors[0]?.id ?? null, has_children: false }, current);
      return withWarnings<OpenedRun>({ member, api_key }, ownLimitWarnings(request, member));
    });
  }

  /** Ending the runs' own keys leads back here, for the runs that those opened. */
  private async endWithKeys(transaction: Sql, ending: KeysEnding): Promise<void> {
    const { tenantId, end } = ending;
    const runs = await this.members.findRunsOutlasting(transaction, ending);
    const current = runs.length > 0 && (await this.accounts.read(transaction, tenantId));
    if (!current) return;
    await this.records.updateHeadcounts(transaction, [current]);
    const ended = runs.map((run) => ({
      ...run,
      expires_at: end,
      updated_at: nextUpdatedAt(run.updated_at, current.now),
    }));
    for (const [index, run] of runs.entries()) countMember(current.account, run, ended[index]);
    await this.work.save(transaction, current, ended);
    await this.keys.endWithRuns(
      transaction,
      tenantId,
      runs.map(({ id }) => id),
      end,
    );
  }
}

/** The guard has just looked the token up. It has no row that could be revoked, so its runs end when it expires. */
function openerOfJwt(
  { id, tenantId, countersId, expiresAt }: ResolvedKey,
  now: number,
): ApiKeyRow | undefined {
  if (expiresAt === null || expiresAt <= now) return undefined;
  return { id, tenant_id: tenantId, allowance_id: countersId, limits: null, expires_at: new Date(expiresAt) };
}

/** Finds the run's parent as a spend would find its member, and counts it if it is new. */
function admitParent(
  tree: MemberTree,
  current: CurrentAccount,
  boundId: string | undefined,
  namedId: string | undefined,
): Chain {
  const tenant = { ...current, ...payerOf(current) };
  const chain = findChain(
    tree.map((row) => memberStateOf(row, tenant)),
    tenant,
    boundId,
    namedId,
  );
  if (chain.refusal) throw ProblemError.from(refusalProblem(chain));
  const refused = refusalOfChain(chain, tenant) ?? refusalOfNewMember(chain, tenant);
  if (refused) throw ProblemError.from(refusalProblem(refused));
  // So all the runs of one tree go back to one key, under which they are filed.
  if (chain.members[0]?.kind === RUN && chain.bound?.kind !== RUN)
    throw invalidRequest({ field: 'member', message: 'is a run. To open one below it, use that run’s key' });
  if (chain.members.length >= MAX_DEPTH) throw ProblemError.from(TOO_DEEP);
  admitNewMember(chain, current.account);
  return chain;
}

/** It ends no later than the key that opens it, or than any of its ancestors. */
function runUnder(
  ancestors: ChainRow[],
  opener: ApiKeyRow,
  request: OpenRun,
  { tenantId, limits, now }: CurrentAccount,
): MemberRow & { expires_at: Date } {
  const { name, quotas, rate_limits } = request;
  // The tilde sorts after every letter, so a list shows its people before what may be thousands of runs.
  const id = `~run-${randomBytes(12).toString('hex')}`;
  const blank = {
    ...blankMember(tenantId, id, ancestors[0], now),
    kind: RUN,
    expires_at: null,
    opened_by: opener.id,
  };
  const run = applyEdit(blank, { name, quotas, rate_limits }, 'tenant', now);
  checkNotLoosened(blank, run, limits, true);
  const end = Math.min(
    now + request.ttl_seconds * 1000,
    ...[opener, ...ancestors].map(({ expires_at }) => endOf(expires_at)),
  );
  return { ...run, expires_at: new Date(end) };
}
