import { QueryClientProvider } from '@tanstack/react-query';
import { lazy, StrictMode, Suspense } from 'react';
import { createRoot } from 'react-dom/client';
import { BrowserRouter } from 'react-router';
import { queryClient } from './shared/query-client.js';
import './shared/styles/base.css';
import './shared/styles/components.css';

const isConsole = location.pathname.startsWith('/console');
const App = lazy(() => (isConsole ? import('./console/ConsoleApp.js') : import('./portal/PortalApp.js')));

const root = document.getElementById('root');
if (root) {
  createRoot(root).render(
    <StrictMode>
      <QueryClientProvider client={queryClient}>
        <BrowserRouter basename={isConsole ? '/console' : '/portal'}>
          <Suspense>
            <App />
          </Suspense>
        </BrowserRouter>
      </QueryClientProvider>
    </StrictMode>,
  );
}
