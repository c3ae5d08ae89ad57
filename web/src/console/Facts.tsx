export { Facts } from '../shared/Facts.js';

export function jsonText(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}
