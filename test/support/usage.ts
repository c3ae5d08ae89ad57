/** Reading and holding quota through a cluster's first replica. */
export function usageCalls(cluster) {
  return {
    usageOf: async (key) => (await cluster.first.withKey(key).get('/v1/usage').expect(200)).body,
    reserve: (key, body?, replica = cluster.first) =>
      replica.withKey(key).post('/v1/usage/reservations').send(body),
    settle: (key, id, body?, replica = cluster.first) =>
      replica.withKey(key).post(`/v1/usage/reservations/${id}/settle`).send(body),
    release: (key, id) => cluster.first.withKey(key).delete(`/v1/usage/reservations/${id}`),
  };
}
