import { generateAdminToken } from '../auth/admin-token.js';

export async function adminTokenCommand(): Promise<void> {
  const { token, hash } = await generateAdminToken();
  console.log(`Admin token (keep it safe; nothing has stored it):

  ${token}

To use it, put this in .env or the environment in place of ADMIN_TOKEN, and restart the server:

  ADMIN_TOKEN_HASH='${hash}'`);
}
