export const SETUPS = {
  backend: { title: 'My own backend', summary: 'Your code asks Tallygate before it does the work.' },
  gateway: {
    title: 'An API behind a gateway',
    summary: 'nginx, Caddy, Traefik or Envoy asks Tallygate. Your code does not change.',
  },
  provider: {
    title: 'A model provider',
    summary: 'Tallygate forwards calls with your credentials, and charges their tokens and cost.',
  },
};
export type Setup = keyof typeof SETUPS;

/** How often the first steps look whether the call has arrived. */
export const WATCH_MS = 2000;
