import type { ReactNode } from 'react';
import { currentBase } from '../shared/addresses.js';
import { Copyable, curlLine } from '../shared/Copyable.js';
import { Secret, showOnce } from '../shared/ShownOnce.js';
import { KeySnippet } from './KeySnippet.js';

interface Props {
  secret: string;
  canSpend?: boolean;
}

export function NewKey({ secret, canSpend = true }: Props): ReactNode {
  // To a tenant, a call that only spends is of no use: the portal shows the operator's API instead.
  const isForOperator = currentBase('/console') !== undefined;
  return (
    <>
      <Secret label="key" secret={secret}>
        Copy the key now. It is not shown again.
      </Secret>
      {canSpend && isForOperator && (
        <>
          <p>To try it:</p>
          <Copyable label="curl line" text={curlLine(secret)} />
        </>
      )}
      {canSpend && !isForOperator && <KeySnippet secret={secret} />}
    </>
  );
}

export function showNewKey(key: Props): void {
  showOnce('The new key', <NewKey {...key} />);
}
