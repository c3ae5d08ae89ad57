import type { ReactNode } from 'react';
import type { Schemas } from '../../shared/api.js';
import { Checkbox, Input, Select, textOf } from '../../shared/forms/Field.js';

type EventType = NonNullable<Schemas['CreateWebhook']['events']>[number];

const EVENTS: Record<EventType, string> = {
  'quota.threshold_reached': 'A quota reaches a threshold, such as 80%',
  'quota.exhausted': 'A quota starts to refuse calls',
  'overage.started': 'A tenant goes into overage',
  'member.threshold_reached': 'A member’s budget reaches a threshold',
  'member.exhausted': 'A member’s budget starts to refuse calls',
  'upstream.failing': 'An upstream is failing',
  'upstream.recovered': 'An upstream has recovered',
  'tenant.created': 'A tenant is created',
  'tenant.updated': 'A tenant is changed',
  'tenant.usage_reset': 'A tenant’s usage is reset',
  'tenant.deleted': 'A tenant is deleted',
  'key.created': 'A key is created',
  'key.updated': 'A key is edited, disabled or enabled',
  'key.rotated': 'A key is rotated',
  'key.revoked': 'A key is revoked',
  'member.created': 'A member is added',
  'member.updated': 'A member is changed',
  'member.deleted': 'A member is deleted',
  'credits.granted': 'Credits are granted',
  'credits.voided': 'Credits are voided',
  'tenant.past_due': 'A tenant’s payment is past due',
  'statement.closed': 'A statement closes, and its total is final',
};

export const FORMATS: Record<Schemas['Webhook']['format'], string> = {
  standard: 'Signed JSON',
  slack: 'Slack message',
};

export function WebhookFields({ webhook }: { webhook?: Schemas['Webhook'] }): ReactNode {
  return (
    <>
      <Input
        label="URL"
        name="url"
        type="url"
        required
        placeholder="https://"
        defaultValue={webhook?.url}
        hint={
          webhook && 'Leave the asterisks in place to keep what they hide. For another host, type it again.'
        }
      />
      <Select
        label="Format"
        name="format"
        defaultValue={webhook?.format ?? 'standard'}
        hint="Slack gets a sentence for each event, and the path of its address is hidden."
      >
        {Object.entries(FORMATS).map(([format, label]) => (
          <option key={format} value={format}>
            {label}
          </option>
        ))}
      </Select>
      <fieldset className="choices">
        <legend>Events (all, if you choose none)</legend>
        {Object.entries(EVENTS).map(([type, meaning]) => (
          <Checkbox
            key={type}
            label={meaning}
            name="events"
            value={type}
            defaultChecked={webhook?.events?.includes(type as EventType)}
          />
        ))}
      </fieldset>
    </>
  );
}

export function readWebhook(form: FormData): Schemas['CreateWebhook'] {
  const events = form.getAll('events') as EventType[];
  const format = textOf(form, 'format') === 'slack' ? 'slack' : 'standard';
  return { url: textOf(form, 'url') ?? '', format, events: events.length > 0 ? events : null };
}
