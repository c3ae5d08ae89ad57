/** Works through what `Shards.group` made. A failure is thrown only once the other shards have had their turn. */
export async function forEachShard<Group>(
  groups: readonly Group[],
  work: (group: Group) => Promise<void>,
): Promise<void> {
  const failures: unknown[] = [];
  for (const group of groups) await work(group).catch((error: unknown) => failures.push(error));
  if (failures.length > 0) throw failures[0];
}
