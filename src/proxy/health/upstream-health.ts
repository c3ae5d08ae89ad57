import { Injectable } from '@nestjs/common';
import { Metrics } from '../../observability/metrics.js';
import { ProxyCatalog } from '../proxy-catalog.js';
import type { Destination } from '../../upstreams/destination.js';
import { Breaker } from './breaker.js';

export interface HealthState {
  upstream: string;
  /** Calls that it has failed since its last answer. */
  failures: number;
  skippedFor: 'nobody' | 'some' | 'all';
}

export interface Sighting extends Pick<Breaker, 'failingAt' | 'answeredAt'> {
  upstream: string;
}

/** What this replica has seen of the upstreams. Only one that has a fallback can be skipped. */
@Injectable()
export class UpstreamHealth {
  private readonly breakers = new Map<string, { revision: string; hasFallback: boolean; breaker: Breaker }>();

  constructor(
    private readonly catalog: ProxyCatalog,
    metrics: Metrics,
  ) {
    metrics.labelledGauge(
      'proxy_upstream_skipped',
      '1 while every tenant’s calls skip the upstream for its fallback.',
      ['upstream'],
      () => this.states().map(({ upstream, skippedFor }) => [{ upstream }, Number(skippedFor === 'all')]),
    );
  }

  /** An upstream that was edited gets a new one. */
  breakerOf({ name, definition, revision }: Destination): Breaker {
    const known = this.breakers.get(name);
    if (known?.revision === revision) return known.breaker;
    this.forgetOutdated();
    const breaker = new Breaker();
    this.breakers.set(name, { revision, hasFallback: Boolean(definition.fallback), breaker });
    return breaker;
  }

  /** Of those with a fallback that were called since their last edit. */
  states(): HealthState[] {
    this.forgetOutdated();
    return [...this.breakers]
      .filter(([, { hasFallback }]) => hasFallback)
      .map(([upstream, { breaker }]) => ({
        upstream,
        failures: breaker.failures,
        skippedFor: breaker.skipsForAll ? 'all' : breaker.skipsForAny ? 'some' : 'nobody',
      }));
  }

  /** The upstreams that were failing, or gave an answer, after that time. */
  seenSince(time: number): Sighting[] {
    return [...this.breakers]
      .map(([upstream, { breaker }]) => ({
        upstream,
        failingAt: breaker.failingAt,
        answeredAt: breaker.answeredAt,
      }))
      .filter(({ failingAt, answeredAt }) => Math.max(failingAt, answeredAt) > time);
  }

  private forgetOutdated(): void {
    const destinations = this.catalog.cached?.value.destinations;
    for (const [name, { revision }] of this.breakers)
      if (destinations?.get(name)?.revision !== revision) this.breakers.delete(name);
  }
}
