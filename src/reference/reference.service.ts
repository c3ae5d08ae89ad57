import { Injectable } from '@nestjs/common';
import type { TenantCaller } from '../access/caller.js';
import { Database } from '../database/database.js';
import type { Sql } from '../database/sql.js';
import { RouteTable } from '../gateway/check/route-table.js';
import { RulesService } from '../gateway/rules/rules.service.js';
import { type Page, type PageQuery, type PageWindow, readPage } from '../http/input/pagination.js';
import { notFound } from '../http/problems/problem.js';
import type { StoredUpstream } from '../upstreams/upstream-definition.js';
import { UpstreamsService } from '../upstreams/upstreams.service.js';
import { TenantsService } from '../tenants/tenants.service.js';
import { MemberRecordsService } from '../member-records/member-records.service.js';
import { AccountService } from '../usage/account.service.js';
import { memberStateOf } from '../usage/decide/members.js';
import { rightsOf } from '../usage/decide/sizing.js';
import type { EffectiveLimits } from '../limits/effective-limits.js';
import type { Rights } from '../limits/rights.js';
import { RoutersService } from '../upstreams/routers/routers.service.js';
import { usableModels } from '../upstreams/routers/target-access.js';
import { METERINGS } from '../providers/providers.js';
import { DocumentRunner } from './document/document-runner.js';
import { readdresser } from './document/readdress.js';
import { type DocumentOutline, DocumentsRepository } from './documents.repository.js';
import { exampleCalls, exampleModel, routedExample } from './example-calls.js';
import { PlanAccess, proxyPath } from './plan-access.js';
import type { ApiReference, CallableApi } from './reference.dto.js';

const OUTLINES_AT_ONCE = 20;
const MAX_CALLABLE = 50;

type Listed = StoredUpstream & Pick<DocumentOutline, 'summary' | 'servers'>;

/** The upstreams and their documents as tenants see them. `origin` is where they reach Tallygate. */
@Injectable()
export class ReferenceService {
  constructor(
    private readonly database: Database,
    private readonly documents: DocumentsRepository,
    private readonly upstreams: UpstreamsService,
    private readonly routers: RoutersService,
    private readonly rules: RulesService,
    private readonly tenants: TenantsService,
    private readonly accounts: AccountService,
    private readonly members: MemberRecordsService,
    private readonly runner: DocumentRunner,
  ) {}

  async list(caller: TenantCaller, query: PageQuery, origin: string): Promise<Page<ApiReference>> {
    const access = await this.accessOf(caller);
    return readPage(
      query,
      (page) => this.findCallable(access, page),
      ({ name, definition, summary, servers }) => ({
        name,
        title: readdresser([definition.base_url, ...servers], origin + proxyPath(name))(summary.title),
      }),
    );
  }

  /** As JSON text. */
  async get(caller: TenantCaller, name: string, origin: string): Promise<string> {
    const access = await this.accessOf(caller);
    return this.runner.run(caller.tenantId, 'view', async () => {
      const { upstream, outlines, text } = await this.database.transaction(
        async (snapshot) => ({
          upstream: await this.upstreams.find(snapshot, name),
          outlines: await this.documents.findOutlines(snapshot, [name]),
          text: await this.documents.find(snapshot, name),
        }),
        { snapshot: true },
      );
      const callable =
        upstream &&
        outlines[0]?.endpoints
          .filter((each) => access.mayCall(upstream, each))
          .map((each) => ({ ...each, cost: access.costOf(upstream, each) }));
      if (!upstream || !text || !callable?.length) throw notFound('API reference');
      const baseUrl = upstream.definition.base_url;
      return { text, viewpoint: { callable, baseUrl, proxyUrl: origin + proxyPath(name) } };
    });
  }

  /** With or without a document. Routers come first. */
  async listCallable(caller: TenantCaller, origin: string): Promise<CallableApi[]> {
    const access = await this.accessOf(caller);
    const { rights } = access;
    const destinations = await this.upstreams.destinations(this.database);
    const found: CallableApi[] = [];
    for (const router of (await this.routers.tables(this.database, destinations)).values()) {
      const models = METERINGS.flatMap((api) =>
        api === 'requests' ? [] : usableModels(router, rights, api).map((name) => ({ name, api })),
      );
      const example = routedExample(router, models, rights);
      if (example && access.passesGateway(example.method, proxyPath(router.name) + example.path))
        found.push({ name: router.name, base_url: origin + proxyPath(router.name), example, models });
    }
    for (const upstream of destinations.values()) {
      if (found.length >= MAX_CALLABLE) break;
      const calls = exampleCalls(upstream.definition, rights.planName, exampleModel(upstream, rights));
      const example = calls.find(({ method, path }) =>
        access.mayCall(upstream, { method: method.toLowerCase(), path }),
      );
      if (example) found.push({ name: upstream.name, base_url: origin + proxyPath(upstream.name), example });
    }
    return found.slice(0, MAX_CALLABLE);
  }

  private async accessOf(caller: TenantCaller): Promise<PlanAccess> {
    const tenant = await this.tenants.getOwn(caller.tenantId);
    const { routes } = await this.rules.get('routes');
    const [rights, limits] = await this.rightsOf(caller, tenant.plan_name);
    return new PlanAccess(rights, limits, new RouteTable(routes));
  }

  /** For a call that names no member, and so acts as the one that its key is bound to, if any. */
  private rightsOf({ tenantId, member }: TenantCaller, planName: string): Promise<[Rights, EffectiveLimits]> {
    const work = async (snapshot: Sql): Promise<[Rights, EffectiveLimits]> => {
      const current = await this.accounts.read(snapshot, tenantId);
      if (!current) throw notFound('tenant');
      const payer = { account: current.account, tenantLimits: current.limits, key: undefined };
      const tree = await this.members.treeOf(snapshot, tenantId, [member]);
      const chain = tree.chainOf(member === undefined ? undefined : tree.find(tenantId, member));
      const members = chain.map((row) => memberStateOf(row, payer));
      return [rightsOf({ ...payer, members }, planName, current.now), current.limits];
    };
    return this.database.forTenant(tenantId).transaction(work, { snapshot: true });
  }

  private async findCallable(access: PlanAccess, { after, count }: PageWindow): Promise<Listed[]> {
    const documented = await this.documents.listUpstreams(this.database);
    const upstreams = (await this.upstreams.findAfter(this.database, after)).filter(({ name }) =>
      documented.has(name),
    );
    const found: Listed[] = [];
    while (upstreams.length > 0 && found.length < count) {
      const chunk = upstreams.splice(0, OUTLINES_AT_ONCE);
      const outlines = await this.documents.findOutlines(
        this.database,
        chunk.map(({ name }) => name),
      );
      for (const upstream of chunk) {
        const outline = outlines.find((each) => each.upstream === upstream.name);
        if (outline?.endpoints.some((endpoint) => access.mayCall(upstream, endpoint)))
          found.push({ ...upstream, summary: outline.summary, servers: outline.servers });
      }
    }
    return found.slice(0, count);
  }
}
