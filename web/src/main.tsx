import { QueryClientProvider } from '@tanstack/react-query';
import { lazy, StrictMode, Suspense } from 'react';
import { createRoot } from 'react-dom/client';
import { createBrowserRouter } from 'react-router';
import { RouterProvider } from 'react-router/dom';
import { currentBase } from './shared/addresses.js';
import { LeaveQuestion } from './shared/forms/LeaveQuestion.js';
import { queryClient } from './shared/query-client.js';
import { ShownOnce } from './shared/ShownOnce.js';
import './shared/styles/base.css';
import './shared/styles/components.css';
import { ignoreRepeatedPresses } from './shared/single-press.js';

const consoleBase = currentBase('/console');
const portalBase = currentBase('/portal');
const App = lazy(() => {
  if (consoleBase) return import('./console/ConsoleApp.js');
  if (currentBase('/sign-in/')) return import('./sign-in/ReturnPage.js');
  return portalBase ? import('./portal/PortalApp.js') : import('./Home.js');
});

const element = (
  <>
    <Suspense>
      <App />
    </Suspense>
    <ShownOnce />
    <LeaveQuestion />
  </>
);
const router = createBrowserRouter([{ path: '*', element }], {
  basename: consoleBase ?? portalBase,
});

ignoreRepeatedPresses();

const root = document.getElementById('root');
if (root) {
  createRoot(root).render(
    <StrictMode>
      <QueryClientProvider client={queryClient}>
        <RouterProvider router={router} />
      </QueryClientProvider>
    </StrictMode>,
  );
}
