/** In bytes. */
export interface StoreBounds {
  entry: number;
  tenant: number;
  total: number;
}

/** Room in the store: first for an answer that is being recorded, then for that answer. Only the store changes it. */
export interface Slot<Value> {
  readonly tenantId: string;
  readonly key: string;
  readonly resource: string;
  bytes: number;
  value?: Value;
  /** Its recorder, the store, and each client that is reading it. Its bytes count until the last lets go. */
  holders: number;
  isOutdated: boolean;
}

interface TenantSlots<Value> {
  id: string;
  /** The least recently used comes first. */
  stored: Map<string, Slot<Value>>;
  /** Those being recorded too. */
  byResource: Map<string, Set<Slot<Value>>>;
  bytes: number;
  storedBytes: number;
}

/**
 * Keeps values by tenant, in bounded memory. A full store takes room from the tenants that have most, so that one
 * cannot evict the rest. An LRU library would not count what is still being recorded, or read after its eviction.
 */
export class AnswerStore<Value> {
  bytes = 0;
  private readonly tenants = new Map<string, TenantSlots<Value>>();
  /** By the power of two of what they have stored, which finds one of the largest without a search. */
  private readonly bySize = Array.from({ length: 33 }, () => new Set<TenantSlots<Value>>());

  constructor(readonly bounds: StoreBounds) {}

  find(tenantId: string, key: string): Slot<Value> | undefined {
    const stored = this.tenants.get(tenantId)?.stored;
    const slot = stored?.get(key);
    if (slot && stored?.delete(key)) stored.set(key, slot);
    return slot;
  }

  /** An empty slot, which its caller holds. */
  open(tenantId: string, key: string, resource: string): Slot<Value> {
    const slot: Slot<Value> = { tenantId, key, resource, bytes: 0, holders: 1, isOutdated: false };
    const { byResource } = this.tenant(tenantId);
    byResource.set(resource, (byResource.get(resource) ?? new Set<Slot<Value>>()).add(slot));
    return slot;
  }

  /** For a slot that is not stored yet. False if no room can be made. */
  resize(slot: Slot<Value>, bytes: number): boolean {
    if (bytes > this.bounds.entry || slot.isOutdated) return false;
    const tenant = this.tenant(slot.tenantId);
    const more = bytes - slot.bytes;
    if (more > 0 && !this.makeRoom(tenant, more)) return false;
    slot.bytes = bytes;
    this.count(tenant, more);
    return true;
  }

  /** Takes the place of what is stored under its key. The caller still has to release it. */
  store(slot: Slot<Value>, value: Value): void {
    if (slot.isOutdated) return;
    this.delete(slot.tenantId, slot.key);
    const tenant = this.tenant(slot.tenantId);
    slot.value = value;
    slot.holders++;
    tenant.stored.set(slot.key, slot);
    this.countStored(tenant, slot.bytes);
  }

  hold(slot: Slot<Value>): void {
    if (slot.holders++ === 0) this.count(this.tenant(slot.tenantId), slot.bytes);
  }

  release(slot: Slot<Value>): void {
    if (--slot.holders > 0) return;
    const tenant = this.tenant(slot.tenantId);
    const siblings = tenant.byResource.get(slot.resource);
    if (siblings?.delete(slot) && siblings.size === 0) tenant.byResource.delete(slot.resource);
    this.count(tenant, -slot.bytes);
    if (tenant.bytes === 0 && tenant.byResource.size === 0) this.tenants.delete(tenant.id);
  }

  delete(tenantId: string, key: string): void {
    const slot = this.tenants.get(tenantId)?.stored.get(key);
    if (slot) this.evict(slot);
  }

  /** Also keeps what is being recorded from being stored. */
  deleteResource(tenantId: string, resource: string): void {
    for (const slot of this.tenants.get(tenantId)?.byResource.get(resource) ?? []) this.evict(slot);
  }

  deleteWhere(isUseless: (value: Value) => boolean): void {
    for (const { stored } of this.tenants.values())
      for (const slot of stored.values()) if (slot.value && isUseless(slot.value)) this.evict(slot);
  }

  private makeRoom(tenant: TenantSlots<Value>, bytes: number): boolean {
    while (tenant.bytes + bytes > this.bounds.tenant) if (!this.evictOldest(tenant)) return false;
    while (this.bytes + bytes > this.bounds.total) {
      const largest = this.bySize.findLast(({ size }) => size > 0);
      const victim = largest?.has(tenant) ? tenant : largest?.values().next().value;
      // Room that is being recorded into cannot be taken, and must not be had at the cost of smaller tenants either.
      const isFair = victim && sizeClass(victim.storedBytes) >= sizeClass(tenant.bytes);
      if (!this.evictOldest(isFair ? victim : tenant)) return false;
    }
    return true;
  }

  private evictOldest({ stored }: TenantSlots<Value>): boolean {
    const oldest = stored.values().next().value;
    if (oldest) this.evict(oldest);
    return oldest !== undefined;
  }

  private evict(slot: Slot<Value>): void {
    slot.isOutdated = true;
    const tenant = this.tenant(slot.tenantId);
    if (tenant.stored.get(slot.key) !== slot) return;
    tenant.stored.delete(slot.key);
    this.countStored(tenant, -slot.bytes);
    this.release(slot);
  }

  private count(tenant: TenantSlots<Value>, bytes: number): void {
    tenant.bytes += bytes;
    this.bytes += bytes;
  }

  private countStored(tenant: TenantSlots<Value>, bytes: number): void {
    this.bySize[sizeClass(tenant.storedBytes)]?.delete(tenant);
    tenant.storedBytes += bytes;
    if (tenant.storedBytes > 0) this.bySize[sizeClass(tenant.storedBytes)]?.add(tenant);
  }

  private tenant(id: string): TenantSlots<Value> {
    let tenant = this.tenants.get(id);
    if (!tenant) {
      tenant = { id, stored: new Map(), byResource: new Map(), bytes: 0, storedBytes: 0 };
      this.tenants.set(id, tenant);
    }
    return tenant;
  }
}

function sizeClass(bytes: number): number {
  return 32 - Math.clz32(bytes);
}
