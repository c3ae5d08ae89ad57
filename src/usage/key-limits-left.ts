import { Injectable } from '@nestjs/common';
import type { KeyLimitLeft } from '../api-keys/api-keys.dto.js';
import { ApiKeysService, type KeyLimitsReader } from '../api-keys/api-keys.service.js';
import { hasEnded, type LimitedKey } from '../api-keys/key-state.js';
import type { Sql } from '../database/sql.js';
import { type Counters, emptyCounters, followTenant } from '../limits/account.js';
import { countsPerKey, type Limits, NO_LIMITS } from '../limits/effective-limits.js';
import { QuotaReading } from '../limits/quota-reading.js';
import { readRates } from '../limits/rate-limit-reading.js';
import { AccountService, type CurrentAccount } from './account.service.js';
import { KeyCountersRepository } from './store/key-counters.repository.js';
import { NEVER } from '../limits/periods/periods.js';

/** Tells the list of keys what each has left of its own limits, and their bounds whether the plan limits each key. */
@Injectable()
export class KeyLimitsLeft implements KeyLimitsReader {
  constructor(
    keys: ApiKeysService,
    private readonly accounts: AccountService,
    private readonly keyCounters: KeyCountersRepository,
  ) {
    keys.readLimitsWith(this);
  }

  async hasLimitsPerKey(sql: Sql, tenantId: string): Promise<boolean> {
    const current = await this.accounts.read(sql, tenantId);
    return current !== undefined && countsPerKey(current.limits, NO_LIMITS);
  }

  async limitsLeft(sql: Sql, tenantId: string, keys: LimitedKey[]): Promise<Map<string, KeyLimitLeft[]>> {
    const left = new Map<string, KeyLimitLeft[]>();
    const limited = keys.filter(({ limits }) => limits);
    const current = limited.length > 0 && (await this.accounts.read(sql, tenantId));
    if (!current) return left;
    const stored = await this.keyCounters.find(
      sql,
      new Map(limited.map((key) => [key.allowance_id, key.tenant_id])),
    );
    const countersById = new Map(stored.map(({ countersId, counters }) => [countersId, counters]));
    for (const key of limited) {
      if (!key.limits || hasEnded(key, current.now)) continue;
      left.set(key.id, leftOf(current, key.limits, countersById.get(key.allowance_id) ?? emptyCounters()));
    }
    return left;
  }
}

function leftOf(
  { account, limits: tenantLimits, now }: CurrentAccount,
  limits: Limits,
  counters: Counters,
): KeyLimitLeft[] {
  followTenant(counters, account.counters);
  const quotas = limits.quotas.map((quota) => new QuotaReading(quota, account, { limits, counters }));
  const rates = readRates(
    { account, tenantLimits: { ...tenantLimits, rate_limits: [] }, key: { limits, counters } },
    now,
  );
  return [...quotas.filter(({ isCapped }) => isCapped), ...rates].map((reading) => ({
    name: reading.name,
    // What is held may have expired, which only a batch finds out.
    remaining: reading.kind === 'quota' ? reading.unspent : reading.room,
    resets_at: reading.resetsAt === NEVER ? null : new Date(reading.resetsAt),
  }));
}
