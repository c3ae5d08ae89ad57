import { createContext, type ReactNode, use } from 'react';

/** False for a viewer. It only hides controls: the server does the refusing. */
export const CanChange = createContext(false);

export function AdminOnly({ children }: { children: ReactNode }): ReactNode {
  return use(CanChange) ? children : null;
}
