import { Injectable } from '@nestjs/common';
import { Database } from '../database/database.js';
import { ShardReader } from '../database/shards/shard-reader.js';
import { databaseNow } from '../database/sql.js';
import { MemberRecordsService } from './member-records.service.js';
import type { ChainRow } from './member-row.js';
import { findStopped, isMadeByUser, MemberTree } from './member-tree.js';

export interface MemberStanding {
  member: ChainRow;
  parent: ChainRow | undefined;
  /** The member or ancestor that is disabled or has expired. */
  stopped: ChainRow | undefined;
  isMadeByUser: boolean;
}

/** Finds the member behind a credential. Never cached, so disabling one holds at once on every replica. */
@Injectable()
export class MemberLookupService {
  private readonly lookups: ShardReader<{ tenantId: string; id: string }, MemberStanding | undefined>;

  constructor(database: Database, records: MemberRecordsService) {
    this.lookups = new ShardReader(database.shards, async (asked) => {
      const wanted = asked.map(({ tenantId: tenant, id }) => ({ tenant, id }));
      const [rows, now] = await database.withConnection((sql) =>
        Promise.all([records.findChains(sql, wanted), databaseNow(sql)]),
      );
      const tree = new MemberTree(rows);
      return asked.map(({ tenantId, id }) => {
        const chain = tree.chainOf(tree.find(tenantId, id));
        const [member, parent] = chain;
        return (
          member && { member, parent, stopped: findStopped(chain, now), isMadeByUser: isMadeByUser(chain) }
        );
      });
    });
  }

  /** Nothing for one that was deleted. */
  standingOf(tenantId: string, id: string): Promise<MemberStanding | undefined> {
    return this.lookups.ask({ tenantId, id });
  }
}
