import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import type { Page } from '../../http/input/pagination.js';
import { type Position, ratioOf } from '../../usage/quota-ranking.js';
import { QuotaRankingService } from '../../usage/quota-ranking.service.js';
import type { NearLimit, NearLimitQuery } from './near-limit.dto.js';
import { NearLimitRepository } from './near-limit.repository.js';

@Injectable()
export class NearLimitService {
  constructor(
    private readonly database: Database,
    private readonly ranking: QuotaRankingService,
    private readonly repository: NearLimitRepository,
  ) {}

  list({ threshold, limit: pageSize, cursor }: NearLimitQuery): Promise<Page<NearLimit>> {
    const selection = {
      threshold,
      after: cursor === undefined ? undefined : positionOf(cursor),
      count: pageSize + 1,
    };
    return this.database.analyze(async (sql) => {
      await this.repository.startSnapshot(sql);
      const fullest = await this.ranking.fullest(sql, selection);
      const tenants = await this.repository.findTenants(
        sql,
        fullest.map(({ seq }) => seq),
      );
      const data = fullest.slice(0, pageSize).flatMap((ranked) => {
        const { seq, quota, meter, period, limit, rolledIn, used, resetsAt: resets_at } = ranked;
        const tenant = tenants.get(seq);
        if (!tenant) return [];
        return {
          ...tenant,
          quota,
          meter,
          period,
          limit,
          rolled_in: rolledIn || undefined,
          current_usage: used,
          ratio: ratioOf(ranked),
          resets_at,
        };
      });
      const last = fullest.length > pageSize ? fullest[pageSize - 1] : undefined;
      return { data, next_cursor: last ? [ratioOf(last), last.seq, last.quota].join('~') : null };
    });
  }
}

function positionOf(cursor: string): Position {
  const [ratio, seq, quota = ''] = cursor.split('~');
  return { ratio: Number(ratio), seq: Number(seq), quota };
}
