import type { ReactNode } from 'react';
import '../styles/field-groups.css';

/** Fields that few people need. It opens for an invalid one, at which the browser could otherwise not point. */
export function Folded({ summary, children }: { summary: string; children: ReactNode }): ReactNode {
  return (
    <details className="folded" onInvalidCapture={({ currentTarget }) => (currentTarget.open = true)}>
      <summary>{summary}</summary>
      <div className="stack">{children}</div>
    </details>
  );
}
