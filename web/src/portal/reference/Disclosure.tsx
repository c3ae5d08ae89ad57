import { type ReactNode, useState } from 'react';

interface Props {
  summary: ReactNode;
  className?: string;
  children: ReactNode;
}

/** Renders its content only while open, which keeps a long document quick and a cyclic schema finite. */
export function Disclosure({ summary, className, children }: Props): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <details className={className} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>{summary}</summary>
      {isOpen && children}
    </details>
  );
}
