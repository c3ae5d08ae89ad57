import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Logger } from './logger.js';

const LINES_PER_STATUS_AND_SECOND = 200;

/**
 * One line for each request, up to a rate; beyond it they are only counted, unless the level is `debug`.
 * It has the route's pattern and never the URL, where a caller may have put a secret.
 */
export class RequestLog {
  private readonly countByStatus = new Map<number, number>();

  constructor(private readonly logger: Logger) {}

  add(request: FastifyRequest, reply: FastifyReply): void {
    const status = reply.statusCode;
    const isWithinRate = this.count(status) <= LINES_PER_STATUS_AND_SECOND;
    const isPassedProbe = status === 200 && request.url.startsWith('/health');
    const level = isWithinRate && !isPassedProbe ? 'info' : 'debug';
    if (level === 'debug' && !this.logger.isLevelEnabled(level)) return;
    const { id: request_id, method, routeOptions } = request;
    const duration_ms = Math.round(reply.elapsedTime);
    this.logger[level]({ request_id, method, route: routeOptions.url, status, duration_ms }, 'request');
  }

  private count(status: number): number {
    if (this.countByStatus.size === 0) setTimeout(this.endSecond, 1000).unref();
    const count = (this.countByStatus.get(status) ?? 0) + 1;
    this.countByStatus.set(status, count);
    return count;
  }

  private readonly endSecond = (): void => {
    for (const [status, requests] of this.countByStatus) {
      if (requests > LINES_PER_STATUS_AND_SECOND) this.logger.info({ status, requests }, 'busy second');
    }
    this.countByStatus.clear();
  };
}
