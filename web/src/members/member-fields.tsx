import { type ReactNode, useId } from 'react';
import type { Schemas } from '../shared/api.js';
import { AlertEmailsField, readAlertEmails } from '../shared/forms/AlertEmails.js';
import { ExpiryField, readExpiry } from '../shared/forms/Expiry.js';
import { Checkbox, Input, textOf } from '../shared/forms/Field.js';
import { Folded } from '../shared/forms/Folded.js';
import { MetadataFields, readMetadata } from '../shared/forms/Metadata.js';
import { MemberLimitsEditor } from '../shared/limits/LimitsEditor.js';
import { quotaSentence, rateSentence } from '../shared/limits/sentences.js';
import type { Member } from './member-routes.js';
import type { Viewer } from './viewer.js';

const USUAL_KINDS = ['user', 'team', 'department'];

export function MemberFields({ member }: { member?: Member }): ReactNode {
  const kinds = useId();
  return (
    <>
      <Input label="Name" name="name" maxLength={200} defaultValue={member?.name ?? ''} />
      <Input
        label="Kind"
        name="kind"
        list={kinds}
        maxLength={64}
        placeholder="user"
        defaultValue={member?.kind}
        hint="Such as team or department. It decides the plan’s defaults, and only a user takes a seat."
      />
      <datalist id={kinds}>
        {USUAL_KINDS.map((kind) => (
          <option key={kind} value={kind} />
        ))}
      </datalist>
      <Checkbox
        label="Manager: sees the members of their team in the portal, and sets their limits"
        name="manager"
        defaultChecked={member?.manager}
      />
      <Folded summary="Expiry, alerts and metadata">
        <ExpiryField subject="member" value={member?.expires_at} />
        <AlertEmailsField value={member?.alert_emails} />
        <MetadataFields metadata={member?.metadata} />
      </Folded>
    </>
  );
}

export function readMemberFields(form: FormData): Schemas['PutMember'] {
  return {
    name: textOf(form, 'name') ?? null,
    kind: textOf(form, 'kind') ?? 'user',
    manager: form.has('manager'),
    expires_at: readExpiry(form),
    alert_emails: readAlertEmails(form),
    metadata: readMetadata(form),
  };
}

export function MemberLimitFields({ member, viewer }: { member?: Member; viewer: Viewer }): ReactNode {
  const own = [...(member?.quotas ?? []), ...(member?.rate_limits ?? [])].map(({ name }) => name);
  const isTenant = viewer.role === 'tenant';
  const fixed = [
    ...(member?.fixed_quotas ?? []).map((quota) => ({ name: quota.name, sentence: quotaSentence(quota) })),
    ...(member?.fixed_rate_limits ?? []).map((rule) => ({ name: rule.name, sentence: rateSentence(rule) })),
  ]
    .filter(({ name }) => isTenant || !own.includes(name))
    .map(({ name, sentence }) => `${name} (${sentence})`)
    .join(', ');
  return (
    <>
      <p>
        A call must fit these limits, and those of everything above the member. A limit here replaces the
        plan’s default of the same name.
      </p>
      {fixed && (
        <p className="notice">
          {isTenant
            ? 'The plan or an operator set these, so they can only be lowered'
            : 'The plan’s defaults'}
          : {fixed}.
        </p>
      )}
      {member && member.id === viewer.own?.id && (
        <p className="notice">You can add or lower your own limits, but not raise or remove them.</p>
      )}
      <MemberLimitsEditor limits={member} />
    </>
  );
}
