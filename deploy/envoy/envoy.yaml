# Written from Envoy's documentation; not run.
# Change the three addresses, and start Tallygate with TRUSTED_PROXIES set to Envoy's address.
static_resources:
  listeners:
    - address:
        socket_address: { address: 0.0.0.0, port_value: 8080 }
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                '@type': type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: api
                # Appends the client's real address to X-Forwarded-For.
                use_remote_address: true
                # Ends a call only when nothing has moved for this long.
                stream_idle_timeout: 600s
                common_http_protocol_options:
                  # CGI-style servers read X_Tenant_ID as X-Tenant-ID.
                  headers_with_underscores_action: DROP_HEADER
                route_config:
                  virtual_hosts:
                    - name: api
                      domains: ['*']
                      typed_per_filter_config:
                        envoy.filters.http.buffer:
                          '@type': type.googleapis.com/envoy.extensions.filters.http.buffer.v3.BufferPerRoute
                          disabled: true
                      routes:
                        # A browser's CORS preflight never has a key, so it is not checked. Nor has it a body.
                        - match:
                            prefix: /
                            headers:
                              - { name: ':method', string_match: { exact: OPTIONS } }
                              - { name: origin, present_match: true }
                              - { name: access-control-request-method, present_match: true }
                          route: { cluster: api }
                          request_headers_to_remove:
                            [x-http-method-override, x-http-method, x-method-override]
                          typed_per_filter_config:
                            envoy.filters.http.ext_authz:
                              '@type': type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
                              disabled: true
                            envoy.filters.http.buffer:
                              '@type': type.googleapis.com/envoy.extensions.filters.http.buffer.v3.BufferPerRoute
                              buffer: { max_request_bytes: 1 }
                        - match: { prefix: / }
                          # The default would cut a charged stream after 15 seconds.
                          route: { cluster: api, timeout: 0s }
                http_filters:
                  # On only for preflights, to refuse a body.
                  - name: envoy.filters.http.buffer
                    typed_config:
                      '@type': type.googleapis.com/envoy.extensions.filters.http.buffer.v3.Buffer
                      max_request_bytes: 1
                  - name: envoy.filters.http.header_mutation
                    typed_config:
                      '@type': type.googleapis.com/envoy.extensions.filters.http.header_mutation.v3.HeaderMutation
                      mutations:
                        request_mutations:
                          - remove: x-tenant-id
                          - remove: x-plan-name
                          - remove: x-member-id
                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      '@type': type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      transport_api_version: V3
                      failure_mode_allow: false
                      status_on_error: { code: ServiceUnavailable }
                      allowed_headers:
                        patterns:
                          - exact: x-api-key
                          - exact: authorization
                          # The client chooses this, unless an earlier filter sets it.
                          - exact: x-member
                          - exact: x-forwarded-for
                          - exact: x-request-id
                      http_service:
                        # Longer than Tallygate takes to give up, so that no charged call is dropped.
                        server_uri: { uri: 'http://tallygate', cluster: tallygate, timeout: 10s }
                        path_prefix: /v1/gateway/envoy
                        authorization_response:
                          allowed_upstream_headers:
                            patterns:
                              - exact: x-tenant-id
                              - exact: x-plan-name
                              - exact: x-member-id
                          allowed_client_headers_on_success:
                            patterns:
                              - prefix: x-ratelimit-
                              - prefix: ratelimit
                              - exact: x-quota-warning
                  # The API does not get a JWT that Tallygate took. Such a call always has a member, and X-API-Key is
                  # read first. Remove this filter if your API needs the caller's JWT.
                  - name: envoy.filters.http.lua
                    typed_config:
                      '@type': type.googleapis.com/envoy.extensions.filters.http.lua.v3.Lua
                      default_source_code:
                        inline_string: |
                          function envoy_on_request(call)
                            local headers = call:headers()
                            local function text(name) return headers:get(name) or "" end
                            if text("x-member-id") == "" then return end
                            local jwt = "e[wy][%w_%-]+%.[%w_%-]+%.[%w_%-]*$"
                            if text("x-api-key") ~= "" then
                              if text("x-api-key"):find("^" .. jwt) then headers:remove("x-api-key") end
                            elseif text("authorization"):find("^[Bb][Ee][Aa][Rr][Ee][Rr]%s+" .. jwt) then
                              headers:remove("authorization")
                            end
                          end
                  - name: envoy.filters.http.router
                    typed_config:
                      '@type': type.googleapis.com/envoy.extensions.filters.http.router.v3.Router

  clusters:
    - name: tallygate
      type: STRICT_DNS
      load_assignment:
        cluster_name: tallygate
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: { address: 127.0.0.1, port_value: 8000 }
    - name: api
      type: STRICT_DNS
      load_assignment:
        cluster_name: api
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: { address: 127.0.0.1, port_value: 3000 }
