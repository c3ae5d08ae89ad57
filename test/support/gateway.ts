import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';

/** Gateway rules and checks on a cluster. The rules are empty again after each test. */
export function useGatewayRules(cluster) {
  const putRoutes = (...routes) => cluster.first.admin.put('/v1/gateway/routes').send({ routes });
  const putIpRules = (rules) => cluster.first.admin.put('/v1/gateway/ip-rules').send(rules);
  afterEach(() => Promise.all([putRoutes().expect(200), putIpRules({}).expect(200)]));
  return {
    putRoutes,
    putIpRules,
    spentBy: async ({ id }) => (await cluster.first.admin.get(`/v1/tenants/${id}`)).body.current_usage,
    check(uri, { key = '', method = 'GET', from = '', replica = cluster.first, door = 'forward-auth' } = {}) {
      const headers = {
        'X-Forwarded-Uri': uri,
        'X-Forwarded-Method': method,
        'X-API-Key': key,
        'X-Forwarded-For': from,
      };
      const given = Object.entries(headers).filter(([, value]) => value);
      return replica.anonymous.get(`/v1/gateway/${door}`).set(Object.fromEntries(given));
    },
  };
}

/** Sends `path` exactly as written, where other clients would tidy it. */
export async function rawCall(port, path, { method = 'GET', headers = {}, body = undefined } = {}) {
  const call = request({ host: '127.0.0.1', port, path, method, headers, agent: false }).end(body);
  const [response] = await once(call, 'response');
  const content = await text(response);
  const isJson = content && response.headers['content-type']?.includes('json');
  return {
    status: response.statusCode,
    headers: response.headers,
    body: isJson ? JSON.parse(content) : content,
  };
}
