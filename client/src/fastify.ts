import type { FastifyInstance, FastifyPluginAsync, FastifyRequest } from 'fastify';
import { Gate, PROBLEM_TYPE } from './gate/gate.js';
import type { Admission, ChargeOptions, GateOptions } from './gate/options.js';

export type { Admission };
export type TallygateOptions = GateOptions<FastifyRequest>;

declare module 'fastify' {
  interface FastifyRequest {
    tallygate?: Admission;
  }
  interface FastifyContextConfig {
    /** This route's own options, or `false` to leave it open and free. */
    tallygate?: ChargeOptions<FastifyRequest> | false;
  }
}

// eslint-disable-next-line @typescript-eslint/require-await -- Fastify reports a rejection, but not a throw
async function plugin(app: FastifyInstance, options: TallygateOptions): Promise<void> {
  const gate = new Gate(options);
  if (!app.hasRequestDecorator('tallygate')) app.decorateRequest('tallygate', undefined);

  // After validation, so that a cost can come from the body and an invalid call costs nothing. With a callback, a
  // refused call cannot go on to its handler, as it does from an async hook when the client has gone.
  app.addHook('preHandler', (request, reply, next) => {
    const overrides = request.routeOptions.config.tallygate;
    if (overrides === false || request.is404) {
      next();
      return;
    }
    gate
      .admit(request, reply.raw, overrides)
      .then((problem) => {
        if (problem) void reply.code(problem.status).type(PROBLEM_TYPE).send(JSON.stringify(problem));
        else next();
      })
      .catch(next);
  });
}

/** Charges for the routes of the scope that registers it, and sets `request.tallygate`. */
export const tallygate: FastifyPluginAsync<TallygateOptions> = Object.assign(plugin, {
  [Symbol.for('skip-override')]: true,
  [Symbol.for('fastify.display-name')]: 'tallygate',
});
