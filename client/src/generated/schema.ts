// Generated from openapi.json by `npm run openapi`. Do not edit.

export interface paths {
    "/health": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Check that the process is alive */
        get: operations["getHealth"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/health/ready": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Check that the database takes writes */
        get: operations["getReadiness"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/metrics": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read this replica’s Prometheus metrics */
        get: operations["getMetrics"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List tenants, oldest first */
        get: operations["listTenants"];
        put?: never;
        /** Create a tenant and its first key */
        post: operations["createTenant"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read a tenant */
        get: operations["getTenant"];
        put?: never;
        post?: never;
        /**
         * Delete a tenant and its keys; history and audit stay
         * @description If Stripe goes on billing its customer, the header `Tallygate-Warning` says so.
         */
        delete: operations["deleteTenant"];
        options?: never;
        head?: never;
        /**
         * Change or suspend a tenant
         * @description Takes effect at once on every replica. Usage and keys stay as they are.
         */
        patch: operations["updateTenant"];
        trace?: never;
    };
    "/v1/tenants/{id}/usage/reset": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Set every quota’s usage to zero; history stays */
        post: operations["resetTenantUsage"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/import": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Create or update tenants by their external ids
         * @description Each row is stored or refused by itself, so check all of them with `dry_run` first. Sending a row again changes nothing. No key is issued.
         */
        post: operations["importTenants"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/credits": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List a tenant’s grants and what is left of them */
        get: operations["listCredits"];
        put?: never;
        /** Grant credits, which are spent once a monthly allowance is used up */
        post: operations["grantCredits"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/credits/{grant_id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /** Void what is left of a grant; what it paid for stays */
        delete: operations["voidCredits"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/members/{member}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read a member */
        get: operations["getTenantMember"];
        /**
         * Create or replace a member
         * @description It holds at once on every replica, and resets no usage. The read-only fields of an answer are ignored. A tenant cannot loosen what the plan or an operator set.
         */
        put: operations["putTenantMember"];
        post?: never;
        /**
         * Delete a member that has none below it, and revoke its keys
         * @description Unless it is erased, a member of the same id goes on with its usage and history.
         */
        delete: operations["deleteTenantMember"];
        options?: never;
        head?: never;
        /**
         * Change some fields of a member, or move it
         * @description A field that is left out stays, and `null` removes one. A list or an object is replaced whole.
         */
        patch: operations["updateTenantMember"];
        trace?: never;
    };
    "/v1/tenants/{id}/members": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List members in order of id, each with its usage */
        get: operations["listTenantMembers"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/members/{member}/usage": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read what is used and left of every limit that a member’s calls must fit */
        get: operations["getTenantMemberUsage"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/members/{member}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read a member */
        get: operations["getMember"];
        /**
         * Create or replace a member
         * @description It holds at once on every replica, and resets no usage. The read-only fields of an answer are ignored. A tenant cannot loosen what the plan or an operator set.
         */
        put: operations["putMember"];
        post?: never;
        /**
         * Delete a member that has none below it, and revoke its keys
         * @description Unless it is erased, a member of the same id goes on with its usage and history.
         */
        delete: operations["deleteMember"];
        options?: never;
        head?: never;
        /**
         * Change some fields of a member, or move it
         * @description A field that is left out stays, and `null` removes one. A list or an object is replaced whole.
         */
        patch: operations["updateMember"];
        trace?: never;
    };
    "/v1/members": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List members in order of id, each with its usage */
        get: operations["listMembers"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/members/{member}/usage": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read what is used and left of every limit that a member’s calls must fit */
        get: operations["getMemberUsage"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/runs": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Open a run: a member with a budget and a key of its own
         * @description It stands under the caller’s member. The run and its key end at the expiry, or with the key that opened it. That key must have no limits of its own.
         */
        post: operations["openRun"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/console/session": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Tell who is calling */
        get: operations["getConsoleSession"];
        put?: never;
        /** Exchange a token for the console’s cookie */
        post: operations["signInToConsole"];
        /** End this browser’s console sign-in */
        delete: operations["signOutOfConsole"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/portal-links": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Make a link that signs a tenant in to the portal once, within 15 minutes */
        post: operations["createPortalLink"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/session/link": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Exchange a portal link for the portal’s cookie */
        post: operations["redeemPortalLink"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/session": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Tell which tenant is calling */
        get: operations["getPortalSession"];
        put?: never;
        /** Exchange a key for the portal’s cookie */
        post: operations["signInToPortal"];
        /** End this browser’s portal sign-in */
        delete: operations["signOutOfPortal"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/site": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read the operator’s name, logo and contact */
        get: operations["getPortalSite"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/stripe/webhook": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Receive an event from Stripe
         * @description Only Stripe calls this. The `Stripe-Signature` header authenticates the body.
         */
        post: operations["receiveStripeEvent"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/stripe/events": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List Stripe’s events and what became of them, newest first */
        get: operations["listStripeEvents"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/stripe/sync": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Bring a tenant up to date with Stripe
         * @description Events and a periodic sync do the same by themselves.
         */
        post: operations["syncTenantWithStripe"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/stripe/reconciliation": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Compare the overage charged with what Stripe has, newest first */
        get: operations["getStripeReconciliation"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/stripe/submissions/{id}/resolve": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Decide on overage that Stripe will not bill as it stands */
        post: operations["resolveStripeSubmission"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/stripe/check": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Find what in your Stripe account would stop a sale or a bill
         * @description It only reads from Stripe, and can take about a minute.
         */
        get: operations["checkStripe"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/gateway/forward-auth": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Check and charge a call for Caddy or Traefik
         * @description Envoy uses `/v1/gateway/envoy/*` instead, with the call’s own method and path.
         */
        get: operations["checkForwardAuth"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/gateway/nginx": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Check and charge a call for nginx
         * @description Every refusal but 401 is sent as 403. `X-Tallygate-Status` has its true status and `X-Tallygate-Problem` its body.
         */
        get: operations["checkNginx"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/gateway/routes": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read the route rules */
        get: operations["getGatewayRoutes"];
        /**
         * Replace the route rules
         * @description The next check follows them, on every replica.
         */
        put: operations["putGatewayRoutes"];
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/gateway/routes/match": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Find the route rules that a call would meet, without charging */
        get: operations["matchGatewayRoutes"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/gateway/ip-rules": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read the IP rules */
        get: operations["getGatewayIpRules"];
        /**
         * Replace the IP rules
         * @description The next check follows them, on every replica.
         */
        put: operations["putGatewayIpRules"];
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/upstreams/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read an upstream */
        get: operations["getUpstream"];
        /**
         * Create or replace an upstream
         * @description Tenants then call it with any method under `/v1/proxy/{name}/`, with their key in `X-API-Key`, `Authorization: Bearer`, `api-key` or `x-goog-api-key`. The read-only fields of an answer are ignored.
         */
        put: operations["putUpstream"];
        post?: never;
        /** Delete an upstream that is neither a fallback nor a router’s target */
        delete: operations["deleteUpstream"];
        options?: never;
        head?: never;
        /**
         * Change some fields of an upstream, such as the provider’s key
         * @description A field that is left out stays, and `null` removes one. A list or an object is replaced whole, except `headers`.
         */
        patch: operations["updateUpstream"];
        trace?: never;
    };
    "/v1/upstreams": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List upstreams */
        get: operations["listUpstreams"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/routers/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read a router */
        get: operations["getRouter"];
        /**
         * Create or replace a router
         * @description Tenants then call it at `/v1/proxy/{name}`, with or without `/v1` after it, and the model that they ask for picks the upstream. The read-only fields of an answer are ignored.
         */
        put: operations["putRouter"];
        post?: never;
        /** Delete a router, and keep its upstreams */
        delete: operations["deleteRouter"];
        options?: never;
        head?: never;
        /** Change a router that exists */
        patch: operations["updateRouter"];
        trace?: never;
    };
    "/v1/routers": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List routers */
        get: operations["listRouters"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/upstreams/{name}/test": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Send one call to an upstream, and see what comes back
         * @description It carries the stored headers, charges no tenant and ends within 20 seconds. It is not queued, retried, cached, redacted or sent to a fallback.
         */
        post: operations["testUpstream"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/upstream-status": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Read the upstreams’ health and queues
         * @description Every figure but `cap` is that of the one replica that answers.
         */
        get: operations["getUpstreamStatus"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/routers/{name}/status": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Read the health, share and cost of a router’s targets
         * @description The figures cover its newest 10,000 calls of the last 24 hours, on all replicas.
         */
        get: operations["getRouterStatus"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/routers/{name}/test": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Say hello to a model at one of its targets, and see what comes back
         * @description It is a test call to that upstream, so no tenant is charged, though the provider may bill you.
         */
        post: operations["testRouter"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/upstreams/{name}/openapi": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read an upstream’s whole document */
        get: operations["getUpstreamDocument"];
        /**
         * Attach an OpenAPI document to an upstream, for its tenants to read
         * @description The body may also be YAML, and may have 8 MiB.
         */
        put: operations["putUpstreamDocument"];
        post?: never;
        /** Remove an upstream’s document */
        delete: operations["deleteUpstreamDocument"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/reference": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List the documented APIs that the caller’s plan may call */
        get: operations["listApiReferences"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/reference/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read an API’s document, with only the operations that the caller’s plan may call */
        get: operations["getApiReference"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/apis": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List the first 50 routers and upstreams that the caller’s plan may call, each with an example */
        get: operations["listCallableApis"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/reports/summary": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read totals, top consumers and growth */
        get: operations["getSummaryReport"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/reports/near-limit": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List the quotas that tenants have nearly used up, fullest first */
        get: operations["listNearLimit"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/reports/overage": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List the overage of tenants’ current periods, most units first */
        get: operations["listOverage"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/reports/refusals": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Count refusals by tenant, day and limit, newest day first */
        get: operations["listRefusals"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/reports/refusals/totals": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Add up refusals by feature, tenant or model, the most first */
        get: operations["listRefusalTotals"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/reports/usage.csv": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Download the history of all tenants as CSV */
        get: operations["exportUsage"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/reports/costs.csv": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Download the calls, tokens and cost of proxied calls as CSV, for up to 25 months back */
        get: operations["exportCosts"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/reports/statements": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List the statements of all tenants: the running periods, then the others, newest first */
        get: operations["listAllStatements"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/reports/statements.csv": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Download the statements of all tenants as CSV */
        get: operations["exportStatements"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/usage/history.csv": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Download up to 50,000 lines of your history as CSV */
        get: operations["exportOwnUsage"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/webhooks": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List webhooks */
        get: operations["listWebhooks"];
        put?: never;
        /** Register a receiver and make its signing secret */
        post: operations["createWebhook"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/webhooks/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read a webhook */
        get: operations["getWebhook"];
        put?: never;
        post?: never;
        /** Delete a webhook; its waiting deliveries are dropped */
        delete: operations["deleteWebhook"];
        options?: never;
        head?: never;
        /** Change a webhook’s URL, format, events or status; its secret stays */
        patch: operations["updateWebhook"];
        trace?: never;
    };
    "/v1/webhooks/{id}/rotate-secret": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Make a new signing secret; during the grace, deliveries carry both signatures */
        post: operations["rotateWebhookSecret"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/webhooks/{id}/test": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Send a `webhook.test` event to this webhook alone */
        post: operations["testWebhook"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/webhooks/{id}/enable": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Enable a webhook that a 410 disabled */
        post: operations["enableWebhook"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/webhooks/{id}/deliveries": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List deliveries, newest first */
        get: operations["listWebhookDeliveries"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/webhooks/{id}/deliveries/{delivery_id}/redeliver": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Send a delivery again, with the same id and a new round of retries */
        post: operations["redeliverWebhook"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/audit": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List changes, newest first */
        get: operations["listAuditEntries"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/keys": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List a tenant’s keys */
        get: operations["listTenantKeys"];
        put?: never;
        /** Create or import a key for a tenant */
        post: operations["createTenantKey"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/keys/{key_id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read a tenant’s key */
        get: operations["getTenantKey"];
        put?: never;
        post?: never;
        /** Revoke a tenant’s key at once */
        delete: operations["revokeTenantKey"];
        options?: never;
        head?: never;
        /**
         * Edit, disable or enable a tenant’s key
         * @description What is left out stays; a list is replaced whole. It holds at once on every replica, and resets no usage. A tenant cannot loosen what an admin set.
         */
        patch: operations["updateTenantKey"];
        trace?: never;
    };
    "/v1/tenants/{id}/keys/{key_id}/rotate": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Rotate a tenant’s key
         * @description The new key has the old one’s name, metadata, scopes, limits and expiry, and they share every counter.
         */
        post: operations["rotateTenantKey"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List your keys */
        get: operations["listKeys"];
        put?: never;
        /** Create a key of your own */
        post: operations["createKey"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/{key_id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read one of your keys */
        get: operations["getKey"];
        put?: never;
        post?: never;
        /** Revoke one of your keys at once */
        delete: operations["revokeKey"];
        options?: never;
        head?: never;
        /**
         * Edit, disable or enable one of your keys
         * @description What is left out stays; a list is replaced whole. It holds at once on every replica, and resets no usage. A tenant cannot loosen what an admin set.
         */
        patch: operations["updateKey"];
        trace?: never;
    };
    "/v1/keys/{key_id}/rotate": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Rotate one of your keys
         * @description The new key has the old one’s name, metadata, scopes, limits and expiry, and they share every counter.
         */
        post: operations["rotateKey"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/operators": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List operators */
        get: operations["listOperators"];
        put?: never;
        /** Create an operator and its token */
        post: operations["createOperator"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/operators/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /** Delete an operator; its token stops at once */
        delete: operations["deleteOperator"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/identity-providers/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read an identity provider */
        get: operations["getIdentityProvider"];
        /**
         * Create or replace an identity provider
         * @description A change to anything but `label` or `client_secret` ends its sign-ins. The read-only fields of an answer are ignored.
         */
        put: operations["putIdentityProvider"];
        post?: never;
        /**
         * Delete an identity provider, which ends its tokens and sign-ins
         * @description Its members and their keys stay.
         */
        delete: operations["deleteIdentityProvider"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/identity-providers": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List identity providers */
        get: operations["listIdentityProviders"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/sign-in": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List the identity providers that people can sign in with */
        get: operations["getSignInOptions"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/sign-in/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Begin a sign-in with an identity provider */
        post: operations["beginSignIn"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/sign-in/{name}/finish": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Exchange an identity provider’s answer for the console’s or the portal’s cookie */
        post: operations["finishSignIn"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/sign-in/{name}/test": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Show the claims of a test sign-in, and what they would lead to
         * @description It signs nobody in and creates no member.
         */
        post: operations["testSignIn"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/plans/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read a plan */
        get: operations["getPlan"];
        /**
         * Create or replace a plan
         * @description Its tenants see the change on their next call, on every replica. Usage is not reset. The read-only fields of an answer are ignored.
         */
        put: operations["putPlan"];
        post?: never;
        /** Delete a plan that no tenant is on */
        delete: operations["deletePlan"];
        options?: never;
        head?: never;
        /**
         * Change some fields of a plan
         * @description A field that is left out stays, and `null` removes one. A list or an object is replaced whole.
         */
        patch: operations["updatePlan"];
        trace?: never;
    };
    "/v1/plans": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List plans */
        get: operations["listPlans"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/usage/increment": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Spend, if every limit allows it
         * @description All or nothing. A 200 has been committed; a refusal spends nothing.
         */
        post: operations["incrementUsage"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/usage/check": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Ask whether an increment would be admitted; spends nothing
         * @description It holds nothing either, so another call may take what is left.
         */
        post: operations["checkUsage"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/usage": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read usage; spends nothing */
        get: operations["getUsage"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/usage/reservations": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Reserve an estimate, for work whose cost is known only afterwards */
        post: operations["createReservation"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/usage/reservations/{id}/settle": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Charge the actual cost and end the reservation
         * @description Repeating it charges once. It works until 24 hours after the reservation expired.
         */
        post: operations["settleReservation"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/usage/reservations/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /** Free a reservation without charging */
        delete: operations["releaseReservation"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/usage/increment": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Spend, if every limit allows it
         * @description All or nothing. A 200 has been committed; a refusal spends nothing.
         */
        post: operations["incrementTenantUsage"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/usage/check": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Ask whether an increment would be admitted; spends nothing
         * @description It holds nothing either, so another call may take what is left.
         */
        post: operations["checkTenantUsage"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/usage/reservations": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List a tenant’s open reservations, the first to expire first */
        get: operations["listTenantReservations"];
        put?: never;
        /** Reserve an estimate, for work whose cost is known only afterwards */
        post: operations["createTenantReservation"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/usage/reservations/{reservation_id}/settle": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Charge the actual cost and end the reservation
         * @description Repeating it charges once. It works until 24 hours after the reservation expired.
         */
        post: operations["settleTenantReservation"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/usage": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read what is used and left of each of a tenant’s limits */
        get: operations["getTenantUsage"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/usage/reservations/{reservation_id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /**
         * Free one of a tenant’s reservations without charging
         * @description With a service token it is the tenant’s own release. An admin’s is audited, and also frees a proxied call or a suspended tenant’s reservation.
         */
        delete: operations["releaseTenantReservation"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/usage/history": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read what you were charged, by day or month */
        get: operations["getUsageHistory"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/usage/history": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read a tenant’s history, even after its deletion */
        get: operations["getTenantUsageHistory"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/usage/adjustments": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Correct a tenant’s usage, up or down
         * @description A positive amount is charged as far as quotas allow. A negative one undoes overage, then credits, then the plan’s units, in the current period and never below zero. No rate limit applies.
         */
        post: operations["adjustTenantUsage"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/usage/overage-caps": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read the caps on your overage, and what it can cost */
        get: operations["getOverageCaps"];
        /**
         * Cap your own overage
         * @description By meter, the most units in a period, or `null` to remove your cap. A meter that is left out keeps its cap. None raises what the plan or the operator allows.
         */
        put: operations["putOverageCaps"];
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/usage/overage-caps": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read the caps on a tenant’s overage, its own among them */
        get: operations["getTenantOverageCaps"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/usage/statements": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List what you owe for each period, newest first */
        get: operations["listStatements"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tenants/{id}/statements": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List a tenant’s statements, newest first, even after its deletion */
        get: operations["listTenantStatements"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/configuration": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Read all plans, upstreams, routers, identity providers and gateway rules
         * @description Applying the answer as it stands changes nothing.
         */
        get: operations["exportConfiguration"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/configuration/apply": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Apply plans, upstreams, routers, identity providers and gateway rules, all or none
         * @description Each entry replaces the one of its name, as its own `PUT` would. What is unchanged is not written. The body may have 16 MiB.
         */
        post: operations["applyConfiguration"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/usage/batch": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Spend for any tenants, in up to 1000 calls at once
         * @description Each call stands alone and has its own status. One tenant’s calls are decided in order.
         */
        post: operations["incrementUsageBatch"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/verify": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Find out whether a key works, and whose it is; spends nothing */
        post: operations["verifyKey"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/calls": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List proxied calls, newest first */
        get: operations["listCalls"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/usage/calls": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List your proxied calls, newest first */
        get: operations["listOwnCalls"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/reports/calls": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read calls, tokens, cost and latency by feature, tenant or model, dearest first */
        get: operations["getCallReport"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/usage/calls/report": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read your calls, tokens, cost and latency by feature or model, dearest first */
        get: operations["getOwnCallReport"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/plans": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List the plans on sale */
        get: operations["listOffers"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/sign-up": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Get the page at Stripe on which to sign up, and a cookie to finish with */
        post: operations["startSignUp"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/sign-up/finish": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Once it is paid, exchange a sign-up for the first key and the portal’s cookie */
        post: operations["finishSignUp"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/billing": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read the state of your billing */
        get: operations["getBilling"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/billing/plan": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Get the page on which to subscribe, or to confirm a change of your subscription */
        post: operations["startPlanChange"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/billing/subscription": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read from Stripe which price you pay, and what is scheduled */
        get: operations["getOwnSubscription"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/billing/scheduled-change": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /** Call off a downgrade that has not begun */
        delete: operations["callOffPlanChange"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/billing/refresh": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Take over what you have just paid for, without waiting for Stripe’s event */
        post: operations["refreshBilling"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/billing/manage": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Get a link to Stripe’s billing portal */
        post: operations["openBillingPortal"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/plan-change/read": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Read what a quoted change of plan costs */
        post: operations["readPlanChange"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/plan-change/confirm": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Pay for a quoted upgrade, or schedule a quoted downgrade
         * @description If the bank asks for authentication, the answer is 409 with `payment_url`. The upgrade follows the payment on that page.
         */
        post: operations["confirmPlanChange"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/portal/billing/credit-packs": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List the credit packs that your plan sells */
        get: operations["listCreditPacks"];
        put?: never;
        /** Get the page at Stripe on which to pay for a credit pack */
        post: operations["buyCreditPack"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/gateway/envoy/{path}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Check and charge a call for Envoy
         * @description Takes any method. The method and the path are those of the call to check.
         */
        get: operations["checkEnvoy"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/proxy/{name}/{path}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Read from an upstream
         * @description Reserves, forwards, streams the answer back and settles. Takes any method but TRACE, and the key also as `Authorization: Bearer`, `api-key` or `x-goog-api-key`.
         */
        get: operations["proxyGet"];
        put?: never;
        /**
         * Send to an upstream
         * @description Reserves, forwards, streams the answer back and settles. Takes any method but TRACE, and the key also as `Authorization: Bearer`, `api-key` or `x-goog-api-key`.
         */
        post: operations["proxyPost"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
}
export type webhooks = Record<string, never>;
export interface components {
    schemas: {
        Health: {
            /** @enum {string} */
            status: "ok";
        };
        Quota: {
            /** @example daily-tokens */
            name: string;
            /**
             * @default requests
             * @example tokens
             */
            meter?: string;
            /** @enum {string} */
            period: "day" | "month" | "week" | "year" | "lifetime";
            /**
             * Format: int64
             * @description `null` counts without capping.
             * @example 500000
             */
            limit: number | null;
        };
        RateLimit: {
            /** @example per-minute */
            name: string;
            /** @default requests */
            meter?: string;
            /**
             * Format: int64
             * @example 200
             */
            limit: number;
            /**
             * Format: int32
             * @example 60
             */
            window_seconds: number;
            /**
             * @default token_bucket
             * @enum {string}
             */
            algorithm?: "token_bucket" | "sliding_window" | "sliding_log" | "fixed_window";
            /**
             * Format: int64
             * @description A token bucket’s capacity. Default: `limit`.
             * @example 50
             */
            burst?: number;
            /**
             * @default tenant
             * @enum {string}
             */
            per?: "tenant" | "key";
            /** @description Applies to calls with this feature only. */
            feature?: string;
        };
        PriceTier: {
            /**
             * Format: int64
             * @description Its last unit of overage. The last tier has `null`.
             * @example null
             */
            up_to: number | null;
            /** @example 0.002 */
            unit_price: string;
            /**
             * @description Added once if the tier applies.
             * @example 0
             */
            flat?: string;
        };
        PricePackage: {
            /**
             * Format: int64
             * @description A part of a package costs a whole one.
             * @example 1000
             */
            size: number;
            /** @example 2.50 */
            price: string;
        };
        MeterPrice: {
            /** @default requests */
            meter?: string;
            /**
             * @description `graduated` prices each unit by its own tier, and `volume` all units by the tier of the last.
             * @enum {string}
             */
            model: "graduated" | "volume" | "package";
            /** @description For `graduated` and `volume`. */
            tiers?: components["schemas"]["PriceTier"][];
            /** @description For `package`. */
            package?: components["schemas"]["PricePackage"];
        };
        Pricing: {
            /** @example USD */
            currency: string;
            /**
             * @description For each period.
             * @example 49.00
             */
            fee?: string;
            /**
             * @description The least total of a period, with its fee.
             * @example 49.00
             */
            minimum?: string;
            /** @description The prices of overage. */
            meters?: components["schemas"]["MeterPrice"][];
        };
        CreateTenant: {
            /**
             * Format: int64
             * @description Overrides the plan’s. Required where `plan_name` names no stored plan.
             */
            monthly_usage_limit?: number | null;
            name?: string | null;
            /** @description Your own id for the tenant. Unique. */
            external_id?: string | null;
            /** @description The Stripe customer who pays for the tenant. Unique. */
            stripe_customer_id?: string | null;
            /** @description Yours to use. Replaced whole. */
            metadata?: {
                [key: string]: unknown;
            } | null;
            /** @description Replace the plan’s of the same name, or add to them. `null` removes them. */
            quotas?: components["schemas"]["Quota"][] | null;
            /** @description Replace the plan’s of the same name, or add to them. `null` removes them. */
            rate_limits?: components["schemas"]["RateLimit"][] | null;
            /**
             * @description Replace the plan’s of the same name, or add to them. `null` removes them.
             * @example {
             *       "sso": true,
             *       "projects": 10
             *     }
             */
            entitlements?: {
                [key: string]: boolean | number | string;
            } | null;
            /**
             * Format: int32
             * @description Open reservations, proxied calls included. Overrides the plan’s.
             */
            max_concurrent?: number | null;
            /**
             * Format: int32
             * @description Its seats: the enabled members of kind `user`. Overrides the plan’s.
             */
            max_members?: number | null;
            /** @description Prices its statements. Replaces the plan’s whole. */
            pricing?: components["schemas"]["Pricing"] | null;
            /**
             * @description By meter, the most overage in a period. Replaced whole, and kept on a change of plan.
             * @example {
             *       "requests": 5000
             *     }
             */
            overage_caps?: {
                [key: string]: number;
            } | null;
            /**
             * @description Alerts about its quotas are mailed to these.
             * @example [
             *       "ada@example.com"
             *     ]
             */
            alert_emails?: string[] | null;
            /** @description UTC at first. A change applies when the period ends. */
            timezone?: string;
            /**
             * Format: int32
             * @description The day on which periods start, 1 at first. A change applies when the period ends.
             */
            billing_anchor_day?: number;
            /**
             * Format: int32
             * @description The month in which yearly quotas start, 1 at first. A change applies when the year ends.
             */
            billing_anchor_month?: number;
            /** @description A stored plan, or just a label. */
            plan_name: string;
        };
        TenantOverrides: {
            /** Format: int64 */
            monthly_usage_limit?: number;
            quotas?: components["schemas"]["Quota"][];
            rate_limits?: components["schemas"]["RateLimit"][];
            /** Format: int32 */
            max_concurrent?: number;
            /**
             * @example {
             *       "sso": true,
             *       "projects": 10
             *     }
             */
            entitlements?: {
                [key: string]: boolean | number | string;
            };
            /** Format: int32 */
            max_members?: number;
            pricing?: components["schemas"]["Pricing"];
        };
        Warning: {
            /**
             * @description The path of the field in the request.
             * @example overage.0.meter
             */
            field: string;
            /** @description What will happen instead, and the cure. */
            message: string;
        };
        Tenant: {
            /** Format: uuid */
            id: string;
            /** @example Acme */
            name: string | null;
            /** @example customer-42 */
            external_id: string | null;
            /** @example pro */
            plan_name: string;
            /**
             * Format: int64
             * @description In effect. `null` is unlimited.
             * @example 1000
             */
            monthly_usage_limit: number | null;
            /**
             * Format: int64
             * @description The requests that roll-over adds to this period’s limit, spent or not. Absent if none.
             */
            rolled_in?: number;
            /**
             * Format: int64
             * @example 0
             */
            current_usage: number;
            /**
             * Format: date-time
             * @description Inclusive.
             */
            period_start: string;
            /**
             * Format: date-time
             * @description Exclusive.
             */
            period_end: string;
            /** @enum {string} */
            status: "active" | "suspended";
            /**
             * @description Stripe lifts only its own suspension.
             * @example null
             * @enum {string|null}
             */
            suspended_by: "operator" | "stripe" | null;
            /** @example null */
            stripe_customer_id: string | null;
            /**
             * @description Stripe’s status of its plan’s subscription, or `unpaid` if the invoice for it was given up.
             * @example null
             */
            subscription_status: string | null;
            /**
             * Format: date-time
             * @description Set while it is `past_due`.
             * @example null
             */
            past_due_since: string | null;
            metadata: {
                [key: string]: unknown;
            };
            /** @description In effect. */
            quotas: components["schemas"]["Quota"][];
            /** @description In effect. */
            rate_limits: components["schemas"]["RateLimit"][];
            /**
             * Format: int32
             * @description In effect.
             */
            max_concurrent?: number;
            /**
             * @description In effect.
             * @example {
             *       "sso": true,
             *       "projects": 10
             *     }
             */
            entitlements?: {
                [key: string]: boolean | number | string;
            };
            /**
             * Format: int32
             * @description In effect.
             */
            max_members?: number;
            /** @description In effect. Absent for a subscriber at Stripe. */
            pricing?: components["schemas"]["Pricing"];
            /**
             * @description The operator’s.
             * @example {
             *       "requests": 5000
             *     }
             */
            overage_caps?: {
                [key: string]: number;
            };
            /**
             * @example [
             *       "ada@example.com"
             *     ]
             */
            alert_emails?: string[];
            /** @description What the tenant does not take from its plan. */
            overrides: components["schemas"]["TenantOverrides"];
            /** @example UTC */
            timezone: string;
            /**
             * Format: int32
             * @example 1
             */
            billing_anchor_day: number;
            /**
             * Format: int32
             * @example 1
             */
            billing_anchor_month: number;
            /** Format: date-time */
            created_at: string;
            /**
             * Format: date-time
             * @description Moves with every edit, and not with spending.
             */
            updated_at: string;
            /** @description Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to. */
            warnings?: components["schemas"]["Warning"][];
        };
        CreatedTenant: {
            tenant: components["schemas"]["Tenant"];
            /** @description The first key, with the scope `usage`. Shown only this once: empty in a repeat. */
            api_key: string;
            /** @description Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to. */
            warnings?: components["schemas"]["Warning"][];
        };
        TenantPage: {
            data: components["schemas"]["Tenant"][];
            /** @example null */
            next_cursor: string | null;
        };
        UpdateTenant: {
            /**
             * Format: int64
             * @description Overrides the plan’s. Required where `plan_name` names no stored plan.
             */
            monthly_usage_limit?: number | null;
            name?: string | null;
            /** @description Your own id for the tenant. Unique. */
            external_id?: string | null;
            /** @description The Stripe customer who pays for the tenant. Unique. */
            stripe_customer_id?: string | null;
            /** @description Yours to use. Replaced whole. */
            metadata?: {
                [key: string]: unknown;
            } | null;
            /** @description Replace the plan’s of the same name, or add to them. `null` removes them. */
            quotas?: components["schemas"]["Quota"][] | null;
            /** @description Replace the plan’s of the same name, or add to them. `null` removes them. */
            rate_limits?: components["schemas"]["RateLimit"][] | null;
            /**
             * @description Replace the plan’s of the same name, or add to them. `null` removes them.
             * @example {
             *       "sso": true,
             *       "projects": 10
             *     }
             */
            entitlements?: {
                [key: string]: boolean | number | string;
            } | null;
            /**
             * Format: int32
             * @description Open reservations, proxied calls included. Overrides the plan’s.
             */
            max_concurrent?: number | null;
            /**
             * Format: int32
             * @description Its seats: the enabled members of kind `user`. Overrides the plan’s.
             */
            max_members?: number | null;
            /** @description Prices its statements. Replaces the plan’s whole. */
            pricing?: components["schemas"]["Pricing"] | null;
            /**
             * @description By meter, the most overage in a period. Replaced whole, and kept on a change of plan.
             * @example {
             *       "requests": 5000
             *     }
             */
            overage_caps?: {
                [key: string]: number;
            } | null;
            /**
             * @description Alerts about its quotas are mailed to these.
             * @example [
             *       "ada@example.com"
             *     ]
             */
            alert_emails?: string[] | null;
            /** @description UTC at first. A change applies when the period ends. */
            timezone?: string;
            /**
             * Format: int32
             * @description The day on which periods start, 1 at first. A change applies when the period ends.
             */
            billing_anchor_day?: number;
            /**
             * Format: int32
             * @description The month in which yearly quotas start, 1 at first. A change applies when the year ends.
             */
            billing_anchor_month?: number;
            /** @description Moving to another stored plan drops the overrides not restated. */
            plan_name?: string;
            /** @enum {string} */
            status?: "active" | "suspended";
        };
        TenantImportRow: {
            /** @description UTC at first. A change applies when the period ends. */
            timezone?: string;
            /**
             * Format: int32
             * @description The day on which periods start, 1 at first. A change applies when the period ends.
             */
            billing_anchor_day?: number;
            /** @description Finds the tenant. If none has it, one is created. */
            external_id: string;
            name?: string;
            /** @description A stored plan. Required for a new tenant. */
            plan_name?: string;
            stripe_customer_id?: string;
            /** @description Of a key that was issued elsewhere. It is added, unless the tenant has it or once had it. */
            key_sha256?: string;
            /**
             * Format: int64
             * @description The requests that a new tenant has used in this billing period. Ignored for one that exists.
             */
            current_usage?: number;
        };
        ImportTenants: {
            /** @description What a row leaves out stays as it is. */
            rows: components["schemas"]["TenantImportRow"][];
            /** @description Say what would be done, and store nothing. */
            dry_run?: boolean;
        };
        TenantImportResult: {
            /**
             * @description What was done with the row, or in a dry run would be.
             * @enum {string}
             */
            action: "create" | "update" | "none" | "refuse";
            /** @description Why it is refused. */
            errors?: components["schemas"]["Warning"][];
            warnings?: components["schemas"]["Warning"][];
        };
        ImportedTenants: {
            /** @description One for each row, in the same order. */
            results: components["schemas"]["TenantImportResult"][];
        };
        GrantCredits: {
            /** Format: int64 */
            amount: number;
            /** @default requests */
            meter?: string;
            /**
             * Format: date-time
             * @description Default: never.
             */
            expires_at?: string | null;
        };
        CreditGrant: {
            /** Format: uuid */
            id: string;
            /** @example requests */
            meter: string;
            /**
             * Format: int64
             * @example 1000
             */
            amount: number;
            /**
             * Format: int64
             * @description 0 once spent, expired or voided.
             * @example 1000
             */
            remaining: number;
            /** Format: date-time */
            expires_at: string | null;
            /**
             * Format: int64
             * @description What was left when it was voided.
             * @example 0
             */
            voided: number;
            /**
             * Format: date-time
             * @example null
             */
            voided_at: string | null;
            /** Format: date-time */
            created_at: string;
            /** @description Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to. */
            warnings?: components["schemas"]["Warning"][];
        };
        CreditGrantPage: {
            data: components["schemas"]["CreditGrant"][];
            /** @example null */
            next_cursor: string | null;
        };
        PutMember: {
            name?: string | null;
            /** @description A label, such as `team`. Absent: `user`, which takes a seat. */
            kind?: string;
            /** @description `null` or absent: directly under the tenant, or under the caller’s own member. */
            parent?: string | null;
            /** @description Each replaces the plan’s default of the same name. */
            quotas?: components["schemas"]["Quota"][];
            /** @description Each replaces the plan’s default of the same name. */
            rate_limits?: components["schemas"]["RateLimit"][];
            /** @description Refuses every call of this member and of those below it. */
            disabled?: boolean;
            /** @description It may see the members under its parent, and set their limits. */
            manager?: boolean;
            /**
             * Format: date-time
             * @description From then on it is refused, as if disabled.
             */
            expires_at?: string | null;
            /**
             * @description Alerts about its quotas are mailed to these.
             * @example [
             *       "ada@example.com"
             *     ]
             */
            alert_emails?: string[];
            /** @description Yours to use, up to 4 KiB. Replaced whole. The tenant can read and change it. */
            metadata?: {
                [key: string]: unknown;
            } | null;
        };
        LimitStatus: {
            /**
             * Format: int64
             * @description Held by open reservations. Absent if none.
             */
            held?: number;
            /**
             * Format: int64
             * @description Unspent allowance from earlier periods, which `remaining` includes. Absent if none.
             */
            rolled_over?: number;
            /**
             * Format: int64
             * @description All that earlier periods added to this one’s allowance, spent or not. Absent if none.
             */
            rolled_in?: number;
            /**
             * Format: int64
             * @description Unspent credits, which `remaining` includes. Absent if none.
             */
            credits_remaining?: number;
            /**
             * Format: int64
             * @description Charged as overage in this period. Absent if none.
             */
            overage_used?: number;
            /** @example per-minute */
            name: string;
            /** @example requests */
            meter: string;
            /**
             * Format: int64
             * @example 200
             */
            limit: number | null;
            /**
             * Format: int64
             * @example 199
             */
            remaining: number | null;
            /**
             * Format: int64
             * @description For a rate limit: the time that `limit` is for.
             * @example 60
             */
            window_seconds?: number;
            /**
             * Format: date-time
             * @description In the year 9999 for a lifetime quota.
             */
            resets_at: string;
            /**
             * Format: int64
             * @description For a quota: charged in its period.
             */
            used?: number;
            /** @description For a rate limit on one feature. */
            feature?: string;
            /** @description For a member’s limit: its id. */
            member?: string;
            /** @description For a member’s limit: its name, if it has one. */
            member_name?: string;
        };
        Member: {
            /** @example ada@example.com */
            id: string;
            /** @example Ada */
            name: string | null;
            /** @example user */
            kind: string;
            /** @example search */
            parent: string | null;
            /** @description Its own. */
            quotas: components["schemas"]["Quota"][];
            /** @description Its own. */
            rate_limits: components["schemas"]["RateLimit"][];
            disabled: boolean;
            manager: boolean;
            /** Format: date-time */
            expires_at: string | null;
            /**
             * @example [
             *       "ada@example.com"
             *     ]
             */
            alert_emails: string[];
            metadata: {
                [key: string]: unknown;
            };
            /** Format: date-time */
            created_at: string;
            /**
             * Format: date-time
             * @description Moves with every edit, and not with spending.
             */
            updated_at: string;
            has_children: boolean;
            /**
             * @description By meter, what it and those below it have used in this period.
             * @example {
             *       "requests": 12
             *     }
             */
            usage: {
                [key: string]: number;
            };
            /** @description What is used and left of its own limits and of the plan’s defaults for it. */
            limits: components["schemas"]["LimitStatus"][];
            /** @description The quotas that the plan or an operator set. The tenant can only lower them. */
            fixed_quotas: components["schemas"]["Quota"][];
            /** @description The same for rate limits. */
            fixed_rate_limits: components["schemas"]["RateLimit"][];
            /** @description Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to. */
            warnings?: components["schemas"]["Warning"][];
        };
        PatchMember: {
            name?: string | null;
            /** @description A label, such as `team`. `null`: `user`, which takes a seat. */
            kind?: string | null;
            /** @description `null`: directly under the tenant, or under the caller’s own member. */
            parent?: string | null;
            /** @description Each replaces the plan’s default of the same name. */
            quotas?: components["schemas"]["Quota"][] | null;
            /** @description Each replaces the plan’s default of the same name. */
            rate_limits?: components["schemas"]["RateLimit"][] | null;
            /** @description Refuses every call of this member and of those below it. */
            disabled?: boolean | null;
            /** @description It may see the members under its parent, and set their limits. */
            manager?: boolean | null;
            /**
             * Format: date-time
             * @description From then on it is refused, as if disabled.
             */
            expires_at?: string | null;
            /**
             * @description Alerts about its quotas are mailed to these.
             * @example [
             *       "ada@example.com"
             *     ]
             */
            alert_emails?: string[] | null;
            /** @description Yours to use, up to 4 KiB. Replaced whole. The tenant can read and change it. */
            metadata?: {
                [key: string]: unknown;
            } | null;
        };
        MemberPage: {
            data: components["schemas"]["Member"][];
            /** @example null */
            next_cursor: string | null;
        };
        Usage: {
            /**
             * Format: int64
             * @description Held by open reservations. Absent if none.
             */
            held?: number;
            /**
             * Format: int64
             * @description Unspent allowance from earlier periods, which `remaining` includes. Absent if none.
             */
            rolled_over?: number;
            /**
             * Format: int64
             * @description All that earlier periods added to this one’s allowance, spent or not. Absent if none.
             */
            rolled_in?: number;
            /**
             * Format: int64
             * @description Unspent credits, which `remaining` includes. Absent if none.
             */
            credits_remaining?: number;
            /**
             * Format: int64
             * @description Charged as overage in this period. Absent if none.
             */
            overage_used?: number;
            /** Format: uuid */
            tenant_id: string;
            /** @example pro */
            plan_name: string;
            /** @description The call’s member. Its limits, and its ancestors’, are among `limits`. */
            member?: string;
            /**
             * Format: int64
             * @example 1000
             */
            monthly_usage_limit: number | null;
            /**
             * Format: int64
             * @example 1
             */
            current_usage: number;
            /**
             * Format: int64
             * @description With roll-over, credits and overage, less what is held. `null` when unlimited.
             * @example 999
             */
            remaining: number | null;
            /**
             * Format: date-time
             * @description Inclusive.
             */
            period_start: string;
            /**
             * Format: date-time
             * @description Exclusive.
             */
            period_end: string;
            /** @description The other limits that apply. */
            limits: components["schemas"]["LimitStatus"][];
            /**
             * Format: int32
             * @description Only when usage is read, and absent without a cap.
             */
            max_concurrent?: number;
            /**
             * @description Only when usage is read, and absent if none is set.
             * @example {
             *       "sso": true,
             *       "projects": 10
             *     }
             */
            entitlements?: {
                [key: string]: boolean | number | string;
            };
            /**
             * Format: int32
             * @description Only when the whole tenant’s usage is read, and absent without a cap.
             */
            max_members?: number;
            /**
             * Format: int64
             * @description Only when the whole tenant’s usage is read, and absent if it never had a member.
             */
            seats_used?: number;
            /**
             * @description Only when a member’s usage is read: what it has used in this period, by meter.
             * @example {
             *       "requests": 12
             *     }
             */
            member_usage?: {
                [key: string]: number;
            };
            /**
             * @description Only after a settlement or a record: by meter, what the quotas had no room for and was not charged. Absent if there was none.
             * @example {
             *       "tokens": 120
             *     }
             */
            overrun?: {
                [key: string]: number;
            };
        };
        OpenRun: {
            /** @description For all that the run spends. The period `lifetime` caps the run as a whole. */
            quotas: components["schemas"]["Quota"][];
            /**
             * Format: int32
             * @example 3600
             */
            ttl_seconds: number;
            rate_limits?: components["schemas"]["RateLimit"][];
            name?: string | null;
            /** @description Whose run it is. Default: the key’s member, if it has one. */
            member?: string | null;
        };
        OpenedRun: {
            member: components["schemas"]["Member"];
            /** @description Spends as the run. Shown only this once. */
            api_key: string;
            /** @description Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to. */
            warnings?: components["schemas"]["Warning"][];
        };
        ConsoleSession: {
            /** @example admin */
            name: string;
            /** @enum {string} */
            role: "admin" | "viewer" | "service" | "provisioner";
        };
        CreatePortalLink: {
            /** @description Binds the sign-in to this member. It then sees only that member and those below it. */
            member?: string | null;
        };
        PortalLink: {
            /** @description Signs the tenant in once. */
            url: string;
            /** Format: date-time */
            expires_at: string;
        };
        RedeemLink: {
            /** @description What follows `#link=` in the URL. */
            link: string;
        };
        SignedInMember: {
            /** @example ada */
            id: string;
            name: string | null;
            parent: string | null;
            manager: boolean;
        };
        PortalSession: {
            /** Format: uuid */
            tenant_id: string;
            name: string | null;
            plan_name: string;
            /** @enum {string} */
            status: "active" | "suspended";
            /** @example UTC */
            timezone: string;
            /**
             * Format: uuid
             * @description The key that signed in, if one did.
             */
            key_id: string | null;
            /** @description The member that the key or sign-in is bound to, if any. */
            member?: components["schemas"]["SignedInMember"];
        };
        PortalSite: {
            /** @example Acme Maps */
            name: string | null;
            logo_url: string | null;
            /** @example mailto:support@example.com */
            support_url: string | null;
            /** @description The operator’s API, where it is not behind the proxy. */
            api_url: string | null;
            /**
             * @description How long the call log keeps an entry.
             * @example 30
             */
            call_log_days: number;
        };
        StripeReceipt: {
            /** @enum {string} */
            outcome: "applied" | "ignored" | "failed";
        };
        StripeEvent: {
            /** @enum {string} */
            outcome: "applied" | "ignored" | "failed";
            /** @example evt_1Q2x8 */
            id: string;
            /** @example customer.subscription.updated */
            type: string;
            /** @example cus_Q2x8 */
            stripe_customer_id: string;
            /** Format: uuid */
            tenant_id: string | null;
            /** @description Why it was not applied. */
            detail: string | null;
            /**
             * Format: date-time
             * @description Of its last delivery.
             */
            received_at: string;
        };
        StripeEventPage: {
            data: components["schemas"]["StripeEvent"][];
            /** @example null */
            next_cursor: string | null;
        };
        OpenSubmission: {
            /**
             * Format: uuid
             * @description The meter event’s `identifier` at Stripe.
             */
            id: string;
            /** Format: int64 */
            value: number;
            /**
             * @description `unknown` and `expired` wait for an operator.
             * @enum {string}
             */
            state: "pending" | "unknown" | "expired";
            /** Format: int64 */
            attempts: number;
        };
        OverageDifference: {
            /**
             * Format: uuid
             * @description Resolve this to end the whole difference.
             */
            submission_id: string | null;
            /** @enum {string} */
            kind: "no_customer" | "refused" | "unknown" | "expired" | "no_such_customer" | "no_such_meter" | "wrong_aggregation" | "rejected" | "not_metered" | "surplus" | "no_metered_price" | "outside_subscription" | "late" | "not_invoiced" | "awaiting_invoice" | "in_trial";
            /** Format: int64 */
            units: number;
            /** @description Where the units went. */
            stripe_customer_id: string | null;
            /** @example api_requests */
            stripe_meter_event: string;
            /** @description The reason that Stripe gave. */
            detail: string | null;
            /** @description What to do about it. */
            way_out: string;
        };
        OverageLine: {
            /** Format: uuid */
            tenant_id: string;
            /** @example requests */
            meter: string;
            /** Format: date-time */
            period_start: string;
            /** Format: date-time */
            period_end: string;
            /** @example api_requests */
            stripe_meter_event: string;
            stripe_customer_id: string | null;
            /**
             * Format: int64
             * @description Less what adjustments have undone.
             */
            charged: number;
            /** Format: int64 */
            sent: number;
            /**
             * Format: int64
             * @description What Stripe has yet to accept.
             */
            pending: number;
            /**
             * Format: int64
             * @description Sent, then undone by an adjustment, and not made up by later overage.
             */
            owed_back: number;
            /**
             * Format: int64
             * @description Of `pending`, what has no customer to go to.
             */
            unbillable: number;
            last_error: string | null;
            /** @description Not confirmed by Stripe. */
            submissions: components["schemas"]["OpenSubmission"][];
            /**
             * Format: int64
             * @description What Stripe’s meters had counted at `compared_at`.
             */
            metered: number | null;
            /**
             * Format: int64
             * @description What was on Stripe’s finalized invoices at `compared_at`.
             */
            invoiced: number | null;
            /** Format: date-time */
            compared_at: string | null;
            /** @description Why the tenant’s latest comparison failed. */
            comparison_error: string | null;
            differences: components["schemas"]["OverageDifference"][];
        };
        OverageLinePage: {
            data: components["schemas"]["OverageLine"][];
            /** @example null */
            next_cursor: string | null;
        };
        ResolveSubmission: {
            /** @enum {string} */
            action: "mark_sent" | "resend" | "redirect";
            /** @description For `redirect`. Default: the same customer. */
            stripe_customer_id?: string;
            /** @description For `redirect`. Default: the same meter. */
            stripe_meter_event?: string;
        };
        StripeFinding: {
            /**
             * @description A `problem` stops a sale or a bill. `unchecked` is what could not be found out.
             * @enum {string}
             */
            level: "problem" | "warning" | "unchecked";
            /** @description `null` for the account as a whole. */
            plan_name: string | null;
            /** @example The price price_1 is archived. */
            message: string;
            /** @description What to do about it. */
            fix: string;
        };
        StripeCheck: {
            /** @description Whether no finding is a `problem`. */
            ok: boolean;
            /**
             * @description `null` without `STRIPE_SECRET_KEY`.
             * @enum {string|null}
             */
            mode: "live" | "sandbox" | null;
            /** @description The plans that use Stripe, and have no finding of their own. */
            sound_plans: string[];
            /** @description Problems first, then warnings. */
            findings: components["schemas"]["StripeFinding"][];
        };
        RouteRule: {
            /**
             * @description Matches whole segments. `{name}` matches any one.
             * @example /search
             */
            path_prefix: string;
            /** @description Absent: any. `GET` also covers `HEAD`. */
            method?: string;
            /**
             * Format: int64
             * @description What a call costs. Absent: 1.
             */
            amount?: number;
            /** @description A label for history and rate limits. */
            feature?: string;
            /** @description Only these plans may call. Absent: all. */
            plans?: string[];
            /**
             * @description Only tenants who are granted it may call.
             * @example sso
             */
            entitlement?: string;
            /** @description Needs no key and costs nothing. */
            public?: boolean;
        };
        RouteRules: {
            /** @description The first match wins. No match costs 1. */
            routes: components["schemas"]["RouteRule"][];
            /** @description Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to. */
            warnings?: components["schemas"]["Warning"][];
        };
        RouteTerms: {
            public: boolean;
            /** Format: int64 */
            amount: number;
            feature?: string;
            /** @description Absent: all. */
            plans?: string[];
            entitlements?: string[];
        };
        MatchedRoutes: {
            /** @description Positions in `routes`, from 0. There are several if the call can be read in several ways. */
            rules: number[];
            /** @description Some reading of the call matches no rule. */
            is_unmatched: boolean;
            /** @description What the call has to meet. Absent: the gateway refuses it with 400. */
            terms?: components["schemas"]["RouteTerms"];
        };
        IpLimit: {
            /**
             * Format: int64
             * @description Calls from one IPv4 address or IPv6 /64.
             */
            limit: number;
            /** Format: int32 */
            window_seconds: number;
        };
        IpRules: {
            /** @description Exempt from the limit. */
            allow?: string[];
            /** @description Refused, even if in `allow`. */
            deny?: string[];
            limit?: components["schemas"]["IpLimit"] | null;
        };
        UpstreamRoute: {
            /**
             * @description Follows `base_url`. Matches whole segments. `{name}` matches any one.
             * @example /chat/completions
             */
            path_prefix: string;
            /** @description Absent: any. `GET` also covers `HEAD`. */
            method?: string;
            /** @description Only these plans may call. Absent: all. */
            plans?: string[];
            /**
             * @description Only tenants who are granted it may call.
             * @example sso
             */
            entitlement?: string;
            /**
             * Format: int64
             * @description What a call costs, with the metering `requests`. Absent: 1.
             */
            amount?: number;
            /** @description With the metering `requests`: the call’s feature, in place of `X-Feature`. The plan’s `feature_costs` apply to it. */
            feature?: string;
        };
        UpstreamModel: {
            /**
             * @description What tenants ask for.
             * @example gpt-4o-mini
             */
            name: string;
            /** @description What the upstream is asked for. Absent: `name`. */
            upstream_model?: string;
            /** @description Only these plans may use it. Absent: all. */
            plans?: string[];
        };
        UpstreamConcurrency: {
            /**
             * Format: int32
             * @description Calls in flight, over all replicas.
             * @example 20
             */
            limit: number;
            /**
             * Format: int32
             * @description How long a call waits for its turn before it gets 429 `upstream_busy`, uncharged.
             * @default 10
             */
            max_wait_seconds?: number;
            /**
             * @description Lower the cap while the upstream says that it is overloaded.
             * @default false
             */
            adaptive?: boolean;
        };
        UpstreamCache: {
            /**
             * Format: int32
             * @description How long an answer is replayed to its tenant.
             * @example 300
             */
            ttl_seconds: number;
            /**
             * Format: int32
             * @description How much longer it may stand in for an upstream that fails.
             * @default 0
             */
            stale_if_error_seconds?: number;
        };
        UpstreamRedaction: {
            /**
             * @example [
             *       "email"
             *     ]
             */
            patterns?: ("email" | "card" | "iban" | "phone" | "secret")[];
            /**
             * @description JSON keys at any depth, also inside strings that hold JSON.
             * @example [
             *       "password"
             *     ]
             */
            fields?: string[];
            /**
             * @default mask
             * @enum {string}
             */
            mode?: "mask" | "hash";
        };
        Fallback: {
            /** @description The upstream to try after a 429, a 5xx or a timeout. */
            upstream: string;
            /** @description Replaces `model` in a JSON body. */
            model?: string;
        };
        PutUpstream: {
            /** @description Only these pass, and the first match wins. Absent: an upstream that meters tokens refuses what lists the account’s objects, hands out a credential or cannot be metered. */
            routes?: components["schemas"]["UpstreamRoute"][];
            /** @description Only these may be used, also as a fallback, and only these are listed. Absent: any. */
            models?: components["schemas"]["UpstreamModel"][];
            /**
             * Format: int32
             * @description Each call is sent with a cap: the least of this, what it asked for, and what the budget covers. Absent: budgets are soft.
             */
            max_output_tokens?: number;
            /** @description By model, in US dollars per million tokens. They win over the shipped price list. */
            prices?: {
                [key: string]: {
                    input: number;
                    output: number;
                    cache_read?: number;
                    cache_write?: number;
                    cache_write_1h?: number;
                };
            };
            /**
             * @description By service tier, speed or region, as a request names it: what the price of tokens is multiplied by.
             * @example {
             *       "fast": 2,
             *       "us": 1.1
             *     }
             */
            surcharges?: {
                [key: string]: number | string;
            };
            /**
             * @description By hosted tool, or by the path of a route that Tallygate cannot price: US dollars for one use.
             * @example {
             *       "image_generation": 0.04
             *     }
             */
            tool_prices?: {
                [key: string]: number | string;
            };
            /** @description Added to every cost. */
            markup_percent?: number;
            concurrency?: components["schemas"]["UpstreamConcurrency"];
            /**
             * Format: int32
             * @description Further tries after a failure, only before the first byte of an answer.
             * @default 0
             */
            retries?: number;
            cache?: components["schemas"]["UpstreamCache"];
            redact?: components["schemas"]["UpstreamRedaction"];
            /**
             * @description Only with the metering `anthropic`: turn on the provider’s prompt cache for requests that have no `cache_control`.
             * @default false
             */
            prompt_caching?: boolean;
            /** Format: uri */
            base_url: string;
            /** @description Sent with every call, stored encrypted and never shown. Absent: keep them. `{}`: remove them. */
            headers?: {
                [key: string]: string;
            };
            /**
             * @default requests
             * @enum {string}
             */
            metering?: "requests" | "openai" | "anthropic" | "gemini";
            /** @description Who may call it. `null` or absent: every plan. */
            plans?: string[] | null;
            /**
             * Format: int32
             * @description The longest wait for the answer to start, and for each further part of it. Where tokens are metered, the default is 600.
             * @default 300
             */
            timeout_seconds?: number;
            fallback?: components["schemas"]["Fallback"] | null;
        };
        Upstream: {
            /** @description Only these pass, and the first match wins. Absent: an upstream that meters tokens refuses what lists the account’s objects, hands out a credential or cannot be metered. */
            routes?: components["schemas"]["UpstreamRoute"][];
            /** @description Only these may be used, also as a fallback, and only these are listed. Absent: any. */
            models?: components["schemas"]["UpstreamModel"][];
            /**
             * Format: int32
             * @description Each call is sent with a cap: the least of this, what it asked for, and what the budget covers. Absent: budgets are soft.
             */
            max_output_tokens?: number;
            /** @description By model, in US dollars per million tokens. They win over the shipped price list. */
            prices?: {
                [key: string]: {
                    input: number;
                    output: number;
                    cache_read?: number;
                    cache_write?: number;
                    cache_write_1h?: number;
                };
            };
            /**
             * @description By service tier, speed or region, as a request names it: what the price of tokens is multiplied by.
             * @example {
             *       "fast": 2,
             *       "us": 1.1
             *     }
             */
            surcharges?: {
                [key: string]: number | string;
            };
            /**
             * @description By hosted tool, or by the path of a route that Tallygate cannot price: US dollars for one use.
             * @example {
             *       "image_generation": 0.04
             *     }
             */
            tool_prices?: {
                [key: string]: number | string;
            };
            /** @description Added to every cost. */
            markup_percent?: number;
            concurrency?: components["schemas"]["UpstreamConcurrency"];
            /**
             * Format: int32
             * @description Further tries after a failure, only before the first byte of an answer.
             * @default 0
             */
            retries?: number;
            cache?: components["schemas"]["UpstreamCache"];
            redact?: components["schemas"]["UpstreamRedaction"];
            /**
             * @description Only with the metering `anthropic`: turn on the provider’s prompt cache for requests that have no `cache_control`.
             * @default false
             */
            prompt_caching?: boolean;
            /** @example openai */
            name: string;
            /**
             * Format: uri
             * @example https://api.openai.com/v1
             */
            base_url: string;
            /**
             * @example [
             *       "authorization"
             *     ]
             */
            header_names: string[];
            /** @enum {string} */
            metering: "requests" | "openai" | "anthropic" | "gemini";
            plans: string[] | null;
            /** Format: int32 */
            timeout_seconds: number;
            fallback: components["schemas"]["Fallback"] | null;
            /** Format: date-time */
            created_at: string;
            /** Format: date-time */
            updated_at: string;
            /** @description Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to. */
            warnings?: components["schemas"]["Warning"][];
        };
        PatchUpstream: {
            /** @description Only these pass, and the first match wins. `null`: an upstream that meters tokens refuses what lists the account’s objects, hands out a credential or cannot be metered. */
            routes?: components["schemas"]["UpstreamRoute"][] | null;
            /** @description Only these may be used, also as a fallback, and only these are listed. `null`: any. */
            models?: components["schemas"]["UpstreamModel"][] | null;
            /**
             * Format: int32
             * @description Each call is sent with a cap: the least of this, what it asked for, and what the budget covers. `null`: budgets are soft.
             */
            max_output_tokens?: number | null;
            /** @description By model, in US dollars per million tokens. They win over the shipped price list. */
            prices?: {
                [key: string]: {
                    input: number;
                    output: number;
                    cache_read?: number;
                    cache_write?: number;
                    cache_write_1h?: number;
                };
            } | null;
            /**
             * @description By service tier, speed or region, as a request names it: what the price of tokens is multiplied by.
             * @example {
             *       "fast": 2,
             *       "us": 1.1
             *     }
             */
            surcharges?: {
                [key: string]: number | string;
            } | null;
            /**
             * @description By hosted tool, or by the path of a route that Tallygate cannot price: US dollars for one use.
             * @example {
             *       "image_generation": 0.04
             *     }
             */
            tool_prices?: {
                [key: string]: number | string;
            } | null;
            /** @description Added to every cost. */
            markup_percent?: number | null;
            concurrency?: components["schemas"]["UpstreamConcurrency"] | null;
            /**
             * Format: int32
             * @description Further tries after a failure, only before the first byte of an answer.
             */
            retries?: number | null;
            cache?: components["schemas"]["UpstreamCache"] | null;
            redact?: components["schemas"]["UpstreamRedaction"] | null;
            /** @description Only with the metering `anthropic`: turn on the provider’s prompt cache for requests that have no `cache_control`. */
            prompt_caching?: boolean | null;
            /** @enum {string|null} */
            metering?: "requests" | "openai" | "anthropic" | "gemini" | null;
            /** @description Who may call it. `null`: every plan. */
            plans?: string[] | null;
            /**
             * Format: int32
             * @description The longest wait for the answer to start, and for each further part of it. Where tokens are metered, the default is 600.
             */
            timeout_seconds?: number | null;
            fallback?: components["schemas"]["Fallback"] | null;
            /** Format: uri */
            base_url?: string;
            /** @description Sets the headers that it names, and keeps the others. A value of `null` removes that header. `null`: remove all. */
            headers?: {
                [key: string]: string | null;
            } | null;
        };
        UpstreamPage: {
            data: components["schemas"]["Upstream"][];
            /** @example null */
            next_cursor: string | null;
        };
        RouterTarget: {
            /** @example openai */
            upstream: string;
            /** @description What the upstream is asked for. Absent: what the caller asked for. A `*` at its end stands for what the `*` in `name` matched. */
            model?: string;
            /**
             * Format: int32
             * @description Its share among the targets of one priority.
             * @default 1
             */
            weight?: number;
            /**
             * Format: int32
             * @description The lowest number that has a healthy target serves.
             * @default 0
             */
            priority?: number;
        };
        RouterModel: {
            /**
             * @description What callers ask for. With `*` at its end: every name that starts so. The longest match wins.
             * @example gpt-4o-mini
             */
            name: string;
            /** @description Only these plans may use it. Absent: all. */
            plans?: string[];
            /** @description Only tenants who are granted it may use it. */
            entitlement?: string;
            /** @description At least one. */
            targets: components["schemas"]["RouterTarget"][];
        };
        PutRouter: {
            models: components["schemas"]["RouterModel"][];
        };
        Router: {
            /** @example ai */
            name: string;
            models: components["schemas"]["RouterModel"][];
            /** Format: date-time */
            created_at: string;
            /** Format: date-time */
            updated_at: string;
            /** @description Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to. */
            warnings?: components["schemas"]["Warning"][];
        };
        PatchRouter: {
            /** @description Replaces the whole list. */
            models?: components["schemas"]["RouterModel"][];
        };
        RouterPage: {
            data: components["schemas"]["Router"][];
            /** @example null */
            next_cursor: string | null;
        };
        TestCall: {
            /**
             * @default GET
             * @enum {string}
             */
            method?: "GET" | "POST";
            /**
             * @description Follows `base_url`, and may have a query.
             * @example /models
             */
            path: string;
            /** @description For a POST. It is sent as it is. */
            body?: {
                [key: string]: unknown;
            };
        };
        TestAnswer: {
            /** @example 200 */
            status: number;
            /** @description Its first 8192 bytes, with the credentials overwritten. */
            body: string;
            /** @description False if the body is longer, broke off or cannot be decoded. */
            is_whole: boolean;
        };
        TestCallResult: {
            /**
             * @description `not_sent`: the upstream’s routes do not open the path.
             * @enum {string}
             */
            outcome: "answered" | "no_answer" | "not_sent";
            /** @description What happened, in words. */
            detail: string;
            duration_ms: number;
            answer?: components["schemas"]["TestAnswer"];
        };
        UpstreamFailures: {
            /** @description Calls that it has failed since its last answer. */
            in_a_row: number;
            /**
             * @description Whose calls go straight to another upstream.
             * @enum {string}
             */
            skipped_for: "nobody" | "some" | "all";
        };
        WaitingCalls: {
            high: number;
            normal: number;
            low: number;
        };
        UpstreamQueue: {
            /** @description The present cap, which all replicas share. */
            cap?: number;
            in_flight: number;
            waiting: components["schemas"]["WaitingCalls"];
        };
        UpstreamStatus: {
            /** @example openai */
            name: string;
            /** @description Only with a `fallback` or among a router’s targets, once this replica has called it since its last edit. */
            failures?: components["schemas"]["UpstreamFailures"];
            /** @description Only with `concurrency`, while this replica has lately called it. */
            queue?: components["schemas"]["UpstreamQueue"];
        };
        UpstreamStatuses: {
            /** @description Those of which this replica has something to tell. */
            upstreams: components["schemas"]["UpstreamStatus"][];
        };
        RouterTargetStatus: {
            /** @example openai */
            upstream: string;
            /** @description As the router states it. */
            model?: string;
            /**
             * @description `failing`: it has an outage, or the replica that answers skips it for every tenant. `resting`: it has asked that replica to wait.
             * @enum {string}
             */
            health: "healthy" | "resting" | "failing";
            /**
             * Format: int64
             * @description While it rests: for how much longer.
             */
            rest_seconds?: number;
            /** @description Why it cannot be used, as saving the router would warn today. */
            warning?: string;
            /**
             * Format: int64
             * @description The calls that it answered.
             */
            calls: number;
            /**
             * Format: int64
             * @description The attempts that it failed, or answered with 404.
             */
            failures: number;
            /** @description Its part of the model’s `calls`. */
            share: number;
            /** Format: int64 */
            cost_usd_micros: number;
        };
        RouterModelStatus: {
            /** @example gpt-4o-mini */
            name: string;
            targets: components["schemas"]["RouterTargetStatus"][];
        };
        RouterStatus: {
            /** @description Models and targets are in the router’s own order. */
            models: components["schemas"]["RouterModelStatus"][];
        };
        RouterTestCall: {
            /**
             * @description As a tenant would name it.
             * @example fast
             */
            model: string;
            /**
             * Format: int32
             * @description Its place among that model’s `targets`.
             * @default 0
             */
            target?: number;
        };
        /** @description An OpenAPI 3 document. It may have any of that format’s other fields too. */
        OpenApiDocument: {
            /** @example 3.1.0 */
            openapi: string;
            info: {
                [key: string]: unknown;
            };
            paths: {
                [key: string]: unknown;
            };
        };
        UpstreamDocumentSummary: {
            /** @example maps */
            upstream: string;
            /** @example Maps API */
            title: string;
            /** @example 3 */
            operations: number;
            /** @description Of the document as compact JSON. It tells versions apart in the audit trail. */
            sha256: string;
        };
        ApiReference: {
            /**
             * @description The upstream’s name.
             * @example maps
             */
            name: string;
            /** @example Maps API */
            title: string;
        };
        ApiReferencePage: {
            data: components["schemas"]["ApiReference"][];
            /** @example null */
            next_cursor: string | null;
        };
        ExampleCall: {
            /** @example POST */
            method: string;
            /**
             * @description Follows `base_url`.
             * @example /chat/completions
             */
            path: string;
            body?: {
                [key: string]: unknown;
            };
            headers?: {
                [key: string]: string;
            };
        };
        CallableModel: {
            /**
             * @description With `*` at its end: any name that starts so.
             * @example gpt-4o-mini
             */
            name: string;
            /**
             * @description Whose API it is called through.
             * @enum {string}
             */
            api: "openai" | "anthropic" | "gemini";
        };
        CallableApi: {
            /**
             * @description The upstream’s or router’s name.
             * @example openai
             */
            name: string;
            /** @example https://quota.example.com/v1/proxy/openai */
            base_url: string;
            /** @description Words in capitals, such as `MODEL` and `PATH`, stand for what the upstream leaves open. */
            example: components["schemas"]["ExampleCall"];
            /** @description Only for a router: what the caller may ask it for. */
            models?: components["schemas"]["CallableModel"][];
        };
        CallableApis: {
            data: components["schemas"]["CallableApi"][];
        };
        TenantCounts: {
            /** Format: int64 */
            total: number;
            /** Format: int64 */
            active: number;
            /** Format: int64 */
            suspended: number;
        };
        PlanTotal: {
            /** @example pro */
            plan_name: string;
            /** Format: int64 */
            tenants: number;
            /** Format: int64 */
            current_usage: number;
        };
        TopConsumer: {
            /** Format: uuid */
            tenant_id: string;
            /** @example Acme */
            name: string | null;
            /** @example null */
            external_id: string | null;
            /** @example pro */
            plan_name: string;
            /** Format: int64 */
            current_usage: number;
        };
        FeatureTotal: {
            /** @description `null` for calls without one. */
            feature: string | null;
            /** Format: int64 */
            amount: number;
        };
        Growth: {
            /** Format: int64 */
            amount: number;
            /**
             * Format: int64
             * @description In as many days before.
             */
            previous_amount: number;
            /** Format: int64 */
            new_tenants: number;
            /** Format: int64 */
            previous_new_tenants: number;
        };
        ReportDay: {
            /**
             * Format: date
             * @example 2027-01-31
             */
            date: string;
            /** Format: int64 */
            amount: number;
            /** Format: int64 */
            new_tenants: number;
        };
        Summary: {
            /** Format: date-time */
            generated_at: string;
            /** @example requests */
            meter: string;
            /** Format: int32 */
            days: number;
            tenants: components["schemas"]["TenantCounts"];
            /**
             * Format: int64
             * @description Of all tenants, each in its current period.
             */
            current_usage: number;
            /** @description Current periods, most used first. */
            by_plan: components["schemas"]["PlanTotal"][];
            /** @description Current periods. */
            top_consumers: components["schemas"]["TopConsumer"][];
            /** @description Most used first. */
            by_feature: components["schemas"]["FeatureTotal"][];
            growth: components["schemas"]["Growth"];
            /** @description Oldest first, without gaps. */
            daily: components["schemas"]["ReportDay"][];
        };
        NearLimit: {
            /** Format: uuid */
            tenant_id: string;
            /** @example Acme */
            name: string | null;
            /** @example null */
            external_id: string | null;
            /** @example pro */
            plan_name: string;
            /** @enum {string} */
            status: "active" | "suspended";
            /**
             * @description The quota’s name.
             * @example monthly
             */
            quota: string;
            /** @example requests */
            meter: string;
            /** @enum {string} */
            period: "day" | "month" | "week" | "year" | "lifetime";
            /**
             * Format: int64
             * @example 1000
             */
            limit: number;
            /**
             * Format: int64
             * @description What roll-over adds to `limit`. Absent if none.
             */
            rolled_in?: number;
            /**
             * Format: int64
             * @example 850
             */
            current_usage: number;
            /**
             * @description Of `limit` plus `rolled_in`. Credits and overage can take it above 1.
             * @example 0.85
             */
            ratio: number;
            /**
             * Format: date-time
             * @description `null` until the period’s first call.
             */
            resets_at: string | null;
        };
        NearLimitPage: {
            data: components["schemas"]["NearLimit"][];
            /** @example null */
            next_cursor: string | null;
        };
        TenantOverage: {
            /** Format: uuid */
            tenant_id: string;
            /** @example Acme */
            name: string | null;
            /** @example null */
            external_id: string | null;
            /** @example pro */
            plan_name: string;
            /** @example requests */
            meter: string;
            /**
             * Format: int64
             * @description Units beyond the allowance and credits.
             * @example 250
             */
            overage: number;
            /**
             * Format: date-time
             * @description Inclusive.
             */
            period_start: string;
            /**
             * Format: date-time
             * @description Exclusive.
             */
            period_end: string;
        };
        TenantOveragePage: {
            data: components["schemas"]["TenantOverage"][];
            /** @example null */
            next_cursor: string | null;
        };
        RefusalCount: {
            /** Format: uuid */
            tenant_id: string;
            /**
             * Format: date
             * @description In UTC.
             * @example 2027-01-31
             */
            date: string;
            /** @enum {string} */
            code: "quota_exceeded" | "rate_limited" | "upstream_busy";
            /**
             * @description The name of the limit, or of the busy upstream.
             * @example monthly
             */
            limit: string;
            /**
             * Format: int64
             * @description Approximate.
             * @example 12
             */
            count: number;
        };
        RefusalCountPage: {
            data: components["schemas"]["RefusalCount"][];
            /** @example null */
            next_cursor: string | null;
        };
        RefusalGroup: {
            /** @description When grouped by it. `null` for calls without one. */
            feature?: string | null;
            /** @description When grouped by it. `null` for calls without one. */
            model?: string | null;
            /**
             * Format: uuid
             * @description When grouped by tenant.
             */
            tenant_id?: string;
            /**
             * Format: int64
             * @description Approximate. A call that several limits refuse counts for each.
             * @example 12
             */
            count: number;
        };
        RefusalGroupPage: {
            data: components["schemas"]["RefusalGroup"][];
            /** @example null */
            next_cursor: string | null;
        };
        StatementLine: {
            /**
             * @description `minimum` is what the other lines fall short of the minimum by.
             * @enum {string}
             */
            kind: "fee" | "overage" | "minimum";
            /**
             * @description For `overage`.
             * @example requests
             */
            meter?: string;
            /**
             * Format: int64
             * @description For `overage`: its units.
             */
            quantity?: number;
            /**
             * @description Rounded to the currency’s smallest unit.
             * @example 49.00
             */
            amount: string;
        };
        TenantStatement: {
            /** Format: uuid */
            tenant_id: string;
            /**
             * @description At the period’s end.
             * @example pro
             */
            plan_name: string;
            /**
             * Format: date-time
             * @description Inclusive.
             */
            period_start: string;
            /**
             * Format: date-time
             * @description Exclusive.
             */
            period_end: string;
            /**
             * @description The one that the period was cut in.
             * @example UTC
             */
            timezone: string;
            /**
             * @description It closes 72 hours after its end, and then never changes.
             * @enum {string}
             */
            status: "open" | "closed";
            /** @example USD */
            currency: string;
            lines: components["schemas"]["StatementLine"][];
            /**
             * @description The sum of the lines.
             * @example 49.00
             */
            total: string;
            /**
             * @description `null` for a deleted tenant.
             * @example Acme
             */
            name: string | null;
            /** @example customer-42 */
            external_id: string | null;
        };
        TenantStatementPage: {
            data: components["schemas"]["TenantStatement"][];
            /** @example null */
            next_cursor: string | null;
        };
        CreateWebhook: {
            /**
             * Format: uri
             * @description A user name and password in it are sent as Basic authentication.
             */
            url: string;
            /** @description `null` or absent: every type. */
            events?: ("quota.threshold_reached" | "quota.exhausted" | "overage.started" | "member.threshold_reached" | "member.exhausted" | "tenant.created" | "tenant.updated" | "tenant.usage_reset" | "tenant.deleted" | "key.created" | "key.updated" | "key.rotated" | "key.revoked" | "member.created" | "member.updated" | "member.deleted" | "credits.granted" | "credits.voided" | "tenant.past_due" | "upstream.failing" | "upstream.recovered" | "statement.closed")[] | null;
            /**
             * @description By default `standard`. `slack` posts a sentence as `text`, and masks the path of the URL.
             * @enum {string}
             */
            format?: "standard" | "slack";
        };
        Webhook: {
            /** Format: uuid */
            id: string;
            /**
             * @description With credentials and query masked, and for Slack the path.
             * @example https://example.com/hooks
             */
            url: string;
            /** @enum {string} */
            format: "standard" | "slack";
            events: ("quota.threshold_reached" | "quota.exhausted" | "overage.started" | "member.threshold_reached" | "member.exhausted" | "tenant.created" | "tenant.updated" | "tenant.usage_reset" | "tenant.deleted" | "key.created" | "key.updated" | "key.rotated" | "key.revoked" | "member.created" | "member.updated" | "member.deleted" | "credits.granted" | "credits.voided" | "tenant.past_due" | "upstream.failing" | "upstream.recovered" | "statement.closed")[] | null;
            /** @enum {string} */
            status: "active" | "disabled";
            /** Format: date-time */
            disabled_at: string | null;
            /** Format: date-time */
            created_at: string;
            /** Format: date-time */
            updated_at: string;
        };
        CreatedWebhook: {
            webhook: components["schemas"]["Webhook"];
            /** @description Verifies the signatures. Only a repeat of its creation shows it again. */
            secret: string;
            /** @description Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to. */
            warnings?: components["schemas"]["Warning"][];
        };
        WebhookPage: {
            data: components["schemas"]["Webhook"][];
            /** @example null */
            next_cursor: string | null;
        };
        UpdateWebhook: {
            /**
             * Format: uri
             * @description Waiting deliveries go there too. A part that is still masked keeps its value, unless the host changes.
             */
            url?: string;
            /** @description `null`: every type. */
            events?: ("quota.threshold_reached" | "quota.exhausted" | "overage.started" | "member.threshold_reached" | "member.exhausted" | "tenant.created" | "tenant.updated" | "tenant.usage_reset" | "tenant.deleted" | "key.created" | "key.updated" | "key.rotated" | "key.revoked" | "member.created" | "member.updated" | "member.deleted" | "credits.granted" | "credits.voided" | "tenant.past_due" | "upstream.failing" | "upstream.recovered" | "statement.closed")[] | null;
            /**
             * @description `slack` posts a sentence as `text`, and masks the path of the URL.
             * @enum {string}
             */
            format?: "standard" | "slack";
            /** @enum {string} */
            status?: "active" | "disabled";
        };
        RotateWebhookSecret: {
            /**
             * Format: int32
             * @description For how long deliveries are signed with the old secret as well.
             * @default 259200
             */
            grace_seconds?: number;
        };
        RotatedWebhook: {
            webhook: components["schemas"]["Webhook"];
            /** @description Verifies the signatures. Only a repeat of its creation shows it again. */
            secret: string;
            /** @description Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to. */
            warnings?: components["schemas"]["Warning"][];
            /** Format: date-time */
            previous_secret_expires_at: string;
        };
        WebhookDelivery: {
            /**
             * Format: uuid
             * @description The `webhook-id` header of every attempt.
             */
            id: string;
            /** @enum {string} */
            type: "quota.threshold_reached" | "quota.exhausted" | "overage.started" | "member.threshold_reached" | "member.exhausted" | "tenant.created" | "tenant.updated" | "tenant.usage_reset" | "tenant.deleted" | "key.created" | "key.updated" | "key.rotated" | "key.revoked" | "member.created" | "member.updated" | "member.deleted" | "credits.granted" | "credits.voided" | "tenant.past_due" | "upstream.failing" | "upstream.recovered" | "statement.closed" | "webhook.test";
            /**
             * Format: date-time
             * @description When the event happened.
             */
            timestamp: string;
            data: {
                [key: string]: unknown;
            };
            /** @enum {string} */
            status: "pending" | "delivered" | "failed";
            attempts: number;
            /** @description Of the last attempt. */
            response_status: number | null;
            /** @description Why the last attempt failed. */
            error: string | null;
            /** Format: date-time */
            next_attempt_at: string | null;
            /** Format: date-time */
            finished_at: string | null;
        };
        WebhookDeliveryPage: {
            data: components["schemas"]["WebhookDelivery"][];
            /** @example null */
            next_cursor: string | null;
        };
        AuditEntry: {
            /** Format: uuid */
            id: string;
            /** Format: date-time */
            at: string;
            /**
             * @description `admin`, an operator’s name, `<person> (<identity provider>)`, `portal` or `key:<id>`.
             * @example admin
             */
            actor: string;
            /** Format: uuid */
            actor_id: string | null;
            /** @description The member that acted, if it signed in to the portal without a key. */
            actor_member?: string;
            /** @example tenant.updated */
            action: string;
            /** Format: uuid */
            tenant_id: string | null;
            /** @description With `tenant_names`: today’s name, or else the external id. */
            tenant_name?: string | null;
            before: {
                [key: string]: unknown;
            } | null;
            after: {
                [key: string]: unknown;
            } | null;
            reason: string | null;
        };
        AuditEntryPage: {
            data: components["schemas"]["AuditEntry"][];
            /** @example null */
            next_cursor: string | null;
        };
        CreateOrImportKey: {
            name?: string | null;
            /** @description Yours to use, up to 4 KiB. Replaced whole. The tenant can read and change it. */
            metadata?: {
                [key: string]: unknown;
            } | null;
            /** Format: date-time */
            expires_at?: string | null;
            /** @description On top of the tenant’s. */
            quotas?: components["schemas"]["Quota"][];
            /** @description On top of the tenant’s. */
            rate_limits?: components["schemas"]["RateLimit"][];
            /** @description `usage` spends; `manage` opens /v1/keys. Default: `usage` alone. */
            scopes?: ("usage" | "manage")[];
            /** @description Binds the key to this member for good. It spends and reads only as that member, or one below it. A caller that is bound gets its own member by default. */
            member?: string | null;
            /** @description Imports a key that was issued elsewhere, by its digest. */
            sha256?: string;
        };
        KeyLimitLeft: {
            /** @example ci-daily */
            name: string;
            /**
             * Format: int64
             * @description Open reservations are not taken off a quota’s.
             * @example 40
             */
            remaining: number;
            /**
             * Format: date-time
             * @description `null` for a lifetime quota.
             */
            resets_at: string | null;
        };
        Key: {
            /** Format: uuid */
            id: string;
            /** @example production */
            name: string | null;
            /**
             * @description `null` for an imported key.
             * @example tg_3f9a1c07
             */
            prefix: string | null;
            scopes: ("usage" | "manage")[];
            /** @description The member that it is bound to, if any. */
            member?: string;
            quotas: components["schemas"]["Quota"][];
            rate_limits: components["schemas"]["RateLimit"][];
            /** Format: date-time */
            expires_at: string | null;
            metadata: {
                [key: string]: unknown;
            };
            disabled: boolean;
            /** Format: date-time */
            revoked_at: string | null;
            /**
             * Format: date-time
             * @description To within five minutes.
             */
            last_used_at: string | null;
            /**
             * Format: uuid
             * @description The key that it was rotated to.
             */
            replaced_by: string | null;
            /**
             * Format: uuid
             * @description The key that it was rotated from.
             */
            replaces: string | null;
            /**
             * Format: uuid
             * @description Keys with the same value share their limits and counters. Rotation hands it on.
             */
            limits_id: string;
            /** Format: date-time */
            created_at: string;
            /**
             * Format: date-time
             * @description Moves with every edit of the key or of limits that it shares, and not with its use.
             */
            updated_at: string;
            /** @description Only in a list, for a key that has limits of its own and has not ended: what is left of each cap. */
            limits_left?: components["schemas"]["KeyLimitLeft"][];
            /** @description Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to. */
            warnings?: components["schemas"]["Warning"][];
        };
        IssuedKey: {
            key: components["schemas"]["Key"];
            /** @description The secret, shown only this once. Empty in a repeat, and absent for an import. */
            api_key?: string;
            /** @description Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to. */
            warnings?: components["schemas"]["Warning"][];
        };
        KeyPage: {
            data: components["schemas"]["Key"][];
            /** @example null */
            next_cursor: string | null;
        };
        UpdateKey: {
            name?: string | null;
            /** @description Yours to use, up to 4 KiB. Replaced whole. The tenant can read and change it. */
            metadata?: {
                [key: string]: unknown;
            } | null;
            /** Format: date-time */
            expires_at?: string | null;
            /** @description On top of the tenant’s. */
            quotas?: components["schemas"]["Quota"][];
            /** @description On top of the tenant’s. */
            rate_limits?: components["schemas"]["RateLimit"][];
            /** @description A disabled key is a 401 until it is enabled again. */
            disabled?: boolean;
        };
        RotateKey: {
            /**
             * Format: int32
             * @description How long the old key goes on working.
             * @default 259200
             */
            grace_seconds?: number;
        };
        CreateKey: {
            name?: string | null;
            /** @description Yours to use, up to 4 KiB. Replaced whole. The tenant can read and change it. */
            metadata?: {
                [key: string]: unknown;
            } | null;
            /** Format: date-time */
            expires_at?: string | null;
            /** @description On top of the tenant’s. */
            quotas?: components["schemas"]["Quota"][];
            /** @description On top of the tenant’s. */
            rate_limits?: components["schemas"]["RateLimit"][];
            /** @description `usage` spends; `manage` opens /v1/keys. Default: `usage` alone. */
            scopes?: ("usage" | "manage")[];
            /** @description Binds the key to this member for good. It spends and reads only as that member, or one below it. A caller that is bound gets its own member by default. */
            member?: string | null;
        };
        CreateOperator: {
            /**
             * @description Stands as `actor` in the audit trail.
             * @example support
             */
            name: string;
            /**
             * @description A `viewer` changes nothing. A `service` meters tenants, and does nothing else. A `provisioner` also manages tenants, with their members, keys, credits, adjustments and portal links.
             * @enum {string}
             */
            role: "admin" | "viewer" | "service" | "provisioner";
        };
        Operator: {
            /**
             * @description Stands as `actor` in the audit trail.
             * @example support
             */
            name: string;
            /**
             * @description A `viewer` changes nothing. A `service` meters tenants, and does nothing else. A `provisioner` also manages tenants, with their members, keys, credits, adjustments and portal links.
             * @enum {string}
             */
            role: "admin" | "viewer" | "service" | "provisioner";
            /** Format: uuid */
            id: string;
            /** Format: date-time */
            created_at: string;
        };
        CreatedOperator: {
            operator: components["schemas"]["Operator"];
            /** @description Shown only this once: empty in a repeat. */
            token: string;
            /** @description Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to. */
            warnings?: components["schemas"]["Warning"][];
        };
        OperatorPage: {
            data: components["schemas"]["Operator"][];
            /** @example null */
            next_cursor: string | null;
        };
        OperatorClaims: {
            /**
             * @description A claim’s name, or a path such as `realm_access.roles`.
             * @example groups
             */
            claim: string;
            /** @description The values that make an admin. */
            admin?: string[] | null;
            /** @description The values that make a viewer. */
            viewer?: string[] | null;
        };
        CallerClaims: {
            /**
             * @description A token’s `aud` must have it.
             * @example tallygate
             */
            audience: string;
            /**
             * Format: uuid
             * @description The tenant of all callers. Give this or `tenant_claim`.
             */
            tenant_id?: string | null;
            /** @description The claim that holds the tenant’s external id. */
            tenant_claim?: string | null;
            /** @description The claim that holds the member’s id. By default `sub`. */
            member_claim?: string | null;
            /** @description The claim that names a new member’s parent. An unknown parent is created as a `team`. Of a list, the first value that is a member is taken. */
            parent_claim?: string | null;
        };
        PutIdentityProvider: {
            /**
             * Format: uri
             * @example https://login.example.com
             */
            issuer: string;
            /**
             * Format: uri
             * @description Where the signing keys are. By default it is discovered.
             */
            jwks_url?: string | null;
            /** @description Turns on signing in. */
            client_id?: string | null;
            /** @description What the sign-in button calls it. By default its name. */
            label?: string | null;
            /** @description What a sign-in asks for besides `openid`. By default `profile` and `email`. */
            scopes?: string[] | null;
            operators?: components["schemas"]["OperatorClaims"] | null;
            callers?: components["schemas"]["CallerClaims"] | null;
            /** @description Stored encrypted, and never shown. If it is left out, the stored one stays. `null` removes it. */
            client_secret?: string | null;
        };
        IdentityProvider: {
            /**
             * Format: uri
             * @example https://login.example.com
             */
            issuer: string;
            /**
             * Format: uri
             * @description Where the signing keys are. By default it is discovered.
             */
            jwks_url?: string | null;
            /** @description Turns on signing in. */
            client_id?: string | null;
            /** @description What the sign-in button calls it. By default its name. */
            label?: string | null;
            /** @description What a sign-in asks for besides `openid`. By default `profile` and `email`. */
            scopes?: string[] | null;
            operators?: components["schemas"]["OperatorClaims"] | null;
            callers?: components["schemas"]["CallerClaims"] | null;
            /** @example company */
            name: string;
            has_client_secret: boolean;
            /** @description Register it with the provider. Only with a `client_id`. */
            redirect_uri?: string;
            /** Format: date-time */
            created_at: string;
            /** Format: date-time */
            updated_at: string;
            /** @description Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to. */
            warnings?: components["schemas"]["Warning"][];
        };
        IdentityProviderPage: {
            data: components["schemas"]["IdentityProvider"][];
            /** @example null */
            next_cursor: string | null;
        };
        SignInOption: {
            /** @example company */
            name: string;
            /** @example Okta */
            label: string;
            /** @description Whether operators can sign in with it. */
            console: boolean;
            /** @description Whether members can sign in with it. */
            portal: boolean;
        };
        SignInOptions: {
            providers: components["schemas"]["SignInOption"][];
        };
        BeginSignIn: {
            /**
             * @description A `test` is finished by `testSignIn`, and signs nobody in.
             * @enum {string}
             */
            purpose: "console" | "portal" | "test";
        };
        BegunSignIn: {
            /** @description The provider’s page, to which the browser goes next. */
            url: string;
        };
        FinishSignIn: {
            /** @description The query with which the provider sent the browser back. */
            query: string;
        };
        FinishedSignIn: {
            /**
             * @description The page whose cookie was set.
             * @enum {string}
             */
            page: "console" | "portal";
        };
        ConsoleOutcome: {
            /** @enum {string} */
            role?: "admin" | "viewer";
            /** @description What the audit trail would call the person. */
            name?: string;
            /** @description Why the person would be refused. */
            refusal?: string;
        };
        PortalOutcome: {
            /** Format: uuid */
            tenant_id?: string;
            member?: string;
            parent?: string | null;
            /** @description Whether the sign-in would create the member. */
            is_new?: boolean;
            /** @description Why the person would be refused. */
            refusal?: string;
        };
        TestedSignIn: {
            /** @description Those of the ID token, and those that only the provider’s userinfo has. */
            claims: {
                [key: string]: unknown;
            };
            /** @description If the provider has `operators`. */
            console?: components["schemas"]["ConsoleOutcome"];
            /** @description If the provider has `callers`. */
            portal?: components["schemas"]["PortalOutcome"];
        };
        PlanPrice: {
            /** @example price_1Q2x8 */
            id: string;
        };
        CreditPack: {
            /**
             * @description A one-time price.
             * @example price_1Q2x9
             */
            stripe_price_id: string;
            /** @default requests */
            meter?: string;
            /**
             * Format: int64
             * @example 10000
             */
            amount: number;
        };
        MemberDefaults: {
            /** @default user */
            kind?: string;
            quotas?: components["schemas"]["Quota"][];
            rate_limits?: components["schemas"]["RateLimit"][];
        };
        Rollover: {
            /** @default requests */
            meter?: string;
            /**
             * Format: int64
             * @description The most units that a period gets from all earlier ones.
             * @example 500
             */
            max: number;
            /**
             * Format: int32
             * @description How many more periods an unused unit lasts.
             * @default 1
             */
            periods?: number;
        };
        Overage: {
            /** @default requests */
            meter?: string;
            /**
             * Format: int64
             * @description Units a period, after allowance and credits. `null` is uncapped.
             */
            limit: number | null;
            /** @description The event name of the Stripe meter that bills them. */
            stripe_meter_event?: string;
            /** @description The metered price on that meter, sold with the plan. */
            stripe_price_id?: string;
        };
        PutPlan: {
            /**
             * Format: int32
             * @description Open reservations a tenant, proxied calls included.
             */
            max_concurrent?: number;
            /**
             * @description At a busy upstream. Absent: `normal`.
             * @enum {string}
             */
            priority?: "high" | "normal" | "low";
            /**
             * Format: int32
             * @description Calls of a tenant that may wait for one upstream on one replica. Absent: 100.
             */
            max_waiting?: number;
            /**
             * @description `true`, any text and any number but 0 grant one.
             * @example {
             *       "sso": true,
             *       "projects": 10
             *     }
             */
            entitlements?: {
                [key: string]: boolean | number | string;
            };
            /** @description Further prices on sale, such as the yearly one. */
            stripe_prices?: components["schemas"]["PlanPrice"][];
            /**
             * Format: int32
             * @description Free days before the first invoice.
             */
            trial_days?: number;
            /** @description On sale to its tenants. */
            credit_packs?: components["schemas"]["CreditPack"][];
            /** @description The limits of every member of a kind. A member’s own limit replaces the one of the same name. */
            member_defaults?: components["schemas"]["MemberDefaults"][];
            /** @description Refuses a call that names no member. */
            require_member?: boolean;
            /**
             * Format: int32
             * @description A tenant’s seats: its enabled members of kind `user`.
             */
            max_members?: number;
            /**
             * @description The percentages of a quota that send an event. Absent: 80 and 100.
             * @example [
             *       50,
             *       80,
             *       100
             *     ]
             */
            alert_thresholds?: number[];
            /**
             * @description By feature, what a call that names no meters spends, times its `amount`. `requests` is 1 unless it is listed.
             * @example {
             *       "export": {
             *         "requests": 5
             *       }
             *     }
             */
            feature_costs?: {
                [key: string]: {
                    [key: string]: number;
                };
            };
            /** @description Carries unused monthly allowance into later periods. */
            rollover?: components["schemas"]["Rollover"][];
            /** @description Prices the statements of tenants that have no subscription at Stripe. */
            pricing?: components["schemas"]["Pricing"];
            /**
             * Format: int64
             * @description `null` or absent: unlimited.
             */
            monthly_usage_limit?: number | null;
            quotas?: components["schemas"]["Quota"][];
            rate_limits?: components["schemas"]["RateLimit"][];
            overage?: components["schemas"]["Overage"][];
            /** @description Subscribers to this Stripe price get the plan. */
            stripe_price_id?: string | null;
        };
        Plan: {
            /**
             * Format: int32
             * @description Open reservations a tenant, proxied calls included.
             */
            max_concurrent?: number;
            /**
             * @description At a busy upstream. Absent: `normal`.
             * @enum {string}
             */
            priority?: "high" | "normal" | "low";
            /**
             * Format: int32
             * @description Calls of a tenant that may wait for one upstream on one replica. Absent: 100.
             */
            max_waiting?: number;
            /**
             * @description `true`, any text and any number but 0 grant one.
             * @example {
             *       "sso": true,
             *       "projects": 10
             *     }
             */
            entitlements?: {
                [key: string]: boolean | number | string;
            };
            /** @description Further prices on sale, such as the yearly one. */
            stripe_prices?: components["schemas"]["PlanPrice"][];
            /**
             * Format: int32
             * @description Free days before the first invoice.
             */
            trial_days?: number;
            /** @description On sale to its tenants. */
            credit_packs?: components["schemas"]["CreditPack"][];
            /** @description The limits of every member of a kind. A member’s own limit replaces the one of the same name. */
            member_defaults?: components["schemas"]["MemberDefaults"][];
            /** @description Refuses a call that names no member. */
            require_member?: boolean;
            /**
             * Format: int32
             * @description A tenant’s seats: its enabled members of kind `user`.
             */
            max_members?: number;
            /**
             * @description The percentages of a quota that send an event. Absent: 80 and 100.
             * @example [
             *       50,
             *       80,
             *       100
             *     ]
             */
            alert_thresholds?: number[];
            /**
             * @description By feature, what a call that names no meters spends, times its `amount`. `requests` is 1 unless it is listed.
             * @example {
             *       "export": {
             *         "requests": 5
             *       }
             *     }
             */
            feature_costs?: {
                [key: string]: {
                    [key: string]: number;
                };
            };
            /** @description Carries unused monthly allowance into later periods. */
            rollover?: components["schemas"]["Rollover"][];
            /** @description Prices the statements of tenants that have no subscription at Stripe. */
            pricing?: components["schemas"]["Pricing"];
            /** @example pro */
            name: string;
            /**
             * Format: int64
             * @example 100000
             */
            monthly_usage_limit: number | null;
            quotas: components["schemas"]["Quota"][];
            rate_limits: components["schemas"]["RateLimit"][];
            overage: components["schemas"]["Overage"][];
            /** @example null */
            stripe_price_id: string | null;
            /** Format: date-time */
            created_at: string;
            /** Format: date-time */
            updated_at: string;
            /**
             * Format: int64
             * @description In a list that asks for `tenant_counts`.
             */
            tenant_count?: number;
            /** @description Only in the answer to a change that removed a limit or a protection, or whose input cannot do what it seems to. */
            warnings?: components["schemas"]["Warning"][];
        };
        PatchPlan: {
            /**
             * Format: int32
             * @description Open reservations a tenant, proxied calls included.
             */
            max_concurrent?: number | null;
            /**
             * @description At a busy upstream. `null`: `normal`.
             * @enum {string|null}
             */
            priority?: "high" | "normal" | "low" | null;
            /**
             * Format: int32
             * @description Calls of a tenant that may wait for one upstream on one replica. `null`: 100.
             */
            max_waiting?: number | null;
            /**
             * @description `true`, any text and any number but 0 grant one.
             * @example {
             *       "sso": true,
             *       "projects": 10
             *     }
             */
            entitlements?: {
                [key: string]: boolean | number | string;
            } | null;
            /** @description Further prices on sale, such as the yearly one. */
            stripe_prices?: components["schemas"]["PlanPrice"][] | null;
            /**
             * Format: int32
             * @description Free days before the first invoice.
             */
            trial_days?: number | null;
            /** @description On sale to its tenants. */
            credit_packs?: components["schemas"]["CreditPack"][] | null;
            /** @description The limits of every member of a kind. A member’s own limit replaces the one of the same name. */
            member_defaults?: components["schemas"]["MemberDefaults"][] | null;
            /** @description Refuses a call that names no member. */
            require_member?: boolean | null;
            /**
             * Format: int32
             * @description A tenant’s seats: its enabled members of kind `user`.
             */
            max_members?: number | null;
            /**
             * @description The percentages of a quota that send an event. `null`: 80 and 100.
             * @example [
             *       50,
             *       80,
             *       100
             *     ]
             */
            alert_thresholds?: number[] | null;
            /**
             * @description By feature, what a call that names no meters spends, times its `amount`. `requests` is 1 unless it is listed.
             * @example {
             *       "export": {
             *         "requests": 5
             *       }
             *     }
             */
            feature_costs?: {
                [key: string]: {
                    [key: string]: number;
                };
            } | null;
            /** @description Carries unused monthly allowance into later periods. */
            rollover?: components["schemas"]["Rollover"][] | null;
            /** @description Prices the statements of tenants that have no subscription at Stripe. */
            pricing?: components["schemas"]["Pricing"] | null;
            /**
             * Format: int64
             * @description `null`: unlimited.
             */
            monthly_usage_limit?: number | null;
            quotas?: components["schemas"]["Quota"][] | null;
            rate_limits?: components["schemas"]["RateLimit"][] | null;
            overage?: components["schemas"]["Overage"][] | null;
            /** @description Subscribers to this Stripe price get the plan. */
            stripe_price_id?: string | null;
        };
        PlanPage: {
            data: components["schemas"]["Plan"][];
            /** @example null */
            next_cursor: string | null;
        };
        Increment: {
            /**
             * Format: int64
             * @description Spent on the meter `requests`.
             * @default 1
             */
            amount?: number;
            /** @description Spent on other meters. */
            meters?: {
                [key: string]: number;
            };
            /** @description A label for history. Without `meters`, the plan’s `feature_costs` price it. */
            feature?: string | null;
            /** @description Whose call it is. An unknown member is created. Default: the key’s member, if it has one. */
            member?: string | null;
            /** @description The work is done already, so no limit refuses it. What the quotas have no room for is `overrun`. Needs an operator’s token. */
            record?: boolean;
            /**
             * Format: date-time
             * @description With `record`: when the work was done, up to 72 hours ago. It counts in that day and billing period.
             */
            occurred_at?: string | null;
        };
        CheckUsage: {
            /**
             * Format: int64
             * @description Spent on the meter `requests`.
             * @default 1
             */
            amount?: number;
            /** @description Spent on other meters. */
            meters?: {
                [key: string]: number;
            };
            /** @description A label for history. Without `meters`, the plan’s `feature_costs` price it. */
            feature?: string | null;
            /** @description Whose call it is. An unknown member is created. Default: the key’s member, if it has one. */
            member?: string | null;
            /** @description The tenant must also have this entitlement. */
            entitlement?: string;
        };
        CheckResult: {
            /** @description Whether this increment would be admitted now. */
            allowed: boolean;
            /**
             * @description Why not. `forbidden`: the entitlement is missing.
             * @enum {string}
             */
            code?: "quota_exceeded" | "rate_limited" | "meter_not_in_plan" | "forbidden" | "too_many_members";
            "violated-policies"?: string[];
            /** @description The member whose limit is in the way. */
            member?: string;
            usage: components["schemas"]["Usage"];
        };
        Reserve: {
            /**
             * Format: int64
             * @description Spent on the meter `requests`.
             * @default 1
             */
            amount?: number;
            /** @description Spent on other meters. */
            meters?: {
                [key: string]: number;
            };
            /** @description A label for history. Without `meters`, the plan’s `feature_costs` price it. */
            feature?: string | null;
            /** @description Whose call it is. An unknown member is created. Default: the key’s member, if it has one. */
            member?: string | null;
            /**
             * Format: int32
             * @default 300
             */
            ttl_seconds?: number;
        };
        Reservation: {
            /** Format: uuid */
            id: string;
            /** Format: date-time */
            expires_at: string;
            usage: components["schemas"]["Usage"];
        };
        Settle: {
            /**
             * Format: int64
             * @description Default: what was reserved.
             */
            amount?: number;
            /** @description Default for each: what was reserved. */
            meters?: {
                [key: string]: number;
            };
        };
        Settlement: {
            /**
             * Format: int64
             * @description Held by open reservations. Absent if none.
             */
            held?: number;
            /**
             * Format: int64
             * @description Unspent allowance from earlier periods, which `remaining` includes. Absent if none.
             */
            rolled_over?: number;
            /**
             * Format: int64
             * @description All that earlier periods added to this one’s allowance, spent or not. Absent if none.
             */
            rolled_in?: number;
            /**
             * Format: int64
             * @description Unspent credits, which `remaining` includes. Absent if none.
             */
            credits_remaining?: number;
            /**
             * Format: int64
             * @description Charged as overage in this period. Absent if none.
             */
            overage_used?: number;
            /** Format: uuid */
            tenant_id: string;
            /** @example pro */
            plan_name: string;
            /** @description The call’s member. Its limits, and its ancestors’, are among `limits`. */
            member?: string;
            /**
             * Format: int64
             * @example 1000
             */
            monthly_usage_limit: number | null;
            /**
             * Format: int64
             * @example 1
             */
            current_usage: number;
            /**
             * Format: int64
             * @description With roll-over, credits and overage, less what is held. `null` when unlimited.
             * @example 999
             */
            remaining: number | null;
            /**
             * Format: date-time
             * @description Inclusive.
             */
            period_start: string;
            /**
             * Format: date-time
             * @description Exclusive.
             */
            period_end: string;
            /** @description The other limits that apply. */
            limits: components["schemas"]["LimitStatus"][];
            /**
             * Format: int32
             * @description Only when usage is read, and absent without a cap.
             */
            max_concurrent?: number;
            /**
             * @description Only when usage is read, and absent if none is set.
             * @example {
             *       "sso": true,
             *       "projects": 10
             *     }
             */
            entitlements?: {
                [key: string]: boolean | number | string;
            };
            /**
             * Format: int32
             * @description Only when the whole tenant’s usage is read, and absent without a cap.
             */
            max_members?: number;
            /**
             * Format: int64
             * @description Only when the whole tenant’s usage is read, and absent if it never had a member.
             */
            seats_used?: number;
            /**
             * @description Only when a member’s usage is read: what it has used in this period, by meter.
             * @example {
             *       "requests": 12
             *     }
             */
            member_usage?: {
                [key: string]: number;
            };
            /**
             * @description Only after a settlement or a record: by meter, what the quotas had no room for and was not charged. Absent if there was none.
             * @example {
             *       "tokens": 120
             *     }
             */
            overrun?: {
                [key: string]: number;
            };
        };
        OpenReservation: {
            /** Format: uuid */
            id: string;
            /**
             * Format: uuid
             * @description The key that placed it, if one did.
             */
            key_id?: string;
            /** @description The member that it was placed for. */
            member?: string;
            /**
             * @description Held on the meter `requests`.
             * @example 3
             */
            amount: number;
            /** @description Held on other meters. */
            meters: {
                [key: string]: number;
            };
            feature: string | null;
            /** Format: date-time */
            expires_at: string;
        };
        OpenReservationPage: {
            data: components["schemas"]["OpenReservation"][];
            /** @example null */
            next_cursor: string | null;
        };
        HistoryEntry: {
            /** Format: date-time */
            start: string;
            /**
             * Format: date
             * @description By day: the tenant’s date when the usage was charged. It never changes.
             */
            date?: string;
            /** @example requests */
            meter: string;
            /**
             * Format: int64
             * @description Below 0 where adjustments undid more than was charged.
             * @example 1250
             */
            amount: number;
            /** @description When grouped by it. `null` for calls without one. */
            feature?: string | null;
            /**
             * Format: uuid
             * @description When grouped by key. Absent for what was spent with none.
             */
            key_id?: string;
            /** @description When grouped by member: the one that spent it. Absent for what was spent with none. */
            member?: string;
            /** @description With `member`: its name today. */
            member_name?: string | null;
            /**
             * Format: int64
             * @description Of `amount`, what credits paid for.
             */
            credited?: number;
            /**
             * Format: int64
             * @description Of `amount`, what was overage.
             */
            overage?: number;
            /**
             * Format: int64
             * @description Settled beyond the quota, and not charged.
             */
            overrun?: number;
        };
        History: {
            data: components["schemas"]["HistoryEntry"][];
        };
        Adjustment: {
            /**
             * Format: int64
             * @description Added to the meter `requests`. Below 0, it undoes usage.
             */
            amount?: number;
            /** @description The same for other meters. Give this, `amount` or both. */
            meters?: {
                [key: string]: number;
            };
            /** @description A label for history. */
            feature?: string | null;
            /** @description Corrects this member and its ancestors too. */
            member?: string | null;
            /** @description For the audit trail. */
            reason: string;
        };
        AdjustedUsage: {
            /**
             * Format: int64
             * @description Held by open reservations. Absent if none.
             */
            held?: number;
            /**
             * Format: int64
             * @description Unspent allowance from earlier periods, which `remaining` includes. Absent if none.
             */
            rolled_over?: number;
            /**
             * Format: int64
             * @description All that earlier periods added to this one’s allowance, spent or not. Absent if none.
             */
            rolled_in?: number;
            /**
             * Format: int64
             * @description Unspent credits, which `remaining` includes. Absent if none.
             */
            credits_remaining?: number;
            /**
             * Format: int64
             * @description Charged as overage in this period. Absent if none.
             */
            overage_used?: number;
            /** Format: uuid */
            tenant_id: string;
            /** @example pro */
            plan_name: string;
            /** @description The call’s member. Its limits, and its ancestors’, are among `limits`. */
            member?: string;
            /**
             * Format: int64
             * @example 1000
             */
            monthly_usage_limit: number | null;
            /**
             * Format: int64
             * @example 1
             */
            current_usage: number;
            /**
             * Format: int64
             * @description With roll-over, credits and overage, less what is held. `null` when unlimited.
             * @example 999
             */
            remaining: number | null;
            /**
             * Format: date-time
             * @description Inclusive.
             */
            period_start: string;
            /**
             * Format: date-time
             * @description Exclusive.
             */
            period_end: string;
            /** @description The other limits that apply. */
            limits: components["schemas"]["LimitStatus"][];
            /**
             * Format: int32
             * @description Only when usage is read, and absent without a cap.
             */
            max_concurrent?: number;
            /**
             * @description Only when usage is read, and absent if none is set.
             * @example {
             *       "sso": true,
             *       "projects": 10
             *     }
             */
            entitlements?: {
                [key: string]: boolean | number | string;
            };
            /**
             * Format: int32
             * @description Only when the whole tenant’s usage is read, and absent without a cap.
             */
            max_members?: number;
            /**
             * Format: int64
             * @description Only when the whole tenant’s usage is read, and absent if it never had a member.
             */
            seats_used?: number;
            /**
             * @description Only when a member’s usage is read: what it has used in this period, by meter.
             * @example {
             *       "requests": 12
             *     }
             */
            member_usage?: {
                [key: string]: number;
            };
            /**
             * @description Only after a settlement or a record: by meter, what the quotas had no room for and was not charged. Absent if there was none.
             * @example {
             *       "tokens": 120
             *     }
             */
            overrun?: {
                [key: string]: number;
            };
            /**
             * @description For each meter that was named, how much of its amount was applied.
             * @example {
             *       "requests": -5
             *     }
             */
            applied: {
                [key: string]: number;
            };
            /**
             * @description By meter, the credits that went back to the balance. Absent if none did.
             * @example {
             *       "requests": 2
             *     }
             */
            credits_returned?: {
                [key: string]: number;
            };
        };
        OverageCap: {
            /** @example requests */
            meter: string;
            /**
             * Format: int64
             * @description The tenant’s own cap.
             * @example 5000
             */
            own_cap: number | null;
            /**
             * Format: int64
             * @description The most that the plan and the operator allow.
             * @example null
             */
            allowed: number | null;
            /**
             * Format: int64
             * @description The lower of the two. `null` is uncapped.
             * @example 5000
             */
            limit: number | null;
            /**
             * Format: int64
             * @description In this period. It stays owed under a lower cap.
             */
            overage_used: number;
            /**
             * @description The most that this period’s overage can cost. `null` without a limit, or without a price in `pricing`.
             * @example 10.00
             */
            max_cost: string | null;
        };
        OverageCaps: {
            /** @description One for each meter on which the plan allows overage. */
            caps: components["schemas"]["OverageCap"][];
            /** @description Absent for a tenant that gets no statements. */
            pricing?: components["schemas"]["Pricing"];
        };
        Statement: {
            /** Format: uuid */
            tenant_id: string;
            /**
             * @description At the period’s end.
             * @example pro
             */
            plan_name: string;
            /**
             * Format: date-time
             * @description Inclusive.
             */
            period_start: string;
            /**
             * Format: date-time
             * @description Exclusive.
             */
            period_end: string;
            /**
             * @description The one that the period was cut in.
             * @example UTC
             */
            timezone: string;
            /**
             * @description It closes 72 hours after its end, and then never changes.
             * @enum {string}
             */
            status: "open" | "closed";
            /** @example USD */
            currency: string;
            lines: components["schemas"]["StatementLine"][];
            /**
             * @description The sum of the lines.
             * @example 49.00
             */
            total: string;
        };
        StatementPage: {
            data: components["schemas"]["Statement"][];
            /** @example null */
            next_cursor: string | null;
        };
        GatewayConfiguration: {
            /** @description The first match wins. No match costs 1. */
            routes?: components["schemas"]["RouteRule"][];
            ip_rules?: components["schemas"]["IpRules"];
        };
        ConfigurationDocument: {
            /** @description By name. */
            plans?: {
                [key: string]: components["schemas"]["PutPlan"];
            };
            /** @description By name. */
            upstreams?: {
                [key: string]: components["schemas"]["PutUpstream"];
            };
            /** @description By name. An export has this section only if there is a router. */
            routers?: {
                [key: string]: components["schemas"]["PutRouter"];
            };
            /** @description By name. An export has this section only if there is a provider. */
            identity_providers?: {
                [key: string]: components["schemas"]["PutIdentityProvider"];
            };
            gateway?: components["schemas"]["GatewayConfiguration"];
        };
        ExportedConfiguration: {
            configuration: components["schemas"]["ConfigurationDocument"];
            /** @description By upstream, the headers that keep their stored value, which is never shown. */
            kept_headers?: {
                [key: string]: string[];
            };
            /** @description The identity providers that keep their stored `client_secret`, which is never shown. */
            kept_client_secrets?: string[];
        };
        ApplyConfiguration: {
            configuration: components["schemas"]["ConfigurationDocument"];
            /** @description By upstream, the headers that keep their stored value, which is never shown. */
            kept_headers?: {
                [key: string]: string[];
            };
            /** @description The identity providers that keep their stored `client_secret`, which is never shown. */
            kept_client_secrets?: string[];
            /** @description Delete the plans, upstreams, routers and identity providers that their sections leave out. An absent section is left alone. */
            prune?: boolean;
            /** @description Check and compare, but store nothing. */
            dry_run?: boolean;
            /** @description The `digest` of a dry run. A 409 unless the changes are still those that it showed. */
            if_digest?: string;
        };
        ChangedField: {
            /** @example quotas.0.limit */
            field: string;
            /**
             * @description As JSON text. Absent if it is new.
             * @example 100
             */
            before?: string;
            /**
             * @description As JSON text. Absent if it is gone.
             * @example 200
             */
            after?: string;
        };
        ConfigurationChange: {
            /** @enum {string} */
            action: "create" | "update" | "delete";
            /** @example plans.pro */
            path: string;
            /** @description A header’s value or a client secret is given as `(secret)`. */
            fields: components["schemas"]["ChangedField"][];
        };
        AppliedConfiguration: {
            changes: components["schemas"]["ConfigurationChange"][];
            warnings: components["schemas"]["Warning"][];
            /** @description Only after a dry run. Send it as `if_digest` to apply just these changes. */
            digest?: string;
        };
        BatchCall: {
            /**
             * Format: int64
             * @description Spent on the meter `requests`.
             * @default 1
             */
            amount?: number;
            /** @description Spent on other meters. */
            meters?: {
                [key: string]: number;
            };
            /** @description A label for history. Without `meters`, the plan’s `feature_costs` price it. */
            feature?: string | null;
            /** @description Whose call it is. An unknown member is created. Default: the key’s member, if it has one. */
            member?: string | null;
            /** @description The work is done already, so no limit refuses it. What the quotas have no room for is `overrun`. Needs an operator’s token. */
            record?: boolean;
            /**
             * Format: date-time
             * @description With `record`: when the work was done, up to 72 hours ago. It counts in that day and billing period.
             */
            occurred_at?: string | null;
            /**
             * Format: uuid
             * @description Give exactly one of `tenant_id`, `external_id` and `api_key`.
             */
            tenant_id?: string;
            external_id?: string;
            /** @description The key’s own limits apply too. */
            api_key?: string;
            /** @description As the header `Idempotency-Key`. */
            idempotency_key?: string;
        };
        UsageBatch: {
            calls: components["schemas"]["BatchCall"][];
        };
        FieldError: {
            field: string;
            message: string;
        };
        /** @description An error, as RFC 9457 describes it. */
        Problem: {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong and what to do. The wording may change. */
            detail: string;
            /**
             * @description Stable: branch on this.
             * @enum {string}
             */
            code: "invalid_request" | "unauthenticated" | "forbidden" | "tenant_suspended" | "meter_not_in_plan" | "model_not_priced" | "member_disabled" | "member_required" | "too_many_members" | "not_found" | "conflict" | "payload_too_large" | "unsupported_media_type" | "idempotency_key_reused" | "upgrade_required" | "quota_exceeded" | "rate_limited" | "upstream_busy" | "internal" | "upstream_failed" | "unavailable" | "upstream_timeout" | "not_cached";
            request_id: string;
            errors?: components["schemas"]["FieldError"][];
            "violated-policies"?: string[];
            /** @description The member whose limit refused the call, or that is disabled. */
            member?: string;
            /** @description Stripe’s page on which to confirm an upgrade’s payment. */
            payment_url?: string;
        };
        BatchResult: {
            /**
             * @description What the call would have got alone.
             * @example 200
             */
            status: number;
            /** @description With the status 200. */
            usage?: components["schemas"]["Usage"];
            /** @description With any other status. */
            problem?: components["schemas"]["Problem"];
            /** @description `true` on the repeat of an earlier call. */
            replayed?: boolean;
            /** @description The limit headers and `retry-after` that the call would have got alone, in lower case. */
            headers?: {
                [key: string]: string;
            };
        };
        BatchResults: {
            /** @description In the order of the calls. */
            results: components["schemas"]["BatchResult"][];
        };
        VerifyKey: {
            /** @description The key or JWT that a caller presented to you. */
            api_key: string;
        };
        KeyOwner: {
            /** Format: uuid */
            id: string;
            /** @example Acme */
            name: string | null;
            /** @example customer-42 */
            external_id: string | null;
            /** @example pro */
            plan_name: string;
            /** @enum {string} */
            status: "active" | "suspended";
            metadata: {
                [key: string]: unknown;
            };
        };
        KeyVerification: {
            valid: boolean;
            /**
             * @description Why not. `unauthenticated`: the key is unknown, revoked, expired or disabled. `member_disabled`: its member, or one above that, is disabled or has expired.
             * @enum {string}
             */
            code?: "unauthenticated" | "tenant_suspended" | "member_disabled";
            /** @description Why a JWT is refused, in words. */
            detail?: string;
            /** @description Also for a suspended tenant or a disabled member. */
            tenant?: components["schemas"]["KeyOwner"];
            /** @description Also for a suspended tenant or a disabled member. A JWT has none. */
            key?: components["schemas"]["Key"];
            /** @description The member that the key is bound to, if any. */
            member?: components["schemas"]["SignedInMember"];
            /** @description For a valid key: the tenant’s, over its plan’s. */
            entitlements?: {
                [key: string]: boolean | number | string;
            };
        };
        CallAttempt: {
            /** @example openai */
            upstream: string;
            model?: string;
            /**
             * @description `answered` includes an error that is the caller’s own. `failed`: a 408, a 5xx, an error inside a 200, or a stream that stops before any output. `not_sent`: it got no slot, or the upstream’s headers could not be read.
             * @enum {string}
             */
            outcome: "answered" | "failed" | "rate_limited" | "account_refused" | "no_answer" | "timeout" | "not_sent" | "interrupted";
            /**
             * Format: int32
             * @description The upstream’s own, if it answered.
             */
            status?: number;
            /**
             * Format: int64
             * @description Until it failed, or its answer began.
             */
            duration_ms: number;
        };
        LoggedCall: {
            /** Format: uuid */
            id: string;
            /**
             * Format: date-time
             * @description When it was settled.
             */
            at: string;
            /** @description `null` once the tenant is erased. */
            request_id: string | null;
            /** Format: uuid */
            tenant_id: string;
            /**
             * Format: uuid
             * @description All zeros for a call with a JWT.
             */
            key_id: string;
            /** @description The member or run that made it. Absent for a call without one. */
            member?: string;
            /** @description With `member`: its name today. */
            member_name?: string | null;
            /**
             * @description The upstream or router that was called.
             * @example openai
             */
            upstream: string;
            model: string | null;
            feature: string | null;
            /**
             * Format: int32
             * @description The HTTP status, if the client got one.
             */
            status: number | null;
            /** @enum {string} */
            outcome: "ok" | "client_error" | "upstream_error" | "abandoned" | "cut" | "lost";
            /**
             * Format: int64
             * @description Cached tokens included.
             */
            input_tokens: number;
            /** Format: int64 */
            output_tokens: number;
            /**
             * Format: int64
             * @description `null` without a price.
             */
            cost_usd_micros: number | null;
            /** Format: int64 */
            duration_ms: number | null;
            /** Format: int64 */
            first_byte_ms: number | null;
            stop_reason: string | null;
            /** @description `hit`, `miss`, `stale` or `bypass`, where the upstream has a cache. */
            cache: string | null;
            /** @description The upstream that stood in. */
            fallback: string | null;
            /** @description What a router was asked for. `model` is the one that served. */
            requested_model?: string;
            /** @description In order, for a call to a router and for any that was sent more than once. Only the last is charged. */
            attempts?: components["schemas"]["CallAttempt"][];
        };
        LoggedCallPage: {
            data: components["schemas"]["LoggedCall"][];
            /** @example null */
            next_cursor: string | null;
        };
        CallGroup: {
            /** @description When grouped by it. `null` for calls without one. */
            feature?: string | null;
            /** @description When grouped by it. `null` for calls without one. */
            model?: string | null;
            /**
             * Format: uuid
             * @description When grouped by tenant.
             */
            tenant_id?: string;
            /** @description When grouped by it. `null` for calls without one. */
            member?: string | null;
            /** @description With `member`: its name today. */
            member_name?: string | null;
            /**
             * Format: int64
             * @description Without those that are `lost`.
             */
            calls: number;
            /** Format: int64 */
            input_tokens: number;
            /** Format: int64 */
            output_tokens: number;
            /** Format: int64 */
            cost_usd_micros: number;
            /**
             * Format: int64
             * @description Of `duration_ms`, rounded to two digits.
             */
            p50_ms: number;
            /**
             * Format: int64
             * @description Of `duration_ms`, rounded to two digits.
             */
            p90_ms: number;
            /**
             * Format: int64
             * @description Of `duration_ms`, rounded to two digits.
             */
            p99_ms: number;
        };
        CallGroupPage: {
            data: components["schemas"]["CallGroup"][];
            /** @example null */
            next_cursor: string | null;
        };
        Price: {
            /** @example price_1 */
            id: string;
            /**
             * @description In the currency’s main unit, for display. `null` for a tiered price.
             * @example 19.5
             */
            amount: number | null;
            /** @example USD */
            currency: string;
            /** @example month */
            interval: string;
            /** @example 1 */
            interval_count: number;
            /** @description For a metered price, how many units the amount buys. */
            per_units: number | null;
            /**
             * @description For a price by the package: whether a part of one counts as a whole one, or as none.
             * @enum {string}
             */
            rounding?: "up" | "down";
        };
        OveragePrice: {
            /** @example requests */
            meter: string;
            /** @description The most units a month. */
            limit: number | null;
            price: components["schemas"]["Price"];
        };
        Offer: {
            /** @example pro */
            name: string;
            /** @description The first of `prices`. */
            price: components["schemas"]["Price"];
            /** @description A buyer chooses one. */
            prices: components["schemas"]["Price"][];
            overage: components["schemas"]["OveragePrice"][];
            /** @description For a customer that has had no trial. */
            trial_days: number | null;
            monthly_usage_limit: number | null;
            quotas: components["schemas"]["Quota"][];
            rate_limits: components["schemas"]["RateLimit"][];
        };
        Offers: {
            /** @description Empty unless Stripe is set up. */
            data: components["schemas"]["Offer"][];
        };
        ChoosePlan: {
            plan_name: string;
            /** @description One of the offer’s `prices`. Default: the first. */
            price_id?: string;
        };
        PlanChange: {
            /**
             * Format: uuid
             * @description A secret: whoever has it can confirm the change.
             */
            id: string;
            /** @example pro */
            plan_name: string;
            price: components["schemas"]["Price"];
            /** @example 1 */
            quantity: number;
            overage: components["schemas"]["OveragePrice"][];
            /**
             * Format: date-time
             * @description `null`: at once.
             */
            starts_at: string | null;
            /**
             * @description Charged on confirming, in the main unit of the price’s currency. Later overage may add to it.
             * @example 12.5
             */
            due_now: number;
        };
        StripePage: {
            /** @description Where to send the browser. */
            url: string;
            /** @description When a subscriber changes plan: what the page asks it to confirm. */
            change?: components["schemas"]["PlanChange"];
        };
        FinishSignUp: {
            /**
             * Format: uuid
             * @description From the return address. Default: this browser’s latest.
             */
            checkout?: string;
        };
        SignUpOutcome: {
            /**
             * @description `expired` also once a bank debit has failed.
             * @enum {string}
             */
            status: "unpaid" | "expired" | "issued" | "already_issued";
            /** @description With `issued`, which is answered only once. */
            api_key?: string;
        };
        Billing: {
            /** @description Whether Stripe’s billing portal can be opened. */
            has_customer: boolean;
            /** @enum {string|null} */
            suspended_by: "operator" | "stripe" | null;
            /** @description A payment has failed, and Stripe is still trying. */
            is_past_due: boolean;
        };
        ScheduledChange: {
            /** @example basic */
            plan_name: string;
            /** @example price_1 */
            price_id: string;
            /** Format: date-time */
            starts_at: string;
        };
        OwnSubscription: {
            /** @description `null` without a running subscription. */
            price_id: string | null;
            /**
             * Format: date-time
             * @description Set once it is cancelled.
             */
            ends_at: string | null;
            scheduled_change: components["schemas"]["ScheduledChange"] | null;
            /** @description Stripe’s page on which to pay for an upgrade that waits. */
            payment_url: string | null;
            /** @description Whether a checkout would include the plan’s trial. */
            can_have_trial: boolean;
            /** @description The plans on sale, in the subscription’s currency where they have it. `null` without a running subscription, or while prices cannot be read. */
            offers: components["schemas"]["Offer"][] | null;
        };
        PlanChangeId: {
            /**
             * Format: uuid
             * @description A secret: whoever has it can confirm the change.
             */
            id: string;
        };
        PackOffer: {
            /** @example price_1 */
            price_id: string;
            /** @example requests */
            meter: string;
            /**
             * @description The units that it grants.
             * @example 10000
             */
            amount: number;
            /**
             * @description In the currency’s main unit.
             * @example 5
             */
            cost: number | null;
            /** @example USD */
            currency: string;
        };
        PackOffers: {
            data: components["schemas"]["PackOffer"][];
        };
        ChoosePack: {
            price_id: string;
        };
    };
    responses: never;
    parameters: never;
    requestBodies: never;
    headers: never;
    pathItems: never;
}
export type $defs = Record<string, never>;
export interface operations {
    getHealth: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Health"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getReadiness: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Health"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getMetrics: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "text/plain": string;
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listTenants: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
                plan_name?: string;
                status?: "active" | "suspended";
                external_id?: string;
                stripe_customer_id?: string;
                /** @description Part of a name or external id, whatever its case and accents; a whole id; or a key’s prefix. */
                search?: string;
                /** @description Descending after `-`. Default: `created_at`. */
                sort?: "created_at" | "-created_at" | "name" | "-name" | "plan_name" | "-plan_name" | "status" | "-status";
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["TenantPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    createTenant: {
        parameters: {
            query?: never;
            header?: {
                /** @description Up to 255 characters. For 24 hours, a repeat gets the first answer and changes nothing. */
                "Idempotency-Key"?: string;
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["CreateTenant"];
            };
        };
        responses: {
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["CreatedTenant"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getTenant: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Tenant"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteTenant: {
        parameters: {
            query?: {
                /** @description Also remove its names, external ids and metadata from every table. Works on a deleted tenant too. */
                erase?: boolean;
                /** @description First cancel its plan’s subscription at Stripe, which otherwise goes on billing. */
                cancel_subscription?: boolean;
            };
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /** @description The tenant’s id, or `external:` followed by its external id. */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    updateTenant: {
        parameters: {
            query?: {
                /** @description A 409 unless this is still its `updated_at`. */
                if_updated_at?: string;
            };
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["UpdateTenant"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Tenant"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    resetTenantUsage: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Tenant"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    importTenants: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["ImportTenants"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["ImportedTenants"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listCredits: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
            };
            header?: never;
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["CreditGrantPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    grantCredits: {
        parameters: {
            query?: never;
            header?: {
                /** @description Up to 255 characters. While the grant exists, a repeat gets the first answer and changes nothing. */
                "Idempotency-Key"?: string;
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["GrantCredits"];
            };
        };
        responses: {
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["CreditGrant"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    voidCredits: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /** @description The tenant’s id, or `external:` followed by its external id. */
                id: string;
                grant_id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getTenantMember: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
                /** @example search */
                member: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Member"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putTenantMember: {
        parameters: {
            query?: {
                /** @description A 409 unless this is still its `updated_at`. */
                if_updated_at?: string;
                /** @description A 409 if there is one of this name. */
                if_absent?: boolean;
            };
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
                /** @example search */
                member: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PutMember"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Member"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteTenantMember: {
        parameters: {
            query?: {
                /** @description Also remove its id, name, addresses and metadata from every table. Works on a deleted member too. */
                erase?: boolean;
            };
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /** @description The tenant’s id, or `external:` followed by its external id. */
                id: string;
                member: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    updateTenantMember: {
        parameters: {
            query?: {
                /** @description A 409 unless this is still its `updated_at`. */
                if_updated_at?: string;
            };
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
                /** @example search */
                member: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PatchMember"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Member"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listTenantMembers: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
                /** @description Only the members directly under this one. */
                parent?: string;
                /** @description Only the topmost members that the caller can see. */
                top_level?: boolean;
                kind?: string;
                /** @description Part of an id or a name, whatever its case and accents. */
                search?: string;
            };
            header?: never;
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["MemberPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getTenantMemberUsage: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
                /** @example search */
                member: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Usage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getMember: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                /** @example ada */
                member: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Member"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putMember: {
        parameters: {
            query?: {
                /** @description A 409 unless this is still its `updated_at`. */
                if_updated_at?: string;
                /** @description A 409 if there is one of this name. */
                if_absent?: boolean;
            };
            header?: never;
            path: {
                /** @example ada */
                member: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PutMember"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Member"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteMember: {
        parameters: {
            query?: {
                /** @description Also remove its id, name, addresses and metadata from every table. Works on a deleted member too. */
                erase?: boolean;
            };
            header?: never;
            path: {
                member: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    updateMember: {
        parameters: {
            query?: {
                /** @description A 409 unless this is still its `updated_at`. */
                if_updated_at?: string;
            };
            header?: never;
            path: {
                /** @example ada */
                member: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PatchMember"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Member"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listMembers: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
                /** @description Only the members directly under this one. */
                parent?: string;
                /** @description Only the topmost members that the caller can see. */
                top_level?: boolean;
                kind?: string;
                /** @description Part of an id or a name, whatever its case and accents. */
                search?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["MemberPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getMemberUsage: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                /** @example ada */
                member: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Usage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    openRun: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["OpenRun"];
            };
        };
        responses: {
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["OpenedRun"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getConsoleSession: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["ConsoleSession"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    signInToConsole: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    signOutOfConsole: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    createPortalLink: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["CreatePortalLink"];
            };
        };
        responses: {
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["PortalLink"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    redeemPortalLink: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["RedeemLink"];
            };
        };
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getPortalSession: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["PortalSession"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    signInToPortal: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    signOutOfPortal: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getPortalSite: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["PortalSite"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    receiveStripeEvent: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["StripeReceipt"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listStripeEvents: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
                outcome?: "applied" | "ignored" | "failed";
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["StripeEventPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    syncTenantWithStripe: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Tenant"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getStripeReconciliation: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
                tenant_id?: string;
                /** @description Whether any unit is still pending. `different`: units were sent, and Stripe’s meter or invoice disagrees. `owed_back`: Stripe accepted units that an adjustment has undone. */
                status?: "pending" | "sent" | "different" | "owed_back";
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["OverageLinePage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    resolveStripeSubmission: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["ResolveSubmission"];
            };
        };
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    checkStripe: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["StripeCheck"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    checkForwardAuth: {
        parameters: {
            query?: never;
            header?: {
                /** @description The original method. */
                "X-Forwarded-Method"?: string;
                /** @description The original path. Required once there are route rules. */
                "X-Forwarded-Uri"?: string;
                /** @description Whose call it is, in UTF-8 or percent-encoded. Write a comma as `%2C`. Default: the key’s member, if it has one. */
                "X-Member"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    checkNginx: {
        parameters: {
            query?: never;
            header?: {
                /** @description The original method. */
                "X-Forwarded-Method"?: string;
                /** @description The original path. Required once there are route rules. */
                "X-Forwarded-Uri"?: string;
                /** @description Whose call it is, in UTF-8 or percent-encoded. Write a comma as `%2C`. Default: the key’s member, if it has one. */
                "X-Member"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getGatewayRoutes: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["RouteRules"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putGatewayRoutes: {
        parameters: {
            query?: never;
            header?: {
                /** @description A 409 unless this is still the `ETag` with which the rules are read. */
                "If-Match"?: string;
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["RouteRules"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["RouteRules"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    matchGatewayRoutes: {
        parameters: {
            query: {
                /** @description As a client would send it. */
                path: string;
                /** @description Absent: judged as every method. */
                method?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["MatchedRoutes"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getGatewayIpRules: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["IpRules"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putGatewayIpRules: {
        parameters: {
            query?: never;
            header?: {
                /** @description A 409 unless this is still the `ETag` with which the rules are read. */
                "If-Match"?: string;
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["IpRules"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["IpRules"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getUpstream: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                /** @example example */
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Upstream"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putUpstream: {
        parameters: {
            query?: {
                /** @description A 409 unless this is still its `updated_at`. */
                if_updated_at?: string;
                /** @description A 409 if there is one of this name. */
                if_absent?: boolean;
            };
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /** @example example */
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PutUpstream"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Upstream"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteUpstream: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    updateUpstream: {
        parameters: {
            query?: {
                /** @description A 409 unless this is still its `updated_at`. */
                if_updated_at?: string;
            };
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /** @example example */
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PatchUpstream"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Upstream"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listUpstreams: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["UpstreamPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getRouter: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                /** @example ai */
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Router"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putRouter: {
        parameters: {
            query?: {
                /** @description A 409 unless this is still its `updated_at`. */
                if_updated_at?: string;
                /** @description A 409 if there is one of this name. */
                if_absent?: boolean;
            };
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /** @example ai */
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PutRouter"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Router"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteRouter: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    updateRouter: {
        parameters: {
            query?: {
                /** @description A 409 unless this is still its `updated_at`. */
                if_updated_at?: string;
            };
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /** @example ai */
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PatchRouter"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Router"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listRouters: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["RouterPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    testUpstream: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /** @example example */
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["TestCall"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["TestCallResult"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getUpstreamStatus: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["UpstreamStatuses"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getRouterStatus: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                /** @example ai */
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["RouterStatus"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    testRouter: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /** @example ai */
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["RouterTestCall"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["TestCallResult"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getUpstreamDocument: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                /** @example example */
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["OpenApiDocument"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putUpstreamDocument: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /** @example example */
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["OpenApiDocument"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["UpstreamDocumentSummary"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteUpstreamDocument: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listApiReferences: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["ApiReferencePage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getApiReference: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                /** @example example */
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["OpenApiDocument"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listCallableApis: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["CallableApis"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSummaryReport: {
        parameters: {
            query?: {
                meter?: string;
                /** @description How many days, today included, `by_feature`, `growth` and `daily` cover. */
                days?: number;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Summary"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listNearLimit: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The least `ratio` to list. */
                threshold?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["NearLimitPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listOverage: {
        parameters: {
            query?: {
                limit?: number;
                tenant_id?: string;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["TenantOveragePage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listRefusals: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
                tenant_id?: string;
                /** @description In UTC. */
                from?: string;
                /** @description Exclusive. */
                to?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["RefusalCountPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listRefusalTotals: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
                tenant_id?: string;
                /** @description In UTC. */
                from?: string;
                /** @description Exclusive. */
                to?: string;
                group_by?: "feature" | "tenant" | "model";
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["RefusalGroupPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    exportUsage: {
        parameters: {
            query?: {
                /** @description From the day that holds this. A date is the tenant’s own. */
                from?: string;
                /** @description Exclusive: the days that start before this. */
                to?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "text/csv": string;
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    exportCosts: {
        parameters: {
            query?: {
                /** @description Only this tenant’s calls. */
                tenant_id?: string;
                /** @description From the UTC day that holds this. */
                from?: string;
                /** @description Exclusive: the UTC days that start before this. */
                to?: string;
                /** @description Any of month, tenant, parent, member, key, model, feature, separated by commas. A parent is the member directly above the one that made the call. It, a member or a key comes with its tenant. */
                group_by?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "text/csv": string;
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listAllStatements: {
        parameters: {
            query?: {
                /** @description Only periods that end after this. A date is in UTC. */
                from?: string;
                /** @description Only periods that have ended by this. */
                to?: string;
                status?: "open" | "closed";
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["TenantStatementPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    exportStatements: {
        parameters: {
            query?: {
                /** @description Only periods that end after this. A date is in UTC. */
                from?: string;
                /** @description Only periods that have ended by this. */
                to?: string;
                status?: "open" | "closed";
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "text/csv": string;
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    exportOwnUsage: {
        parameters: {
            query?: {
                /** @description From the day that holds this. A date is the tenant’s own. */
                from?: string;
                /** @description Exclusive: the days that start before this. */
                to?: string;
                /** @description Only what was charged to this member, those below it included. A member’s key or sign-in gets its own by default. */
                member?: string;
                /** @description Splits the lines by member, and adds the columns `member_id` and `member_name`. */
                group_by?: "member";
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "text/csv": string;
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listWebhooks: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["WebhookPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    createWebhook: {
        parameters: {
            query?: never;
            header?: {
                /** @description Up to 255 characters. For 24 hours, a repeat gets the first answer and changes nothing. */
                "Idempotency-Key"?: string;
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["CreateWebhook"];
            };
        };
        responses: {
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["CreatedWebhook"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getWebhook: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Webhook"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteWebhook: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    updateWebhook: {
        parameters: {
            query?: {
                /** @description A 409 unless this is still its `updated_at`. */
                if_updated_at?: string;
            };
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["UpdateWebhook"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Webhook"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    rotateWebhookSecret: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["RotateWebhookSecret"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["RotatedWebhook"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    testWebhook: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            202: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["WebhookDelivery"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    enableWebhook: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Webhook"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listWebhookDeliveries: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
                status?: "pending" | "delivered" | "failed";
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["WebhookDeliveryPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    redeliverWebhook: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                id: string;
                delivery_id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            202: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["WebhookDelivery"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listAuditEntries: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
                tenant_id?: string;
                /** @description An actor’s name or id. */
                actor?: string;
                /** @description Inclusive. */
                from?: string;
                /** @description Exclusive. */
                to?: string;
                /** @description Gives each entry its `tenant_name`. */
                tenant_names?: boolean;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["AuditEntryPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listTenantKeys: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
                /** @description Only the keys that are bound to this very member. A run’s key is listed only this way. */
                member?: string;
            };
            header?: never;
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["KeyPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    createTenantKey: {
        parameters: {
            query?: never;
            header?: {
                /** @description Up to 255 characters. For 24 hours, a repeat gets the first answer and changes nothing. */
                "Idempotency-Key"?: string;
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["CreateOrImportKey"];
            };
        };
        responses: {
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["IssuedKey"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getTenantKey: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
                key_id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Key"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    revokeTenantKey: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /** @description The tenant’s id, or `external:` followed by its external id. */
                id: string;
                key_id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    updateTenantKey: {
        parameters: {
            query?: {
                /** @description A 409 unless this is still its `updated_at`. */
                if_updated_at?: string;
            };
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
                key_id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["UpdateKey"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Key"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    rotateTenantKey: {
        parameters: {
            query?: never;
            header?: {
                /** @description Up to 255 characters. For 24 hours, a repeat gets the first answer and changes nothing. */
                "Idempotency-Key"?: string;
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
                key_id: string;
            };
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["RotateKey"];
            };
        };
        responses: {
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["IssuedKey"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listKeys: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
                /** @description Only the keys that are bound to this very member. A run’s key is listed only this way. */
                member?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["KeyPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    createKey: {
        parameters: {
            query?: never;
            header?: {
                /** @description Up to 255 characters. For 24 hours, a repeat gets the first answer and changes nothing. */
                "Idempotency-Key"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["CreateKey"];
            };
        };
        responses: {
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["IssuedKey"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getKey: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                key_id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Key"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    revokeKey: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                key_id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    updateKey: {
        parameters: {
            query?: {
                /** @description A 409 unless this is still its `updated_at`. */
                if_updated_at?: string;
            };
            header?: never;
            path: {
                key_id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["UpdateKey"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Key"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    rotateKey: {
        parameters: {
            query?: never;
            header?: {
                /** @description Up to 255 characters. For 24 hours, a repeat gets the first answer and changes nothing. */
                "Idempotency-Key"?: string;
            };
            path: {
                key_id: string;
            };
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["RotateKey"];
            };
        };
        responses: {
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["IssuedKey"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listOperators: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["OperatorPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    createOperator: {
        parameters: {
            query?: never;
            header?: {
                /** @description Up to 255 characters. For 24 hours, a repeat gets the first answer and changes nothing. */
                "Idempotency-Key"?: string;
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["CreateOperator"];
            };
        };
        responses: {
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["CreatedOperator"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteOperator: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getIdentityProvider: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                /** @example example */
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["IdentityProvider"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putIdentityProvider: {
        parameters: {
            query?: {
                /** @description A 409 unless this is still its `updated_at`. */
                if_updated_at?: string;
                /** @description A 409 if there is one of this name. */
                if_absent?: boolean;
            };
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /** @example example */
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PutIdentityProvider"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["IdentityProvider"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteIdentityProvider: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listIdentityProviders: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["IdentityProviderPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSignInOptions: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["SignInOptions"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    beginSignIn: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["BeginSignIn"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["BegunSignIn"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    finishSignIn: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["FinishSignIn"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["FinishedSignIn"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    testSignIn: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["FinishSignIn"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["TestedSignIn"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getPlan: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                /** @example example */
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Plan"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putPlan: {
        parameters: {
            query?: {
                /** @description A 409 unless this is still its `updated_at`. */
                if_updated_at?: string;
                /** @description A 409 if there is one of this name. */
                if_absent?: boolean;
            };
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /** @example example */
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PutPlan"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Plan"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deletePlan: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    updatePlan: {
        parameters: {
            query?: {
                /** @description A 409 unless this is still its `updated_at`. */
                if_updated_at?: string;
            };
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /** @example example */
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PatchPlan"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Plan"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listPlans: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
                /** @description Gives each plan its `tenant_count`. */
                tenant_counts?: boolean;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["PlanPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    incrementUsage: {
        parameters: {
            query?: never;
            header?: {
                /** @description Up to 255 characters. For 24 hours, a repeat gets the first answer and changes nothing. */
                "Idempotency-Key"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["Increment"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Usage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    checkUsage: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["CheckUsage"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["CheckResult"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getUsage: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Usage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    createReservation: {
        parameters: {
            query?: never;
            header?: {
                /** @description Up to 255 characters. For 24 hours, a repeat gets the first answer and changes nothing. */
                "Idempotency-Key"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["Reserve"];
            };
        };
        responses: {
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Reservation"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    settleReservation: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["Settle"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Settlement"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    releaseReservation: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    incrementTenantUsage: {
        parameters: {
            query?: never;
            header?: {
                /** @description Up to 255 characters. For 24 hours, a repeat gets the first answer and changes nothing. */
                "Idempotency-Key"?: string;
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["Increment"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Usage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    checkTenantUsage: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["CheckUsage"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["CheckResult"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listTenantReservations: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
            };
            header?: never;
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["OpenReservationPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    createTenantReservation: {
        parameters: {
            query?: never;
            header?: {
                /** @description Up to 255 characters. For 24 hours, a repeat gets the first answer and changes nothing. */
                "Idempotency-Key"?: string;
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["Reserve"];
            };
        };
        responses: {
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Reservation"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    settleTenantReservation: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
                reservation_id: string;
            };
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["Settle"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Settlement"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getTenantUsage: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Usage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    releaseTenantReservation: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /** @description The tenant’s id, or `external:` followed by its external id. */
                id: string;
                reservation_id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getUsageHistory: {
        parameters: {
            query?: {
                /** @description From the day that holds this. A date is the tenant’s own. */
                from?: string;
                /** @description Exclusive: the days that start before this. */
                to?: string;
                /** @description A `month` is a billing period. */
                interval?: "day" | "month";
                group_by?: "feature" | "key" | "member";
                /** @description Only what was charged to this member, those below it included. A member’s key or sign-in gets its own by default. */
                member?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["History"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getTenantUsageHistory: {
        parameters: {
            query?: {
                /** @description From the day that holds this. A date is the tenant’s own. */
                from?: string;
                /** @description Exclusive: the days that start before this. */
                to?: string;
                /** @description A `month` is a billing period. */
                interval?: "day" | "month";
                group_by?: "feature" | "key" | "member";
                /** @description Only what was charged to this member, those below it included. A member’s key or sign-in gets its own by default. */
                member?: string;
            };
            header?: never;
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["History"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    adjustTenantUsage: {
        parameters: {
            query?: never;
            header?: {
                /** @description Up to 255 characters. For 24 hours, a repeat gets the first answer and changes nothing. */
                "Idempotency-Key"?: string;
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["Adjustment"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["AdjustedUsage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getOverageCaps: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["OverageCaps"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putOverageCaps: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    [key: string]: number | null;
                };
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["OverageCaps"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getTenantOverageCaps: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["OverageCaps"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listStatements: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["StatementPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listTenantStatements: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
            };
            header?: never;
            path: {
                /**
                 * @description The tenant’s id, or `external:` followed by its external id.
                 * @example external:customer-42
                 */
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["StatementPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    exportConfiguration: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["ExportedConfiguration"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    applyConfiguration: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["ApplyConfiguration"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["AppliedConfiguration"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    incrementUsageBatch: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["UsageBatch"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["BatchResults"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    verifyKey: {
        parameters: {
            query?: never;
            header?: {
                /** @description Why: kept in the audit trail. */
                "X-Audit-Reason"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["VerifyKey"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["KeyVerification"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listCalls: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before, which with several filters may have been short or empty. */
                cursor?: string;
                /** @description Only the calls of this member and those below it. An operator gives `tenant_id` with it. A member’s key or sign-in gets its own by default. */
                member?: string;
                /** @description Only this key’s calls. */
                key_id?: string;
                upstream?: string;
                model?: string;
                feature?: string;
                status?: number;
                outcome?: "ok" | "client_error" | "upstream_error" | "abandoned" | "cut" | "lost";
                request_id?: string;
                /** @description A date is midnight in UTC. */
                from?: string;
                /** @description Exclusive. */
                to?: string;
                tenant_id?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["LoggedCallPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listOwnCalls: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before, which with several filters may have been short or empty. */
                cursor?: string;
                /** @description Only the calls of this member and those below it. An operator gives `tenant_id` with it. A member’s key or sign-in gets its own by default. */
                member?: string;
                /** @description Only this key’s calls. */
                key_id?: string;
                upstream?: string;
                model?: string;
                feature?: string;
                status?: number;
                outcome?: "ok" | "client_error" | "upstream_error" | "abandoned" | "cut" | "lost";
                request_id?: string;
                /** @description A date is midnight in UTC. */
                from?: string;
                /** @description Exclusive. */
                to?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["LoggedCallPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getCallReport: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
                /** @description Only the calls of this member and those below it. An operator gives `tenant_id` with it. A member’s key or sign-in gets its own by default. */
                member?: string;
                /** @description Only this key’s calls. */
                key_id?: string;
                /** @description `member` needs `tenant_id`. */
                group_by?: "feature" | "tenant" | "model" | "member";
                /** @description Only this tenant’s calls. */
                tenant_id?: string;
                /** @description From the UTC day that holds this. */
                from?: string;
                /** @description Exclusive: the UTC days that start before this. */
                to?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["CallGroupPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getOwnCallReport: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next_cursor` of the page before. */
                cursor?: string;
                /** @description Only the calls of this member and those below it. An operator gives `tenant_id` with it. A member’s key or sign-in gets its own by default. */
                member?: string;
                /** @description Only this key’s calls. */
                key_id?: string;
                /** @description From the UTC day that holds this. */
                from?: string;
                /** @description Exclusive: the UTC days that start before this. */
                to?: string;
                group_by?: "feature" | "model" | "member";
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["CallGroupPage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listOffers: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Offers"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    startSignUp: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["ChoosePlan"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["StripePage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    finishSignUp: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["FinishSignUp"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["SignUpOutcome"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getBilling: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Billing"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    startPlanChange: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["ChoosePlan"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["StripePage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getOwnSubscription: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["OwnSubscription"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    callOffPlanChange: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    refreshBilling: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    openBillingPortal: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["StripePage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    readPlanChange: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PlanChangeId"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["PlanChange"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    confirmPlanChange: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PlanChangeId"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["PlanChange"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    listCreditPacks: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["PackOffers"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    buyCreditPack: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["ChoosePack"];
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["StripePage"];
                };
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    checkEnvoy: {
        parameters: {
            query?: never;
            header?: {
                /** @description Whose call it is, in UTF-8 or percent-encoded. Write a comma as `%2C`. Default: the key’s member, if it has one. */
                "X-Member"?: string;
            };
            path: {
                /**
                 * @description The original path. It may have many segments, but Swagger UI and generated clients escape the slashes: use curl.
                 * @example search
                 */
                path: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    proxyGet: {
        parameters: {
            query?: never;
            header?: {
                /** @description Whose call it is, in UTF-8 or percent-encoded. Write a comma as `%2C`. Default: the key’s member, if it has one. */
                "X-Member"?: string;
                /** @description Labels the call, unless its route has a feature. It never makes a call cheaper. */
                "X-Feature"?: string;
                /** @description At a router, calls with the same one stay on one upstream while it is healthy. */
                "X-Session-ID"?: string;
                /** @description Lowers the plan’s priority at a busy upstream. */
                "X-Priority"?: "low" | "normal" | "high";
            };
            path: {
                /**
                 * @description The upstream or router.
                 * @example example
                 */
                name: string;
                /**
                 * @description Appended to `base_url`. It may have many segments, but Swagger UI and generated clients escape the slashes: use curl.
                 * @example models
                 */
                path: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    proxyPost: {
        parameters: {
            query?: never;
            header?: {
                /** @description Whose call it is, in UTF-8 or percent-encoded. Write a comma as `%2C`. Default: the key’s member, if it has one. */
                "X-Member"?: string;
                /** @description Labels the call, unless its route has a feature. It never makes a call cheaper. */
                "X-Feature"?: string;
                /** @description At a router, calls with the same one stay on one upstream while it is healthy. */
                "X-Session-ID"?: string;
                /** @description Lowers the plan’s priority at a busy upstream. */
                "X-Priority"?: "low" | "normal" | "high";
            };
            path: {
                /**
                 * @description The upstream or router.
                 * @example example
                 */
                name: string;
                /**
                 * @description Appended to `base_url`. It may have many segments, but Swagger UI and generated clients escape the slashes: use curl.
                 * @example embeddings
                 */
                path: string;
            };
            cookie?: never;
        };
        /** @description Whatever the upstream takes, up to 32 MiB. */
        requestBody?: {
            content: {
                "application/json": {
                    [key: string]: unknown;
                };
            };
        };
        responses: {
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
}
