import { INJECTABLE_WATERMARK } from '@nestjs/common/constants.js';
import { Database } from '../database.js';
import { worksAcrossTenants } from './across-tenants.js';
import { letOut } from './confine.js';

/**
 * The same controller, except that the `Database` which it reaches, through any chain of injected providers, is
 * confined to the tenant. State stays on the real objects.
 *
 * What a provider built in its constructor (a batch, a shared reader, a periodic task) holds the real objects, so it
 * is never confined to whoever happened to wake it. `AsyncLocalStorage` would leak into those, and on Node 20 it slows
 * every promise of the process.
 */
export function confinedView<Root extends object>(root: Root, tenantId: string): Root {
  let database: Database | undefined;
  const handler: ProxyHandler<object> = {
    get(target, name, view): unknown {
      const value: unknown = Reflect.get(target, name, view);
      if (worksAcrossTenants(value))
        return (...args: unknown[]) => letOut(args[0], () => value.apply(target, args));
      if (value instanceof Database) return (database ??= value.confinedTo(tenantId));
      return isProvider(value) ? new Proxy(value, handler) : value;
    },
  };
  return new Proxy<Root>(root, handler);
}

function isProvider(value: unknown): value is object {
  const type: unknown = typeof value === 'object' ? value?.constructor : undefined;
  return typeof type === 'function' && Reflect.hasMetadata(INJECTABLE_WATERMARK, type);
}
