import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Schemas } from './api.js';
import { formatTime } from './format.js';
import { Failure } from './Loaded.js';
import { Secret, showOnce } from './ShownOnce.js';

interface Props {
  signsInAs: string;
  create: () => Promise<Schemas['PortalLink']>;
}

export function PortalLink({ signsInAs, create }: Props): ReactNode {
  const link = useMutation({
    mutationFn: create,
    onSuccess: ({ url, expires_at }) =>
      showOnce(
        'The portal link',
        <Secret label="portal link" secret={url}>
          It signs in whoever opens it as {signsInAs}, once, until {formatTime(expires_at)}.
        </Secret>,
      ),
  });
  return (
    <>
      <button type="button" disabled={link.isPending} onClick={() => link.mutate()}>
        Make portal link
      </button>
      <Failure error={link.error} />
    </>
  );
}
