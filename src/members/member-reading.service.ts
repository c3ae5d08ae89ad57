import { Injectable } from '@nestjs/common';
import { Member, MemberQuery } from './members.dto.js';
import { type MemberAccess, type MemberScene, MemberWork } from './member-work.js';
import { MemberRecordsService } from '../member-records/member-records.service.js';
import type { MemberRow } from '../member-records/member-row.js';
import { type MemberScope, MembersRepository } from './members.repository.js';
import type { Page } from '../http/input/pagination.js';
import { ReadingTurns } from '../database/reading-turns.js';
import { Usage } from '../usage/usage.dto.js';
import { UsageService } from '../usage/usage.service.js';
import { invalidRequest, notFound } from '../http/problems/problem.js';
import { presentMember } from './present-member.js';
import { storableText } from '../calls/call-entry.js';
import { systemCaller } from '../usage/call.js';

@Injectable()
export class MemberReadingService {
  private readonly turns = new ReadingTurns();

  constructor(
    private readonly work: MemberWork,
    private readonly members: MembersRepository,
    private readonly records: MemberRecordsService,
    private readonly usage: UsageService,
  ) {}

  get(access: MemberAccess, id: string): Promise<Member> {
    return this.readCurrent(access, [id], async (scene) => {
      scene.reach.require(scene.tree, access.tenantId, id);
      const row = await this.records.find(scene.transaction, access.tenantId, id);
      if (!row) throw notFound('member');
      return this.presentOne(scene, row);
    });
  }

  /** A search reads until its page is full, so a tenant's own take turns, like its reads of history. */
  list(access: MemberAccess, query: MemberQuery): Promise<Page<Member>> {
    if (query.top_level && query.parent !== undefined)
      throw invalidRequest({ field: 'top_level', message: 'cannot be combined with parent' });
    const read = (): Promise<Page<Member>> =>
      this.readCurrent(access, [query.parent], (scene) => this.readPage(scene, query));
    return access.caller && query.search !== undefined ? this.turns.take(access.tenantId, read) : read();
  }

  async usageOf(access: MemberAccess, id: string, deadline?: number): Promise<Usage> {
    if (access.caller?.member !== undefined)
      await this.work.read(access, [id], ({ reach, tree }) =>
        Promise.resolve(reach.require(tree, access.tenantId, id)),
      );
    const outcome = await this.usage.read(systemCaller(access.tenantId, deadline, id));
    if (outcome.refusal) throw notFound(outcome.refusal === 'tenant_unknown' ? 'tenant' : 'member');
    return outcome.body;
  }

  async presentOne(scene: MemberScene, row: MemberRow): Promise<Member> {
    return (await this.presenterOf(scene, [row]))(row);
  }

  /** Only a batch frees an expired reservation, so an idle tenant's members would go on showing what it held. */
  private async readCurrent<Result extends object>(
    access: MemberAccess,
    ids: (string | undefined)[],
    work: (scene: MemberScene) => Promise<Result>,
  ): Promise<Result> {
    const result = await this.work.read(access, ids, async (scene) => {
      const { account, now } = scene.current;
      return (account.reservations?.firstExpiry ?? Infinity) <= now ? undefined : work(scene);
    });
    if (result) return result;
    await this.usage.expireReservations(access.tenantId);
    return this.work.read(access, ids, work);
  }

  private async readPage(scene: MemberScene, query: MemberQuery): Promise<Page<Member>> {
    const { limit, cursor, kind, search } = query;
    const after = cursor && storableText(Buffer.from(cursor.slice(1), 'base64url').toString());
    const filter = { ...scopeOf(scene, query), kind, search, after, count: limit + 1 };
    const found = await this.members.list(scene.transaction, scene.current.tenantId, filter);
    const rows = found.slice(0, limit);
    const last = found.length > limit ? rows.at(-1) : undefined;
    return {
      data: rows.map(await this.presenterOf(scene, rows)),
      next_cursor: last ? `m${Buffer.from(last.id).toString('base64url')}` : null,
    };
  }

  private async presenterOf(
    { transaction, current }: MemberScene,
    rows: MemberRow[],
  ): Promise<(row: MemberRow) => Member> {
    const { tenantId: tenant, now } = current;
    const parentUids = new Set(rows.map(({ parent_uid }) => parent_uid).filter((uid) => uid !== tenant));
    const parents = await this.records.findByUids(
      transaction,
      [...parentUids].map((uid) => ({ tenant, uid })),
    );
    const withChildren = await this.members.findParents(
      transaction,
      tenant,
      rows.map(({ uid }) => uid),
      now,
    );
    return (row) =>
      presentMember(
        row,
        { parent: parents.get(row.parent_uid)?.id ?? null, has_children: withChildren.has(row.uid) },
        current,
      );
  }
}

function scopeOf(
  { tree, reach, current: { tenantId } }: MemberScene,
  { parent, top_level }: MemberQuery,
): MemberScope {
  const { own } = reach;
  if (parent !== undefined) {
    const uid = tree.find(tenantId, parent)?.uid;
    // A manager sees the members under its parent, though not the parent itself.
    if (!own?.is_manager || uid !== own.parent_uid) reach.require(tree, tenantId, parent);
    return { childrenOf: uid };
  }
  if (own && !own.is_manager)
    return top_level ? { only: own.id } : { under: { uid: own.uid, withItself: true } };
  const top = own?.parent_uid ?? tenantId;
  if (top_level) return { childrenOf: top };
  return top === tenantId ? {} : { under: { uid: top, withItself: false } };
}
