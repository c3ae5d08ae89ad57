import type { ReactNode } from 'react';
import type { Schemas } from '../shared/api.js';
import { ExpiryField, readExpiry } from '../shared/forms/Expiry.js';
import { Input, textOf } from '../shared/forms/Field.js';
import { MetadataFields, readMetadata } from '../shared/forms/Metadata.js';
import { LimitsEditor } from '../shared/limits/LimitsEditor.js';

type Key = Schemas['Key'];

export function KeyFields({ apiKey: key }: { apiKey?: Key }): ReactNode {
  return (
    <>
      <Input
        label="Name"
        name="name"
        maxLength={200}
        defaultValue={key?.name ?? ''}
        hint="Where it is used, such as production."
      />
      <ExpiryField subject="key" value={key?.expires_at} />
      <MetadataFields metadata={key?.metadata} />
    </>
  );
}

export function readKeyFields(
  form: FormData,
): Pick<Schemas['CreateKey'], 'name' | 'metadata' | 'expires_at'> {
  return {
    name: textOf(form, 'name') ?? null,
    metadata: readMetadata(form),
    expires_at: readExpiry(form),
  };
}

export function KeyLimitFields({ apiKey: key }: { apiKey?: Key }): ReactNode {
  return (
    <>
      <p>A call with this key must fit these limits as well as the tenant’s.</p>
      <LimitsEditor limits={key} />
    </>
  );
}
