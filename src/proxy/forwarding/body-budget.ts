const MAX_BYTES = 512 * 1024 * 1024;
const MAX_BYTES_PER_TENANT = MAX_BYTES / 4;

/** Bounds the request bodies that a process holds in memory, and one tenant's share of them. */
export class BodyBudget {
  private total = 0;
  private readonly byTenant = new Map<string, number>();

  take(tenantId: string, bytes: number): boolean {
    const share = (this.byTenant.get(tenantId) ?? 0) + bytes;
    if (share > MAX_BYTES_PER_TENANT || this.total + bytes > MAX_BYTES) return false;
    this.byTenant.set(tenantId, share);
    this.total += bytes;
    return true;
  }

  giveBack(tenantId: string, bytes: number): void {
    const share = (this.byTenant.get(tenantId) ?? 0) - bytes;
    if (share > 0) this.byTenant.set(tenantId, share);
    else this.byTenant.delete(tenantId);
    this.total -= bytes;
  }
}
