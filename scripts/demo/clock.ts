import pg from 'pg';

/** Sets the server's only clock back. With 0 it shows the real time again. */
export async function setClockBack(databaseUrl: string, days: number): Promise<void> {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  try {
    await client.query(
      `CREATE OR REPLACE FUNCTION tallygate_now() RETURNS timestamptz LANGUAGE sql VOLATILE
       RETURN clock_timestamp() - interval '${days * 24} hours'`,
    );
  } finally {
    await client.end();
  }
}
