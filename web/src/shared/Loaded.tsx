import type { ReactNode } from 'react';

interface Loadable<Data> {
  data: Data | undefined;
  error: Error | null;
  refetch: () => Promise<unknown>;
}

/** The loading and error states of a query, and its data once there is some. */
export function Loaded<Data>({
  query,
  children,
}: {
  query: Loadable<Data>;
  children: (data: Data) => ReactNode;
}): ReactNode {
  return (
    <>
      {query.error && (
        <div className="notice danger" role="alert">
          <span>{query.error.message}</span>
          <button type="button" onClick={() => void query.refetch()}>
            Try again
          </button>
        </div>
      )}
      {query.data !== undefined && children(query.data)}
      {query.data === undefined && !query.error && (
        <p className="placeholder" role="status">
          Loading…
        </p>
      )}
    </>
  );
}

export function Empty({ children }: { children: ReactNode }): ReactNode {
  return <p className="placeholder">{children}</p>;
}

export function Failure({ error }: { error: Error | null }): ReactNode {
  return (
    error && (
      <p className="notice danger" role="alert">
        {error.message}
      </p>
    )
  );
}
