import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { PlanCache } from '../../plans/plan-cache.js';
import { DEFAULT_QUEUE_TERMS, type QueueTerms } from '../../plans/queue-terms.js';

const MAX_REMEMBERED_TENANTS = 50_000;

/** Finds the terms on which a tenant waits. */
@Injectable()
export class TenantTerms {
  private readonly remembered = new LRUCache<string, QueueTerms>({ max: MAX_REMEMBERED_TENANTS });

  constructor(private readonly plans: PlanCache) {}

  /** As of the tenant's last call. That is enough to take a free seat, but not to wait. */
  lastKnown(tenantId: string): QueueTerms {
    return this.remembered.get(tenantId) ?? DEFAULT_QUEUE_TERMS;
  }

  /** For a plan that a batch has just read, and so has left in the cache. */
  learn(tenantId: string, planName: string): void {
    const plan = this.plans.lastRead(planName);
    const terms = {
      priority: plan?.priority ?? DEFAULT_QUEUE_TERMS.priority,
      max_waiting: plan?.max_waiting ?? DEFAULT_QUEUE_TERMS.max_waiting,
    };
    this.remembered.set(tenantId, terms);
  }
}
