# Dynamic configuration for Traefik's file provider. Written from its documentation; not run.
# Change the two addresses, and start Tallygate with TRUSTED_PROXIES set to Traefik's address.
http:
  routers:
    api:
      rule: PathPrefix(`/`)
      middlewares: [drop-identity, tallygate]
      service: api

  middlewares:
    drop-identity:
      headers:
        # An empty value removes the header. CGI-style servers read an underscore as a dash.
        customRequestHeaders:
          X-Tenant-ID: ''
          X_Tenant_ID: ''
          X_Tenant-ID: ''
          X-Tenant_ID: ''
          X-Plan-Name: ''
          X_Plan_Name: ''
          X_Plan-Name: ''
          X-Plan_Name: ''
    tallygate:
      forwardAuth:
        address: http://127.0.0.1:8000/v1/gateway/forward-auth
        # With true, a client could name another path in X-Forwarded-Uri.
        trustForwardHeader: false
        authRequestHeaders: [X-API-Key, X-Request-ID]
        authResponseHeaders: [X-Tenant-ID, X-Plan-Name]

  services:
    api:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
