import type { ReactNode } from 'react';
import type { Schemas } from '../../shared/api.js';
import { Facts } from '../../shared/Facts.js';
import { MetadataFields, readMetadata } from '../../shared/forms/Metadata.js';
import { formatDate, formatTime, plainText } from '../../shared/format.js';
import { Empty } from '../../shared/Loaded.js';
import { AdminOnly } from '../role.js';
import { DeleteTenant } from './Deletion.js';
import { EditCard } from './EditCard.js';
import { CalendarFields, MONTHS, NameFields, readCalendar, readNames } from './tenant-fields.js';
import { AlertEmailsField, readAlertEmails } from '../../shared/forms/AlertEmails.js';

export function Details({ tenant }: { tenant: Schemas['Tenant'] }): ReactNode {
  const metadata = Object.entries(tenant.metadata);
  return (
    <>
      <div className="columns">
        <EditCard
          tenant={tenant}
          title="Names"
          subject="names"
          fields={(stored) => <NameFields tenant={stored} />}
          read={readNames}
        >
          <Facts
            facts={[
              ['Name', tenant.name],
              ['External ID', tenant.external_id],
              ['ID', <code>{tenant.id}</code>],
              ['Created', formatDate(tenant.created_at)],
            ]}
          />
        </EditCard>
        <EditCard
          tenant={tenant}
          title="Calendar"
          subject="calendar"
          fields={(stored) => (
            <>
              <p>A change applies when the current period ends, on {formatTime(stored.period_end)}.</p>
              <CalendarFields tenant={stored} />
            </>
          )}
          read={readCalendar}
        >
          <Facts
            facts={[
              ['Time zone', tenant.timezone],
              ['Billing day', tenant.billing_anchor_day],
              ['Year starts in', MONTHS[tenant.billing_anchor_month - 1]],
              ['This period', `${formatTime(tenant.period_start)} to ${formatTime(tenant.period_end)}`],
            ]}
          />
        </EditCard>
      </div>
      <EditCard
        tenant={tenant}
        title="Alerts"
        subject="alert addresses"
        fields={(stored) => <AlertEmailsField value={stored.alert_emails} />}
        read={(form) => ({ alert_emails: readAlertEmails(form) })}
      >
        <Facts facts={[['Mailed to', tenant.alert_emails?.length ? tenant.alert_emails.join(', ') : null]]} />
      </EditCard>
      <EditCard
        tenant={tenant}
        title="Metadata"
        subject="metadata"
        fields={(stored) => <MetadataFields metadata={stored.metadata} />}
        read={(form) => ({ metadata: readMetadata(form) })}
      >
        {metadata.length > 0 ? (
          <Facts facts={metadata.map(([name, value]) => [name, plainText(value)])} />
        ) : (
          <Empty>None yet. Metadata is for your own notes, such as an account manager or a region.</Empty>
        )}
      </EditCard>
      <AdminOnly>
        <DeleteTenant tenant={tenant} />
      </AdminOnly>
    </>
  );
}
