import type { Request, RequestHandler } from 'express';
import { Gate, PROBLEM_TYPE } from './gate/gate.js';
import type { Admission, GateOptions } from './gate/options.js';

export type { Admission };
export type TallygateOptions = GateOptions<Request>;

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- the only way that Express offers to add a field
  namespace Express {
    interface Request {
      tallygate?: Admission;
    }
  }
}

/** Charges each call that passes through it, and sets `request.tallygate`. */
export function tallygate(options: TallygateOptions): RequestHandler {
  const gate = new Gate(options);
  return (request, response, next) => {
    gate
      .admit(request, response)
      .then((problem) => {
        if (!problem) next();
        else if (!response.headersSent) response.status(problem.status).type(PROBLEM_TYPE).json(problem);
      })
      // Express 4 ignores a rejected promise.
      .catch(next);
  };
}
