import request from 'supertest';
import type { CliProcess } from './cli-process.js';

export async function createTenant(server: CliProcess, token = server.token) {
  const answer = await request(server.url)
    .post('/v1/tenants')
    .set('Authorization', `Bearer ${token}`)
    .send({ plan_name: 'trial', monthly_usage_limit: 5 })
    .expect(201);
  return answer.body.api_key as string;
}

/** Spends one unit and returns the usage after it. */
export async function spend(server: CliProcess, apiKey: string) {
  const answer = await request(server.url).post('/v1/usage/increment').set('X-API-Key', apiKey).expect(200);
  return answer.body.current_usage as number;
}
