import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import { databaseNow } from '../../database/sql.js';
import { BackgroundTasks } from '../../observability/background-tasks.js';
import { LOGGER, type Logger } from '../../observability/logger.js';
import { DeliveriesRepository, type DeliveryJob } from '../deliveries.repository.js';
import { WebhooksRepository } from '../webhooks.repository.js';
import { WebhooksService } from '../webhooks.service.js';
import { MailMetrics } from '../mail/mail-metrics.js';
import { Mailer } from '../mail/mailer.js';
import { MAIL_QUEUE, WEBHOOK_QUEUES } from '../webhook-queues.js';
import type { WebhookDeliveryEntity } from '../webhook-delivery.entity.js';
import { type DeliveryResult, GONE, notSent, resultOf } from './delivery-result.js';
import { Sender } from './sender.js';

const POLL_INTERVAL_MS = 1000;
const RECOVERY_INTERVAL_MS = 15_000;
const WARNING_INTERVAL_MS = 60_000;
const SHUTDOWN_GRACE_MS = 1000;
const WORKERS_PER_QUEUE = 4;
const NO_MAIL_SERVER = 'No replica has SMTP_URL and MAIL_FROM.';

/**
 * Starts workers on the queues that have due jobs, each queue with workers of its own. pg-boss's `work()`
 * would poll every queue separately, busy or not.
 */
@Injectable()
export class Dispatcher {
  private readonly queueByWorker = new Map<Promise<void>, string>();
  private quietUntil = 0;

  constructor(
    private readonly database: Database,
    private readonly deliveries: DeliveriesRepository,
    private readonly webhooks: WebhooksRepository,
    private readonly webhooksService: WebhooksService,
    private readonly sender: Sender,
    private readonly mailer: Mailer,
    private readonly mailMetrics: MailMetrics,
    @Inject(LOGGER) private readonly logger: Logger,
    tasks: BackgroundTasks,
  ) {
    tasks.add('recover webhook jobs', RECOVERY_INTERVAL_MS, () => this.logFailure(this.recover()));
    tasks.add('deliver webhooks', POLL_INTERVAL_MS, (stopping) => this.logFailure(this.poll(stopping)), {
      drain: () => this.stopWorkers(),
    });
  }

  private async stopWorkers(): Promise<void> {
    const finished = Promise.all(this.queueByWorker.keys());
    await Promise.race([finished, sleep(SHUTDOWN_GRACE_MS, undefined, { ref: false })]);
    this.mailer.close();
    await this.sender.close();
    await finished;
  }

  private async recover(): Promise<void> {
    await this.deliveries.releaseAbandonedJobs(this.database);
    if (this.mailer.isSetUp) return;
    // Mail waits a day for a replica that can send it, as while the settings are being rolled out.
    const mails = await this.deliveries.failOverdueMails(this.database, NO_MAIL_SERVER);
    this.mailMetrics.count('failed', mails);
    if (mails > 0) this.logger.warn({ mails, error: NO_MAIL_SERVER }, 'gave up on a mail');
  }

  private async poll(stopping: AbortSignal): Promise<void> {
    const queues = this.mailer.isSetUp ? [...WEBHOOK_QUEUES, MAIL_QUEUE] : WEBHOOK_QUEUES;
    for (const queue of await this.deliveries.findDueQueues(this.database, queues)) {
      const busy = [...this.queueByWorker.values()].filter((name) => name === queue).length;
      for (let count = busy; count < WORKERS_PER_QUEUE; count++) {
        const worker = this.logFailure(this.workOn(queue, stopping)).finally(() =>
          this.queueByWorker.delete(worker),
        );
        this.queueByWorker.set(worker, queue);
      }
    }
  }

  private async workOn(queue: string, stopping: AbortSignal): Promise<void> {
    while (!stopping.aborted) {
      const job = await this.database.transaction((sql) => this.deliveries.takeJob(sql, queue));
      if (!job) return;
      await this.deliver(job);
    }
  }

  /** Holds no database connection while it waits for the receiver. */
  private async deliver(job: DeliveryJob): Promise<void> {
    const delivery = await this.deliveries.findByJob(this.database, job);
    const webhookId = delivery?.webhook_id;
    const result = delivery ? await this.attempt(delivery) : notSent('A later job has taken its place.');

    if (this.sender.isClosed && result.responseStatus === null) {
      // Our shutdown is no fault of the receiver's: the job goes back for the next replica to take at once.
      await this.deliveries.releaseJob(this.database, job);
      return;
    }
    await this.database.transaction(async (transaction) => {
      if (webhookId && result.responseStatus === GONE)
        await this.webhooksService.disableAsGone(transaction, webhookId);
      await this.deliveries.finishJob(transaction, job, result);
    });
    if (webhookId && result.wasAttempted && result.status === 'failed') {
      const fields = { webhook_id: webhookId, delivery_id: delivery.id, error: result.error };
      this.logger.warn(fields, 'gave up on a webhook delivery');
    }
  }

  private async attempt(delivery: WebhookDeliveryEntity): Promise<DeliveryResult> {
    if (delivery.webhook_id === null) return this.mailer.send(delivery);
    const webhook = await this.webhooks.find(this.database, delivery.webhook_id);
    if (webhook?.disabled_at !== null)
      return notSent('The webhook was disabled when this delivery came due.');
    return resultOf(
      await this.sender.send(webhook, delivery, await databaseNow(this.database)),
      delivery.retries,
    );
  }

  /** In a database outage everything here fails every second, which deserves one line a minute. */
  private async logFailure(work: Promise<void>): Promise<void> {
    try {
      await work;
    } catch (error) {
      if (performance.now() < this.quietUntil) return;
      this.quietUntil = performance.now() + WARNING_INTERVAL_MS;
      this.logger.warn({ err: error }, 'webhook delivery was interrupted; it will resume');
    }
  }
}
