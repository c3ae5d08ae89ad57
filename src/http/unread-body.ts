import { RouteConfig } from '@nestjs/platform-fastify';
import type { FastifyInstance, onRequestHookHandler } from 'fastify';

/** Stands in for the real content type, so that Fastify picks the parser that reads nothing. */
const UNREAD_CONTENT_TYPE = 'application/x-tallygate-unread';

/** The body, of any type and size, stays in `request.raw` for the handler. Its real headers are there too. */
export function UnreadBody(): MethodDecorator {
  return RouteConfig({ leavesBodyUnread: true });
}

export function supportUnreadBodies(fastify: FastifyInstance): void {
  const disguise: onRequestHookHandler = (request, _reply, done) => {
    request.headers = { 'content-type': UNREAD_CONTENT_TYPE };
    done();
  };
  fastify.addContentTypeParser(UNREAD_CONTENT_TYPE, (_request, _body, done) => {
    done(null);
  });
  fastify.addHook('onRoute', (route) => {
    if (route.config && 'leavesBodyUnread' in route.config) route.onRequest = [disguise];
  });
}
