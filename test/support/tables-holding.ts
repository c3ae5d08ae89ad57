/** The names of the tables, in any schema, that have the text somewhere in a row, in upper or lower case. */
export async function tablesHolding(db, text) {
  const tables = await db.query(`
    SELECT format('%I.%I', schemaname, tablename) AS name FROM pg_tables
    WHERE schemaname NOT IN ('pg_catalog', 'information_schema')`);
  const found = [];
  for (const { name } of tables) {
    const rows = await db.query(`SELECT FROM ${name} t WHERE t::text ILIKE $1 LIMIT 1`, [`%${text}%`]);
    if (rows.length > 0) found.push(name.split('.')[1]);
  }
  return found.sort();
}
