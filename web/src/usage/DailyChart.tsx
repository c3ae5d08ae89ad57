import type { ReactNode } from 'react';
import { Bar, BarChart, CartesianGrid, Tooltip, XAxis, YAxis } from 'recharts';
import { formatCompact, formatNumber } from '../shared/format.js';
import './usage.css';

export const MAX_SERIES = 6;

export interface DailySeries {
  name: string;
  /** One for each day. */
  amounts: number[];
}

const colourOf = (index: number): string => `var(--series-${index + 1})`;
const dayLabel = (date: string): string =>
  new Date(date).toLocaleDateString(undefined, { month: 'short', day: 'numeric', timeZone: 'UTC' });

/** Stacked bars, with negative amounts below the axis. `days` are `YYYY-MM-DD`. */
export function DailyChart({
  label,
  days,
  series,
}: {
  label: string;
  days: string[];
  series: DailySeries[];
}): ReactNode {
  const points = days.map((day, index) => ({
    day: dayLabel(day),
    amounts: series.map(({ amounts }) => amounts[index] ?? 0),
  }));
  return (
    <figure className="chart" aria-label={label}>
      <BarChart
        responsive
        width="100%"
        height={240}
        data={points}
        stackOffset="sign"
        margin={{ top: 8, right: 20 }}
        aria-label={label}
      >
        <CartesianGrid vertical={false} stroke="var(--line)" />
        <XAxis
          dataKey="day"
          tickLine={false}
          minTickGap={24}
          interval="equidistantPreserveEnd"
          stroke="var(--line-strong)"
          tick={{ fill: 'var(--muted)' }}
        />
        <YAxis
          width={48}
          axisLine={false}
          tickLine={false}
          allowDecimals={false}
          niceTicks="snap125"
          tickFormatter={formatCompact}
          tick={{ fill: 'var(--muted)' }}
        />
        <Tooltip
          cursor={{ fill: 'var(--sunken)' }}
          contentStyle={{ background: 'var(--surface)', border: '1px solid var(--line)', borderRadius: 6 }}
          formatter={(amount) => formatNumber(Number(amount))}
        />
        {series.map(({ name }, index) => (
          <Bar
            key={index}
            name={name}
            dataKey={(point: (typeof points)[number]) => point.amounts[index]}
            stackId="day"
            fill={colourOf(index)}
            isAnimationActive={false}
          />
        ))}
      </BarChart>
      <figcaption>
        {series.map(({ name, amounts }, index) => (
          <span key={index}>
            <i style={{ background: colourOf(index) }} />
            {name}{' '}
            <span className="muted">{formatNumber(amounts.reduce((sum, amount) => sum + amount, 0))}</span>
          </span>
        ))}
      </figcaption>
    </figure>
  );
}
