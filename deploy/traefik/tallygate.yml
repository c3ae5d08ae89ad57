# Dynamic configuration for the file provider of Traefik 3.6 or later.
# Change the two addresses, and start Tallygate with TRUSTED_PROXIES set to Traefik's address.
http:
  routers:
    api:
      rule: PathPrefix(`/`)
      middlewares: [drop-identity, tallygate]
    # These three follow the check, so that the API does not get a JWT that Tallygate took. Such a call always has a
    # member, and X-API-Key is read first.
    # Before Traefik 3.6, or if your API needs the caller's JWT, remove all three and add `service: api` to the one above.
    jwt-as-api-key:
      parentRefs: [api]
      priority: 3
      rule: HeaderRegexp(`X-Member-ID`, `.`) && HeaderRegexp(`X-API-Key`, `^e[wy][\w-]+\.[\w-]+\.[\w-]*$`)
      middlewares: [drop-api-key]
      service: api
    jwt-as-bearer:
      parentRefs: [api]
      priority: 2
      rule: >-
        HeaderRegexp(`X-Member-ID`, `.`) && !HeaderRegexp(`X-API-Key`, `.`) &&
        HeaderRegexp(`Authorization`, `^(?i:bearer)\s+e[wy][\w-]+\.[\w-]+\.[\w-]*$`)
      middlewares: [drop-authorization]
      service: api
    unchanged:
      parentRefs: [api]
      priority: 1
      rule: PathPrefix(`/`)
      service: api
    # A browser's CORS preflight never has a key, so it is not checked. The longer rule is tried first.
    preflight:
      rule: Method(`OPTIONS`) && HeaderRegexp(`Origin`, `.`) && HeaderRegexp(`Access-Control-Request-Method`, `.`)
      middlewares: [drop-identity, keep-method, refuse-body]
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
          X-Member-ID: ''
          X_Member_ID: ''
          X_Member-ID: ''
          X-Member_ID: ''
    drop-api-key:
      headers:
        customRequestHeaders:
          X-API-Key: ''
    drop-authorization:
      headers:
        customRequestHeaders:
          Authorization: ''
    keep-method:
      headers:
        customRequestHeaders:
          X-HTTP-Method-Override: ''
          X-HTTP-Method: ''
          X-Method-Override: ''
    refuse-body:
      buffering:
        # 0 would mean no limit.
        maxRequestBodyBytes: 1
    tallygate:
      forwardAuth:
        address: http://127.0.0.1:8000/v1/gateway/forward-auth
        # With true, a client could name another path in X-Forwarded-Uri.
        trustForwardHeader: false
        # Traefik writes the X-Forwarded- headers itself. They are listed so that this filter cannot drop them.
        authRequestHeaders:
          - X-API-Key
          - Authorization
          # The client chooses this, unless an earlier middleware sets it.
          - X-Member
          - X-Request-ID
          - X-Forwarded-For
          - X-Forwarded-Method
          - X-Forwarded-Uri
        authResponseHeaders: [X-Tenant-ID, X-Plan-Name, X-Member-ID]

  services:
    api:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
