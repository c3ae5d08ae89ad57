import { type ReactNode, useState } from 'react';
import { highestCost } from '../../../src/limits/pricing.js';
import { formatPrice, meterPriceSentence } from '../pricing/sentences.js';
import { estimateAt } from '../pricing/stripe-estimate.js';
import { api, type Schemas, unwrap } from '../shared/api.js';
import { formatAmount, formatMeter } from '../shared/format.js';
import { Action } from '../shared/forms/Action.js';
import { Input, textOf } from '../shared/forms/Field.js';
import { Card } from '../shared/Layout.js';
import { amountInput, amountTyped, typedAmount } from '../shared/limits/amounts.js';
import { quantity } from '../shared/limits/sentences.js';
import { Loaded } from '../shared/Loaded.js';
import { type Column, Table } from '../shared/Table.js';
import { priceText } from './billing/price-text.js';
import { useBilling, useSubscription } from './billing/queries.js';
import { useNewestStatement } from './StatementPages.js';
import { useOverageCaps } from './use-usage.js';

interface Props {
  tenant: Schemas['PortalSession'];
  cap: Schemas['OverageCap'];
  pricing?: Schemas['Pricing'];
}

/** It shows only where the plan allows overage. */
export function SpendingCap({ tenant }: Pick<Props, 'tenant'>): ReactNode {
  const query = useOverageCaps(tenant);
  if (!query.data) return query.error && <Loaded query={query}>{() => null}</Loaded>;
  const { pricing } = query.data;
  const caps = query.data.caps.filter(({ allowed }) => allowed !== 0);
  if (caps.length === 0) return null;
  const columns: Column<Props['cap']>[] = [
    { title: 'Overage on', cell: ({ meter }) => formatMeter(meter) },
    { title: 'Used', align: 'end', cell: ({ overage_used, meter }) => formatAmount(overage_used, meter) },
    {
      title: 'Your cap',
      align: 'end',
      cell: ({ own_cap, meter }) => (own_cap === null ? 'None' : formatAmount(own_cap, meter)),
    },
    {
      title: 'Stops at',
      align: 'end',
      cell: ({ limit, meter }) => (limit === null ? 'No limit' : formatAmount(limit, meter)),
    },
  ];
  if (pricing && caps.some(({ max_cost }) => max_cost !== null)) {
    columns.push({
      title: 'Costs at most',
      align: 'end',
      cell: ({ max_cost }) => max_cost && formatPrice(max_cost, pricing.currency),
    });
  }
  columns.push({ title: 'Actions', align: 'end', cell: (cap) => <SetCap {...{ tenant, cap, pricing }} /> });
  return (
    <Card title="Spending cap">
      <p className="muted">
        Overage is what you use in a month beyond your allowance and credits. At your cap, calls are refused
        until the next month.
      </p>
      <Table label="Spending caps" rows={caps} columns={columns} keyOf={({ meter }) => meter} />
    </Card>
  );
}

function SetCap(props: Props): ReactNode {
  const { meter, own_cap } = props.cap;
  const label = own_cap === null ? 'Set cap' : 'Change cap';
  const save = (form: FormData): Promise<unknown> => {
    const text = textOf(form, 'cap');
    const body = { [meter]: text === undefined ? null : amountTyped(text, meter) };
    return unwrap(api.PUT('/v1/usage/overage-caps', { body }));
  };
  return (
    <Action
      label={label}
      accessibleLabel={`${label} on ${formatMeter(meter)}`}
      title={`Cap your overage on ${formatMeter(meter)}`}
      confirm="Save"
      run={save}
    >
      <CapFields {...props} />
    </Action>
  );
}

function CapFields({ tenant, cap, pricing }: Props): ReactNode {
  const { meter, own_cap, allowed, overage_used: used } = cap;
  const [text, setText] = useState(own_cap === null ? '' : typedAmount(own_cap, meter));
  const typed = text === '' ? null : amountTyped(text, meter);
  const isValid = typed === null || (Number.isSafeInteger(typed) && typed >= 0);
  const most = Math.max(used, Math.min(typed ?? Infinity, allowed ?? Infinity));
  return (
    <>
      <Input
        {...amountInput('Most overage in a month', meter)}
        name="cap"
        path={meter}
        min={0}
        placeholder="No cap"
        hint="0 allows no overage. Leave it empty for no cap of your own."
        value={text}
        onChange={({ target }) => setText(target.value)}
      />
      <div className="stack" role="status">
        {isValid && (
          <p className="notice">
            {pricing ? (
              <StatementCost {...{ tenant, cap, pricing, most }} />
            ) : (
              <StripeCost {...{ tenant, cap, most }} />
            )}
          </p>
        )}
        {allowed !== null && (
          <p className={typed !== null && typed > allowed ? 'notice warning' : 'muted'}>
            Your account allows up to {quantity(allowed, meter)} of overage. A cap cannot raise that.
          </p>
        )}
        <p className={typed !== null && typed < used ? 'notice warning' : 'muted'}>
          {used > 0
            ? `You have used ${quantity(used, meter)} of overage this month. That stays owed under a lower cap.`
            : 'Overage that you have used stays owed if you lower the cap later.'}
        </p>
      </div>
    </>
  );
}

/** `most` is the overage that the month can reach. */
function StatementCost({ tenant, cap, pricing, most }: Required<Props> & { most: number }): ReactNode {
  const { meter, overage_used } = cap;
  const { currency, meters = [] } = pricing;
  const line = useNewestStatement(tenant).data?.lines.find((each) => each.meter === meter);
  const price = meters.find((each) => each.meter === meter);
  if (!price) return 'Your statements do not charge for this overage.';
  const terms = <small>{meterPriceSentence(price, currency)}.</small>;
  if (most === Infinity) return <>Without a cap, its cost has no upper limit. {terms}</>;
  // Overage from before a reset of the usage no longer counts against the cap, but is still on the statement.
  const units = most + Math.max(0, (line?.quantity ?? 0) - overage_used);
  return (
    <>
      <span>
        This month’s overage costs at most{' '}
        <strong>{formatPrice(highestCost({ ...price, meter }, currency, units), currency)}</strong>
        {pricing.fee !== undefined && ', on top of your fee'}.
      </span>
      {terms}
    </>
  );
}

function StripeCost({ tenant, cap, most }: Props & { most: number }): ReactNode {
  const isCustomer = useBilling(tenant).data?.has_customer === true;
  const { data, isLoading } = useSubscription(isCustomer ? tenant : null);
  if (isLoading) return 'Loading…';
  const price = data?.offers
    ?.find(({ name }) => name === tenant.plan_name)
    ?.overage.find(({ meter }) => meter === cap.meter)?.price;
  if (!price) return 'No price is listed for this overage, so its cost cannot be shown.';
  if (most === Infinity) return `Without a cap, its cost has no upper limit. Price: ${priceText(price)}.`;
  const estimate = estimateAt(price, most);
  if (!estimate)
    return 'This overage has a tiered price, so its cost cannot be shown. Your invoices list it.';
  return `At your plan’s listed price of ${priceText(price)}, this month’s overage costs up to about ${estimate}, before tax and discounts.`;
}
