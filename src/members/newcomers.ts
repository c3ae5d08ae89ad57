import { Injectable } from '@nestjs/common';
import { BatchedReader } from '../database/batched-reader.js';
import { boundedCache } from '../database/bounded-cache.js';
import { type Problem, ProblemError } from '../http/problems/problem.js';
import { boundInTheWay, countMember, leaveParent, MAX_DEPTH, RUN, USER } from '../limits/members.js';
import { MADE_BY_USER, memberDisabled, TOO_DEEP, tooManyMembers } from '../member-records/member-problems.js';
import { MemberRecordsService } from '../member-records/member-records.service.js';
import { blankMember, type ChainRow, type MemberRow } from '../member-records/member-row.js';
import { findStopped, isMadeByUser } from '../member-records/member-tree.js';
import { type MemberAccess, type MemberScene, MemberWork } from './member-work.js';
import { payerOf } from './present-member.js';

const TEAM = 'team';
const MAX_TENANTS_WITH_ARRIVALS = 1000;

/** Somebody whom an identity provider vouches for, and who may be no member yet. */
export interface Newcomer {
  tenantId: string;
  id: string;
  name?: string;
  /** Without it, the member is placed directly under the tenant. */
  parent?: {
    /** The first that is a member and can be a parent is taken. */
    choices: string[];
    /** Whether the first is created if none is. */
    mayBeCreated: boolean;
    otherwise: Problem;
  };
}

export interface Placed {
  uid: string;
  parent: string | null;
}

/** The rows that placing some newcomers takes, and each one's place or refusal. */
interface Placements {
  rows: MemberRow[];
  results: (Placed | ProblemError)[];
}

/** Creates the members that tokens and sign-ins name. Like those that calls create, they leave no audit entry. */
@Injectable()
export class Newcomers {
  /** By tenant. Those who arrive together share a transaction, and no tenant waits for another. */
  private readonly arrivals =
    boundedCache<BatchedReader<Newcomer, Placed | ProblemError>>(MAX_TENANTS_WITH_ARRIVALS);

  constructor(
    private readonly work: MemberWork,
    private readonly records: MemberRecordsService,
  ) {}

  /** A member that exists stays as it is. */
  async admit(newcomer: Newcomer): Promise<Placed> {
    const { tenantId } = newcomer;
    const arrivals = this.arrivals.get(tenantId) ?? new BatchedReader((all) => this.admitAll(tenantId, all));
    this.arrivals.set(tenantId, arrivals);
    return unlessRefused(await arrivals.ask(newcomer));
  }

  /** What `admit` would answer. It changes nothing. */
  async foresee(newcomer: Newcomer): Promise<Placed> {
    return unlessRefused((await this.rehearse(newcomer.tenantId, [newcomer])).results[0]);
  }

  private async admitAll(tenantId: string, newcomers: Newcomer[]): Promise<Placements['results']> {
    // Somebody who is refused again and again must not keep taking the lock that the tenant's calls need.
    const rehearsed = await this.rehearse(tenantId, newcomers);
    if (rehearsed.rows.length === 0) return rehearsed.results;
    return this.work.change(accessTo(tenantId), idsOf(newcomers), async (scene) => {
      const { rows, results } = placeAll(scene, newcomers);
      if (rows.length > 0) await this.work.save(scene.transaction, scene.current, rows);
      return results;
    });
  }

  private rehearse(tenantId: string, newcomers: Newcomer[]): Promise<Placements> {
    return this.work.read(accessTo(tenantId), idsOf(newcomers), async (scene) => {
      await this.records.updateHeadcounts(scene.transaction, [scene.current]);
      return placeAll(scene, newcomers);
    });
  }
}

function placeAll(scene: MemberScene, newcomers: Newcomer[]): Placements {
  const rows: MemberRow[] = [];
  const results = newcomers.map((newcomer) => {
    const { tenantId, id } = newcomer;
    const problem = scene.tree.find(tenantId, id) ? undefined : place(scene, newcomer, rows);
    const chain = scene.tree.chainOf(scene.tree.find(tenantId, id));
    if (isMadeByUser(chain)) return ProblemError.from(MADE_BY_USER);
    const [member, parent] = chain;
    return member ? { uid: member.uid, parent: parent?.id ?? null } : ProblemError.from(problem ?? TOO_DEEP);
  });
  return { rows, results };
}

/** Adds the member to the tree and to `rows`, with its parent if that is new too. A refusal changes nothing. */
function place(scene: MemberScene, newcomer: Newcomer, rows: MemberRow[]): Problem | undefined {
  const { tree, current } = scene;
  const { tenantId, id, name = null, parent: wanted } = newcomer;
  const choices = wanted?.choices.filter((choice) => choice !== id) ?? [];
  let parent = choices
    .map((choice) => tree.find(tenantId, choice))
    .find((row) => row && row.kind !== RUN && !isMadeByUser(tree.chainOf(row)));
  const [first] = choices;
  const newParent =
    wanted?.mayBeCreated && first !== undefined && !tree.find(tenantId, first) ? first : undefined;
  if (wanted && !parent && newParent === undefined) return wanted.otherwise;

  const ancestors = tree.chainOf(parent);
  const stopped = findStopped(ancestors, current.now);
  if (stopped) return memberDisabled(stopped);
  if (ancestors.length >= MAX_DEPTH) return TOO_DEEP;
  const bound = boundInTheWay(payerOf(current), undefined, {
    kind: USER,
    disabled_by: null,
    expires_at: null,
  });
  if (bound) return tooManyMembers(bound, current.limits.max_members);

  const create = (memberId: string, under: ChainRow | undefined, fields: Partial<MemberRow>): MemberRow => {
    // One that was deleted comes back with its usage.
    const deleted = tree.stored(tenantId, memberId);
    const row = { ...blankMember(tenantId, memberId, under, current.now, deleted), ...fields };
    if (deleted && deleted.parent_uid !== row.parent_uid) leaveParent(row.counters);
    countMember(current.account, undefined, row);
    tree.add(row);
    rows.push(row);
    return row;
  };
  if (newParent !== undefined) parent = create(newParent, undefined, { kind: TEAM });
  create(id, parent, { name });
  return undefined;
}

function idsOf(newcomers: Newcomer[]): string[] {
  return newcomers.flatMap(({ id, parent }) => [id, ...(parent?.choices ?? [])]);
}

function accessTo(tenantId: string): MemberAccess {
  return { tenantId, caller: { tenantId } };
}

function unlessRefused(result: Placed | ProblemError | undefined): Placed {
  if (!result || result instanceof ProblemError) throw result ?? new Error('A newcomer got no answer');
  return result;
}
