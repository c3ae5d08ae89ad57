/**
 * A queue for each webhook, so that one backlog never stands in front of another. They are all made in advance,
 * because a queue is a partition, and dropping one locks the table that spending inserts into.
 */
export const WEBHOOK_QUEUES = Array.from({ length: 20 }, (_, index) => `webhook-${index}`);

/** Only replicas that have `SMTP_URL` take from it. 0.2.0 does not know it. */
export const MAIL_QUEUE = 'mail';

/** Gives each delivery to its left a `queue`, and leaves out those of a deleted webhook. */
export const WITH_QUEUE = `JOIN LATERAL (
  SELECT queue FROM webhooks WHERE webhooks.id = webhook_id UNION ALL SELECT '${MAIL_QUEUE}' WHERE webhook_id IS NULL
) AS destination ON true`;
