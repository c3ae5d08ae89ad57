import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { ROUTE_ARGS_METADATA } from '@nestjs/common/constants.js';
import { RouteParamtypes } from '@nestjs/common/enums/route-paramtypes.enum.js';
import type { FastifyRequest } from 'fastify';
import { declaresBody, parseJsonBody, ReceivedBody } from './json-body.js';
import { invalidRequest } from './problem.js';
import { unknownFields } from './validation.pipe.js';

/** Refuses a body or query that the route would ignore: `?amount=5` must not quietly cost 1. */
@Injectable()
export class UnreadInputGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const request = context.switchToHttp().getRequest<FastifyRequest>();
    const hasQuery = request.url.includes('?');
    const hasBody = declaresBody(request.headers);
    if ((!hasQuery && !hasBody) || !request.url.startsWith('/v1/')) return true;

    if (hasQuery && !reads(context, RouteParamtypes.QUERY)) refuseFields(request.query as object);
    if (hasBody && !reads(context, RouteParamtypes.BODY)) {
      if (request.body instanceof ReceivedBody) refuseFields(parseJsonBody(request.body));
      else throw invalidRequest({ field: 'body', message: `is not read on ${request.method}; leave it out` });
    }
    return true;
  }
}

export function refuseFields(input: object): void {
  const names = Object.keys(input);
  if (names.length > 0) throw unknownFields(names);
}

/** A handler that takes the whole request answers for all of it. */
function reads(context: ExecutionContext, source: RouteParamtypes): boolean {
  const parameters: unknown = Reflect.getMetadata(
    ROUTE_ARGS_METADATA,
    context.getClass(),
    context.getHandler().name,
  );
  return Object.keys(parameters ?? {}).some(
    (key) => key.startsWith(`${source}:`) || key.startsWith(`${RouteParamtypes.REQUEST}:`),
  );
}
