import type { Schemas } from '../shared/api.js';
import type { Page } from '../shared/PagedList.js';

/** The portal and the console reach the same keys by different routes. */
export interface KeyRoutes {
  list: (cursor: string | undefined) => Promise<Page<Schemas['Key']>>;
  create: (body: Schemas['CreateKey']) => Promise<Schemas['IssuedKey']>;
  /** Only an operator can import. */
  import?: (body: Schemas['CreateOrImportKey']) => Promise<Schemas['IssuedKey']>;
  update: (keyId: string, body: Schemas['UpdateKey']) => Promise<Schemas['Key']>;
  rotate: (keyId: string, body: Schemas['RotateKey']) => Promise<Schemas['IssuedKey']>;
  revoke: (keyId: string) => Promise<unknown>;
}
