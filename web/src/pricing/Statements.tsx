import { type ReactNode, useState } from 'react';
import type { Schemas } from '../shared/api.js';
import { localDate } from '../shared/DateRange.js';
import { formatDate } from '../shared/format.js';
import { DEFAULT_METER, quantity } from '../shared/limits/sentences.js';
import { type Column, Table } from '../shared/Table.js';
import './pricing.css';
import { formatPrice } from './sentences.js';

type Statement = Schemas['Statement'];
type Line = Schemas['StatementLine'];

/** In the statement's zone. The end is exclusive, so one at midnight shows as the day before. Other bounds show their time. */
export function periodText({ period_start, period_end, timezone: timeZone }: Statement): string {
  const bound = (time: number, dayOf: number): string =>
    localDate(time - 1, timeZone) === localDate(time, timeZone)
      ? new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short', timeZone })
      : formatDate(dayOf, timeZone);
  const [start, end] = [Date.parse(period_start), Date.parse(period_end)];
  return `${bound(start, start)} – ${bound(end, end - 1)}`;
}

export const STAGES = {
  Running: 'The period has not ended, so this is the total so far.',
  Open: 'The period has ended. Usage that is reported late can still be added, for 72 hours after the end.',
  Closed: 'It is final, and will not change.',
};

export function useStage({ status, period_end }: Statement): keyof typeof STAGES {
  const [now] = useState(Date.now);
  if (status === 'closed') return 'Closed';
  return now < Date.parse(period_end) ? 'Running' : 'Open';
}

function Stage({ statement }: { statement: Statement }): ReactNode {
  const stage = useStage(statement);
  return (
    <span className={stage === 'Closed' ? 'badge good' : 'badge'} title={STAGES[stage]}>
      {stage}
    </span>
  );
}

function lineText({ kind, meter = DEFAULT_METER, quantity: units = 0 }: Line): string {
  if (kind === 'overage') return `Overage of ${quantity(units, meter)}`;
  return kind === 'fee' ? 'Fee' : 'Top-up to the minimum';
}

const COLUMNS: Column<Statement>[] = [
  { title: 'Plan', cell: ({ plan_name }) => plan_name },
  { title: 'Status', cell: (statement) => <Stage statement={statement} /> },
  {
    title: 'Lines',
    cell: ({ lines, currency }) =>
      lines.map((line, index) => (
        <small key={index} className="aside">
          {lineText(line)}: <span className="amount">{formatPrice(line.amount, currency)}</span>
        </small>
      )),
  },
  { title: 'Total', align: 'end', cell: ({ total, currency }) => formatPrice(total, currency) },
];

export const PERIOD_COLUMN: Column<Statement> = { title: 'Period', cell: periodText };

/** `first` are the columns that say which statement a row is. */
export function StatementTable<Row extends Statement>(props: {
  statements: Row[];
  first: Column<Row>[];
}): ReactNode {
  return (
    <Table
      label="Statements"
      rows={props.statements}
      columns={[...props.first, ...COLUMNS]}
      keyOf={({ tenant_id, period_end }) => `${tenant_id} ${period_end}`}
    />
  );
}

/** Lines and their total. It is no `Table`, whose rows would fall apart into cards on a phone or on narrow paper. */
export function Bill({ bill }: { bill: Pick<Statement, 'currency' | 'lines' | 'total'> }): ReactNode {
  const { currency, lines, total } = bill;
  return (
    <dl className="bill">
      {lines.map((line, index) => (
        <div key={index}>
          <dt>{lineText(line)}</dt>
          <dd>{formatPrice(line.amount, currency)}</dd>
        </div>
      ))}
      <div>
        <dt>Total in {currency.toUpperCase()}</dt>
        <dd>{formatPrice(total, currency)}</dd>
      </div>
    </dl>
  );
}
