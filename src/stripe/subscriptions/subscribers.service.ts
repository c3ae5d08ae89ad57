import { Injectable } from '@nestjs/common';
import type { Actor } from '../../access/actor.js';
import { type BillingCycle, isCurrent } from '../../billing-period/billing-cycle.js';
import { calendarAnchoredAt } from '../../billing-period/calendar.js';
import type { Sql } from '../../database/sql.js';
import { ProblemError, conflict } from '../../http/problems/problem.js';
import { PlansService } from '../../plans/plans.service.js';
import type { Subscribed } from '../../tenants/subscribed-settings.js';
import { TenantsService } from '../../tenants/tenants.service.js';
import { StripeClient } from '../stripe-client.js';
import { StripeCustomersRepository } from './customers.repository.js';
import { follow, freshFrom } from './followed-period.js';
import type { PlanSubscription } from './plan-subscriptions.js';
import { type Subscriber, SubscriberLinks } from './subscriber-links.js';
import { isLive, standingOf, type Subscription } from './subscriptions.js';
import type { EventResult } from './events.dto.js';

/** Makes a tenant agree with its customer's subscriptions. What needs an operator first is a `conflict`. */
@Injectable()
export class SubscribersService {
  constructor(
    private readonly stripe: StripeClient,
    private readonly tenants: TenantsService,
    private readonly links: SubscriberLinks,
    private readonly plans: PlansService,
    private readonly customers: StripeCustomersRepository,
  ) {}

  async apply(transaction: Sql, subscriber: Subscriber, actor: Actor): Promise<EventResult> {
    const { checkout, ofPlans } = subscriber;
    const deciding = ofPlans.find(({ standing }) => standing !== 'unstarted');
    if (checkout && !checkout.isPaid && deciding?.payment?.state !== 'settled')
      return this.apply(transaction, { ...subscriber, checkout: undefined }, actor);
    const linked = await this.links.linkedTo(transaction, subscriber);
    if (!linked) return this.link(transaction, subscriber, deciding, actor);

    const repriced = deciding?.standing === 'good' ? undefined : repricedOf(subscriber);
    if (repriced && standingOf(repriced) === 'good') throw unknownPrices(repriced);
    const last = deciding ?? repriced;
    if (!last) return ignored('The customer has no subscription to a plan that has started.');
    const subscribed =
      deciding?.standing === 'good'
        ? await this.paidFor(transaction, subscriber, deciding, false)
        : await this.afterLapse(transaction, subscriber, last);
    await this.tenants.followSubscription(transaction, linked.id, subscribed, actor);
    return { outcome: 'applied', tenantId: linked.id };
  }

  private async link(
    transaction: Sql,
    subscriber: Subscriber,
    deciding: PlanSubscription | undefined,
    actor: Actor,
  ): Promise<EventResult> {
    const { id, checkout, followed, subscriptions, ofPlans } = subscriber;
    if (!deciding) {
      const bought = subscriptions.find((one) => one.id === checkout?.subscriptionId);
      if (bought && isLive(bought) && ofPlans.length === 0) throw unknownPrices(bought);
      if (checkout && (!bought || standingOf(bought) === 'unstarted'))
        throw conflict('The checkout is paid, but its subscription has not started yet.');
      return ignored('The customer has no subscription to a plan that has started.');
    }
    const isPaid = deciding.standing === 'good';
    // It has had its link, which only an operator or another customer can have taken away.
    if (followed && (followed.subscriptionId === deciding.id || !isPaid))
      return ignored('The customer’s tenant was deleted, unlinked or given to another customer.');

    const tenant = await this.links.namedBy(transaction, subscriber, deciding.tenantId);
    // A checkout that is still on its way may name an existing tenant, so nothing else creates one.
    if (!tenant && !checkout) return ignored('No tenant is linked to this customer.');
    const owner = tenant?.stripe_customer_id;
    if (owner) {
      if (!isPaid) return ignored(`The customer has left, and ${owner} has its tenant.`);
      await this.links.requireOwnerGone(transaction, tenant.id, owner, id);
    }
    const subscribed = isPaid
      ? await this.paidFor(transaction, subscriber, deciding, Boolean(owner))
      : await this.afterLapse(transaction, subscriber, deciding);
    if (tenant) {
      await this.tenants.followSubscription(transaction, tenant.id, subscribed, actor);
      return { outcome: 'applied', tenantId: tenant.id };
    }
    const identity = {
      name: checkout?.name ?? null,
      external_id: checkout?.reference ?? null,
      plan_name: subscribed.planName ?? deciding.planName,
    };
    return {
      outcome: 'applied',
      tenantId: await this.tenants.createSubscriber(transaction, identity, subscribed, actor),
    };
  }

  private async paidFor(
    transaction: Sql,
    subscriber: Subscriber,
    subscription: PlanSubscription,
    changesHands: boolean,
  ): Promise<Subscribed> {
    const { id: customerId } = subscriber;
    const { status, planName, pastDueSince } = subscription;
    const cycle = await this.takeCycle(transaction, subscriber, subscription, changesHands);
    return { customerId, status, isPaid: true, hasAccess: true, planName, pastDueSince, cycle };
  }

  private async afterLapse(
    transaction: Sql,
    { id: customerId, followed }: Subscriber,
    last: Subscription & Partial<PlanSubscription>,
  ): Promise<Subscribed> {
    const period = last.planItem?.period;
    // A subscription may lapse before its first event arrives, and must then end as if the events had been on time.
    if (!followed && period)
      await this.customers.storeFollowed(transaction, customerId, follow(null, last, period));
    const status = last.payment?.state === 'failed' ? 'unpaid' : last.status;
    const lapsed = { customerId, status, isPaid: false, pastDueSince: last.pastDueSince };
    const fallback = this.stripe.settings?.fallbackPlan;
    if (fallback === undefined) {
      const paidUntil = followed?.periodEnd ?? period?.end;
      return { ...lapsed, hasAccess: false, planName: last.planName, paidUntil };
    }
    if (!(await this.plans.pin(transaction, fallback))) {
      throw conflict(`STRIPE_FALLBACK_PLAN is "${fallback}", but no such plan is stored. Create it.`);
    }
    return { ...lapsed, hasAccess: true, planName: fallback };
  }

  /** Remembers the period, so that it starts the count afresh only once. */
  private async takeCycle(
    transaction: Sql,
    { id, followed, ofPlans, now }: Subscriber,
    subscription: PlanSubscription,
    changesHands: boolean,
  ): Promise<BillingCycle | undefined> {
    const { period } = subscription.planItem;
    if (!period) return undefined;
    if (isCurrent(period, now))
      await this.customers.storeFollowed(transaction, id, follow(followed, subscription, period));
    const hasLeft = followed
      ? !ofPlans.some((one) => one.id === followed.subscriptionId && one.standing === 'good')
      : changesHands;
    return {
      calendar: calendarAnchoredAt(subscription.anchor ?? period.end),
      paid: period,
      freshFrom: freshFrom(followed, subscription, period, hasLeft),
    };
  }
}

/** The subscription that the tenant has followed, if it has since moved to prices that no plan names. */
function repricedOf({ followed, subscriptions, ofPlans }: Subscriber): Subscription | undefined {
  const isFollowed = ({ id }: Subscription): boolean => id === followed?.subscriptionId;
  return ofPlans.some(isFollowed) ? undefined : subscriptions.find(isFollowed);
}

function ignored(detail: string): EventResult {
  return { outcome: 'ignored', detail };
}

function unknownPrices({ items }: Subscription): ProblemError {
  const prices = items.map(({ priceId }) => priceId);
  return conflict(`No plan has the Stripe price ${prices.join(' or ')}. Give it to a plan.`);
}
