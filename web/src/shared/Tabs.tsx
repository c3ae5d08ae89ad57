import type { ReactNode } from 'react';
import { NavLink } from 'react-router';
import './styles/tabs.css';

/** The parts of one page. Each has an address of its own, so they are links. */
export function Tabs({ label, tabs }: { label: string; tabs: { to: string; label: string }[] }): ReactNode {
  return (
    <nav className="tabs" aria-label={label}>
      {tabs.map((tab) => (
        <NavLink key={tab.to} to={tab.to} end>
          {tab.label}
        </NavLink>
      ))}
    </nav>
  );
}
