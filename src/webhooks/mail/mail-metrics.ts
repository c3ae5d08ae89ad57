import { Injectable } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { Database } from '../../database/database.js';
import { Metrics } from '../../observability/metrics.js';
import { DeliveriesRepository } from '../deliveries.repository.js';

const RESULTS = ['sent', 'retried', 'failed', 'dropped'] as const;

@Injectable()
export class MailMetrics {
  private readonly mails: Counter<'result'>;

  constructor(metrics: Metrics, database: Database, deliveries: DeliveriesRepository) {
    metrics.storedGauge('mail_backlog', 'Mails that wait, across replicas, up to 100,000.', () =>
      deliveries.countPending(database, 'mails'),
    );
    this.mails = metrics.counter('mails_total', 'Mails and their attempts, by result.', ['result']);
    // Prometheus sees no increase in a series that begins with its first failure.
    for (const result of RESULTS) this.count(result, 0);
  }

  count(result: (typeof RESULTS)[number], mails = 1): void {
    this.mails.inc({ result }, mails);
  }
}
