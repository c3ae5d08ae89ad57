// Loaded into an unbundled replica with `--import`. It logs each statement of a request, with the route and with whether
// a tenant's row policies applied. The replica must be sent one request at a time.
import { subscribe } from 'node:diagnostics_channel';
import 'reflect-metadata';
import pg from 'pg';
import { ApiKeysRepository } from '../../dist/src/api-keys/api-keys.repository.js';
import { AccessGuard } from '../../dist/src/auth/access.guard.js';
import { CallSearchRepository } from '../../dist/src/calls/call-search.repository.js';
import { CallSummer } from '../../dist/src/calls/report/call-summer.js';
import { MemberLookupService } from '../../dist/src/member-records/member-lookup.service.js';
import { BackgroundTasks } from '../../dist/src/observability/background-tasks.js';
import { CheckoutsService } from '../../dist/src/stripe/checkout/checkouts.service.js';
import { SubscriptionsService } from '../../dist/src/stripe/subscriptions/subscriptions.service.js';

/** All that may work across tenants for a tenant's route. */
const EXEMPT = [
  [AccessGuard, 'canActivate', 'finds out which tenant is calling'],
  [ApiKeysRepository, 'count', 'needs an index that a row policy rules out'],
  [CallSearchRepository, 'keyFor', 'counts the uses of a request id, to choose an index'],
  [CallSummer, 'catchUp', 'sums the log for everybody'],
  [CheckoutsService, 'create', 'counts the checkouts of all buyers'],
  [MemberLookupService, 'standingOf', 'finds the members of many tenants’ callers at once'],
  [SubscriptionsService, 'sync', 'follows a customer, who may pay for another tenant by now'],
];

let route;
let exemptions = 0;
const confined = new WeakSet();

BackgroundTasks.prototype.onApplicationBootstrap = () => undefined;

for (const [{ prototype }, name] of EXEMPT) {
  const method = prototype[name];
  prototype[name] = async function (...args) {
    exemptions++;
    try {
      return await method.apply(this, args);
    } finally {
      exemptions--;
    }
  };
}

subscribe('fastify.initialization', ({ fastify }) => {
  fastify.addHook('onRequest', async ({ method, routeOptions }) => {
    route = `${method} ${routeOptions.url}`;
  });
});

const { query } = pg.Client.prototype;
pg.Client.prototype.query = function (statement, ...rest) {
  const text = statement.text ?? statement;
  if (/SET LOCAL tallygate\.tenant_id = '\w/.test(text)) confined.add(this);
  else if (/^(COMMIT|ROLLBACK|SET LOCAL tallygate\.tenant_id = '')$/.test(text)) confined.delete(this);
  else if (route && exemptions === 0)
    console.log(JSON.stringify({ statement: text, route, isConfined: confined.has(this) }));
  return query.call(this, statement, ...rest);
};
