import { type ReactNode, useState } from 'react';
import { Select } from './forms/Field.js';

type SortValue = string | number | null;

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ReactNode;
  align?: 'end';
  /** A function sorts the rows here, which suits a list that is whole. A paged list names the server's order. */
  sortBy?: string | ((row: Row) => SortValue);
}

interface Props<Row> {
  label: string;
  rows: Row[];
  columns: Column<Row>[];
  keyOf: (row: Row) => string;
  /** For a list that the server sorts: a column's `sortBy`, after `-` if descending. */
  order?: [current: string | undefined, set: (order: string) => void];
}

const collator = new Intl.Collator(undefined, { numeric: true });

/** On a phone each row becomes a card, with the column titles as labels. */
export function Table<Row>({ label, rows, columns, keyOf, order: givenOrder }: Props<Row>): ReactNode {
  const ownOrder = useState<string>();
  const [order = '', setOrder] = givenOrder ?? ownOrder;
  const sortable = columns.filter(({ sortBy }) => sortBy !== undefined);
  const sorted = sortable.find((column) => orderName(column) === order.replace(/^-/, ''));
  const direction = order.startsWith('-') ? 'descending' : 'ascending';
  const sortBy = sorted?.sortBy;
  const sign = direction === 'ascending' ? 1 : -1;
  const shown =
    typeof sortBy === 'function'
      ? [...rows].sort((one, other) => sign * compare(sortBy(one), sortBy(other)))
      : rows;
  return (
    <>
      {sortable.length > 0 && rows.length > 1 && (
        <div className="sort-choice">
          <Select
            label={`Sort ${label.toLowerCase()} by`}
            value={order}
            onChange={({ target }) => setOrder(target.value)}
          >
            <option value="">The usual order</option>
            {sortable.flatMap((column) =>
              ['', '-'].map((prefix) => (
                <option key={prefix + column.title} value={prefix + orderName(column)}>
                  {column.title}, {prefix ? 'descending' : 'ascending'}
                </option>
              )),
            )}
          </Select>
        </div>
      )}
      <table aria-label={label}>
        <thead>
          <tr>
            {columns.map((column) => {
              const name = orderName(column);
              return (
                <th
                  key={column.title}
                  scope="col"
                  className={column.align}
                  aria-sort={column === sorted ? direction : undefined}
                >
                  {column.sortBy === undefined ? (
                    column.title
                  ) : (
                    <button
                      type="button"
                      className="sort-button"
                      onClick={() => setOrder(order === name ? `-${name}` : name)}
                    >
                      {column.title}
                    </button>
                  )}
                </th>
              );
            })}
          </tr>
        </thead>
        <tbody>
          {shown.map((row) => (
            <tr key={keyOf(row)}>
              {columns.map(({ title, cell, align }) => (
                <td key={title} data-title={title} className={align}>
                  <div>{cell(row)}</div>
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </>
  );
}

function orderName<Row>({ sortBy, title }: Column<Row>): string {
  return typeof sortBy === 'string' ? sortBy : title;
}

/** `null`, which stands for "unlimited" or "never", counts as the largest. */
function compare(one: SortValue, other: SortValue): number {
  if (one === null || other === null) return Number(one === null) - Number(other === null);
  if (typeof one === 'number' && typeof other === 'number') return one - other;
  return collator.compare(String(one), String(other));
}
