import { Injectable } from '@nestjs/common';
import { AccountService, type CurrentAccount } from '../usage/account.service.js';
import type { Actor } from '../access/actor.js';
import { Database, type DatabaseAccess } from '../database/database.js';
import { MemberRecordsService } from '../member-records/member-records.service.js';
import type { MemberRow } from '../member-records/member-row.js';
import { MemberTree } from '../member-records/member-tree.js';
import { Reach } from './reach.js';
import type { Sql } from '../database/sql.js';
import type { TenantCaller } from '../access/caller.js';
import { acrossTenants } from '../database/row-security/confine.js';
import { notFound } from '../http/problems/problem.js';
import { raiseFormat } from '../catalog/raise-format.js';

/** Whose members are read or changed, and by whom. `caller` is set when it is the tenant itself. */
export interface MemberAccess {
  tenantId: string;
  caller?: TenantCaller;
}

export interface MemberChangeContext extends MemberAccess {
  actor: Actor;
}

/** What all work on a tenant's members starts from. */
export interface MemberScene {
  transaction: Sql;
  current: CurrentAccount;
  /** Has the caller's member and those that the work named, with their ancestors. */
  tree: MemberTree;
  reach: Reach;
}

type Ids = (string | null | undefined)[];

/** The transactions in which members are read and changed. */
@Injectable()
export class MemberWork {
  constructor(
    private readonly database: Database,
    private readonly accounts: AccountService,
    private readonly records: MemberRecordsService,
  ) {}

  read<Result>(
    access: MemberAccess,
    ids: Ids,
    work: (scene: MemberScene) => Promise<Result>,
  ): Promise<Result> {
    return this.databaseFor(access).transaction(
      async (snapshot) => work(await this.sceneOf(snapshot, access, ids)),
      { snapshot: true },
    );
  }

  /** Holds the tenant's lock. */
  change<Result>(
    access: MemberAccess,
    ids: Ids,
    work: (scene: MemberScene) => Promise<Result>,
  ): Promise<Result> {
    return this.databaseFor(access).transaction(
      async (transaction) => {
        await this.accounts.lock(transaction, access.tenantId);
        const scene = await this.sceneOf(transaction, access, ids);
        const isFirst = !scene.current.account.headcount;
        await this.records.updateHeadcounts(transaction, [scene.current]);
        const result = await work(scene);
        // The format belongs to the whole installation, so a tenant's role may not change it.
        if (isFirst) await acrossTenants(transaction, () => raiseFormat(transaction, 3));
        return result;
      },
      { locksTenant: access.tenantId },
    );
  }

  /** Stores members together with the account that has counted them. */
  async save(transaction: Sql, current: CurrentAccount, rows: MemberRow[]): Promise<void> {
    await this.records.save(transaction, rows);
    await this.accounts.save(transaction, current);
  }

  private databaseFor({ tenantId, caller }: MemberAccess): DatabaseAccess {
    return caller ? this.database.forTenant(tenantId) : this.database;
  }

  private async sceneOf(
    transaction: Sql,
    { tenantId, caller }: MemberAccess,
    ids: Ids,
  ): Promise<MemberScene> {
    const current = await this.accounts.read(transaction, tenantId);
    if (!current) throw notFound('tenant');
    const tree = await this.records.treeOf(transaction, tenantId, [...ids, caller?.member]);
    return { transaction, current, tree, reach: new Reach(tree, caller, current.now) };
  }
}
