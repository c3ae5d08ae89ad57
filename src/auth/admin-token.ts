import argon2 from 'argon2';
import { generateSecret } from './secrets.js';

export async function generateAdminToken(): Promise<{ token: string; hash: string }> {
  const token = generateSecret('tga_');
  return { token, hash: await hashAdminToken(token) };
}

/** A person may choose the admin token, so unlike generated secrets it is stretched. */
export function hashAdminToken(token: string): Promise<string> {
  return argon2.hash(token, { type: argon2.argon2id });
}
