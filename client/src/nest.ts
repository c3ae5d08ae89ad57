import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import {
  type CanActivate,
  createParamDecorator,
  type CustomDecorator,
  type ExecutionContext,
  HttpException,
  SetMetadata,
} from '@nestjs/common';
import { Gate, type GatedRequest, PROBLEM_TYPE } from './gate/gate.js';
import type { Admission, ChargeOptions, GateOptions } from './gate/options.js';

export type { Admission };

/** What the requests of both platforms have. Name the platform's own type to see more. */
export interface HttpRequest {
  headers: IncomingHttpHeaders;
  method: string;
  url: string;
  body?: unknown;
  query?: unknown;
  params?: unknown;
}

export type TallygateOptions<Request = HttpRequest> = GateOptions<Request>;

const METERED = 'tallygate:metered';

/** A controller's or a route's own options, or `false` to leave it open and free. */
export function Metered<Request = HttpRequest>(options: ChargeOptions<Request> | false): CustomDecorator {
  return SetMetadata(METERED, options);
}

/** Gives a handler's parameter the call's `Admission`. */
export const Admitted: () => ParameterDecorator = createParamDecorator(
  (_data: unknown, context: ExecutionContext) => context.switchToHttp().getRequest<GatedRequest>().tallygate,
);

/** Charges each call that it guards, on the Express or the Fastify platform. */
export class TallygateGuard<Request extends GatedRequest = HttpRequest> implements CanActivate {
  private readonly gate: Gate<Request>;

  constructor(options: TallygateOptions<Request>) {
    this.gate = new Gate(options);
  }

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const [ofController, ofRoute] = [context.getClass(), context.getHandler()].map(
      (target) => Reflect.getMetadata(METERED, target) as ChargeOptions<Request> | false | undefined,
    );
    if ((ofRoute ?? ofController) === false) return true;
    if (context.getType() !== 'http') {
      throw new Error('Tallygate: the guard meters HTTP routes only. Mark this handler @Metered(false).');
    }

    const http = context.switchToHttp();
    const reply = http.getResponse<ServerResponse | { raw: ServerResponse }>();
    const response = 'raw' in reply ? reply.raw : reply;
    const problem = await this.gate.admit(http.getRequest<Request>(), response, {
      ...ofController,
      ...ofRoute,
    });
    if (!problem) return true;
    if (!response.headersSent) response.setHeader('content-type', PROBLEM_TYPE);
    throw new HttpException(problem, problem.status);
  }
}
